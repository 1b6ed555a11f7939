//! The descriptors of one wait, and the sleep in `poll`.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use chanmux_core::{Lock, Parker, sys::now};
use rustix::event::{PollFd, Timespec, poll};
use rustix::io::Errno;

use super::probe::{self, Interest};
use super::wake_fd::WakeFd;

/// Some systems take `poll`'s timeout as a 32-bit count of milliseconds.
const LONGEST_POLL: Duration = Duration::from_millis(i32::MAX as u64);

/// Filled by one pass over an operation's sources, and used by the sleep that follows it.
#[derive(Debug, Default)]
pub(crate) struct PollSet {
    entries: Vec<PollFd<'static>>,
    interests: Vec<Interest>,
}

impl PollSet {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.interests.clear();
    }

    pub(crate) fn add(&mut self, fd: BorrowedFd<'_>, interest: Interest) {
        // SAFETY: the number comes from a `BorrowedFd`, so it is not -1. The entry is only passed to
        // `poll`, in the sleep right after this pass, while the wait still borrows the channel that
        // holds the descriptor. If a channel closes it all the same, `poll` reads and writes
        // nothing through it, and reports it as ready.
        let fd = unsafe { BorrowedFd::borrow_raw(fd.as_raw_fd()) };
        self.entries.push(PollFd::from_borrowed_fd(fd, interest.flags()));
        self.interests.push(interest);
    }

    /// Sleeps until a descriptor is ready, `parker` is woken through `lent`, or `deadline`.
    ///
    /// A failure is kept for the next probe to report.
    pub(crate) fn sleep(
        &mut self,
        parker: &Parker,
        lent: &Lock<Option<Arc<WakeFd>>>,
        deadline: Option<Instant>,
    ) {
        let wake_fd = match probe::wake_fd() {
            Ok(wake_fd) => wake_fd,
            Err(error) => return probe::fail(error),
        };
        lent.with(|lent| lent.replace(wake_fd.clone()));
        self.add(wake_fd.as_fd(), Interest::Read);
        let left = deadline.map(|at| at.saturating_duration_since(now()).min(LONGEST_POLL));
        let timeout = left.and_then(|left| Timespec::try_from(left).ok());

        let mut outcome = Err(Errno::INTR);
        parker.park_elsewhere(|| outcome = poll(&mut self.entries, timeout.as_ref()));
        match outcome {
            Ok(_) => {
                if self.entries.pop().is_some_and(|entry| !entry.revents().is_empty()) {
                    wake_fd.clear();
                }
                let results = self.entries.iter().zip(&self.interests);
                probe::record(results.map(|(entry, &interest)| {
                    (entry.as_fd().as_raw_fd(), interest, !entry.revents().is_empty())
                }));
            }
            // The wait loop comes back with the same deadline.
            Err(Errno::INTR | Errno::AGAIN) => {}
            Err(error) => probe::fail(error.into()),
        }
        self.clear();
    }
}
