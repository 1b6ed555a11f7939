//! An epoll instance.
//!
//! The kernel drops a registration when its file is closed, and keeps it while a duplicate is open.
//! So a number may be unknown to it although it was added, or report although it has been closed.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use chanmux_core::sys::c::{self, EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD, c_int, epoll_event};

use super::system::{Raw, checked};

/// The most reports that one system call takes.
const BATCH: usize = 256;

#[derive(Debug)]
pub(super) struct Epoll(OwnedFd);

impl Epoll {
    #[inline]
    pub(super) fn open() -> io::Result<Self> {
        // SAFETY: the call takes no pointer, and returns a descriptor that nobody else owns.
        unsafe { Ok(Self(OwnedFd::from_raw_fd(checked(c::epoll_create1(c::EPOLL_CLOEXEC))?))) }
    }

    #[inline]
    pub(super) fn raw(&self) -> Raw {
        self.0.as_raw_fd()
    }

    #[inline]
    fn control(&self, operation: c_int, fd: Raw, events: u32, tag: u64) -> io::Result<()> {
        let mut event = epoll_event { events, u64: tag };
        // SAFETY: the call only reads `event`.
        checked(unsafe { c::epoll_ctl(self.raw(), operation, fd, &raw mut event) }).map(drop)
    }

    /// Has `fd` report under `tag` while it meets `flags`, which are `poll`'s, or only `once`.
    ///
    /// `is_new` is a guess.
    #[inline]
    pub(super) fn arm(
        &self,
        fd: Raw,
        (flags, once): (i16, bool),
        tag: u64,
        is_new: bool,
    ) -> io::Result<()> {
        let events = (c_int::from(flags) | if once { c::EPOLLONESHOT } else { 0 }) as u32;
        let order =
            if is_new { [EPOLL_CTL_ADD, EPOLL_CTL_MOD] } else { [EPOLL_CTL_MOD, EPOLL_CTL_ADD] };
        self.control(order[0], fd, events, tag).or_else(|_| self.control(order[1], fd, events, tag))
    }

    #[inline]
    pub(super) fn remove(&self, fd: Raw) {
        // It fails only for a descriptor that is not there.
        let _ = self.control(EPOLL_CTL_DEL, fd, 0, 0);
    }

    /// Gives `found` the tags of one batch of reports, without waiting. Returns whether there were any.
    #[inline]
    pub(super) fn take_reports(
        &self,
        found: impl FnMut(u64),
        has_more: &mut bool,
    ) -> io::Result<bool> {
        let mut events = [MaybeUninit::<epoll_event>::uninit(); BATCH];
        // SAFETY: the call writes `BATCH` events at most.
        let count =
            unsafe { c::epoll_wait(self.raw(), events.as_mut_ptr().cast(), BATCH as c_int, 0) };
        let reports = &events[..checked(count)? as usize];
        // SAFETY: the call has written so many.
        reports.iter().map(|event| unsafe { event.assume_init() }.u64).for_each(found);
        *has_more = reports.len() == BATCH;
        Ok(!reports.is_empty())
    }
}
