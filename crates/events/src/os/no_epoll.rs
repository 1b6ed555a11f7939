//! A system without epoll, where every descriptor falls back on `poll`.

use std::io;

use super::system::Raw;

#[derive(Debug)]
pub(super) enum Epoll {}

impl Epoll {
    pub(super) fn open() -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn raw(&self) -> Raw {
        match *self {}
    }

    pub(super) fn arm(&self, _: Raw, _: (i16, bool), _: u64, _: bool) -> io::Result<()> {
        match *self {}
    }

    pub(super) fn remove(&self, _: Raw) {}

    pub(super) fn take_reports(&self, _: impl FnMut(u64), _: &mut bool) -> io::Result<bool> {
        match *self {}
    }
}
