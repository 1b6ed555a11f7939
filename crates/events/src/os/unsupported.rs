//! A system with no descriptors, on which none can be named.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

/// What a wait can sleep on. This system has no such thing.
pub type Descriptor<'a> = &'a Infallible;
pub(crate) type Raw = u8;

pub(super) const READ: i16 = 1;
pub(super) const WRITE: i16 = 2;

#[allow(dead_code, reason = "no system call reads it")]
pub(super) struct PollFd {
    pub(super) fd: Raw,
    pub(super) events: i16,
    pub(super) revents: i16,
}

pub(crate) fn raw(descriptor: Descriptor<'_>) -> Raw {
    match *descriptor {}
}

pub(super) fn poll(_: &mut [PollFd], _: Option<Duration>) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(super) fn check_support(_: &PollFd) -> io::Result<()> {
    Ok(())
}

#[derive(Debug)]
pub(crate) enum WakeFd {}

impl WakeFd {
    pub(super) fn open() -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn raw(&self) -> Raw {
        match *self {}
    }

    pub(super) fn signal(&self) {}

    pub(super) fn clear(&self) {}
}
