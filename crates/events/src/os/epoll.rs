//! An epoll instance whose descriptors report once each time that they are armed.
//!
//! The kernel drops a registration when its file is closed, and keeps it while a duplicate is open.
//! So a number may be unknown to it although it was added, or report although it has been closed.

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use libc::{EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD, c_int, epoll_event};

use super::system::{Raw, checked};

/// The most reports that one system call takes.
const BATCH: usize = 256;

#[derive(Debug)]
pub(super) struct Epoll(OwnedFd);

impl Epoll {
    pub(super) fn open() -> io::Result<Self> {
        // SAFETY: the call takes no pointer, and returns a descriptor that nobody else owns.
        unsafe {
            Ok(Self(OwnedFd::from_raw_fd(checked(libc::epoll_create1(libc::EPOLL_CLOEXEC))?)))
        }
    }

    pub(super) fn raw(&self) -> Raw {
        self.0.as_raw_fd()
    }

    fn control(&self, operation: c_int, fd: Raw, events: u32) -> io::Result<()> {
        let mut event = epoll_event { events, u64: fd as u64 };
        // SAFETY: the call only reads `event`.
        checked(unsafe { libc::epoll_ctl(self.raw(), operation, fd, &raw mut event) }).map(drop)
    }

    /// Has `fd` report once it meets `flags`, which are `poll`'s. `is_new` is a guess.
    pub(super) fn arm(&self, fd: Raw, flags: i16, is_new: bool) -> io::Result<()> {
        let events = (c_int::from(flags) | libc::EPOLLONESHOT) as u32;
        let order =
            if is_new { [EPOLL_CTL_ADD, EPOLL_CTL_MOD] } else { [EPOLL_CTL_MOD, EPOLL_CTL_ADD] };
        self.control(order[0], fd, events).or_else(|_| self.control(order[1], fd, events))
    }

    pub(super) fn remove(&self, fd: Raw) {
        // It fails only for a descriptor that is not there.
        let _ = self.control(EPOLL_CTL_DEL, fd, 0);
    }

    /// Gives `found` descriptors that have reported, without waiting. Returns whether there were any.
    pub(super) fn take_reports(&self, mut found: impl FnMut(Raw)) -> io::Result<bool> {
        let mut events = [epoll_event { events: 0, u64: 0 }; BATCH];
        let mut has_any = false;
        // Each descriptor reports once, so this ends.
        loop {
            // SAFETY: the call writes `BATCH` events at most.
            let count =
                unsafe { libc::epoll_wait(self.raw(), events.as_mut_ptr(), BATCH as c_int, 0) };
            let reports = &events[..checked(count)? as usize];
            reports.iter().for_each(|event| found(event.u64 as Raw));
            has_any |= !reports.is_empty();
            if reports.len() < BATCH {
                return Ok(has_any);
            }
        }
    }
}
