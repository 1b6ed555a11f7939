//! The descriptors of one wait, and the sleep in `poll`.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::task::Wake;
use std::time::{Duration, Instant};

use chanmux_core::Spin;
use chanmux_core::sys::{now, real_now};

use super::system::{PollFd, READ, WakeFd, poll};
use super::{Wanted, probe};
use crate::waiter::Sleeper;

/// How often a wait that cannot sleep in `poll` asks each of its descriptors instead.
const FALLBACK_PERIOD: Duration = Duration::from_millis(10);

/// A timeout for the systems that take a 32-bit count of milliseconds. It never ends early.
#[cfg(all(any(unix, windows), any(not(target_os = "linux"), chanmux_portable)))]
pub(super) fn whole_millis(timeout: Option<Duration>) -> i32 {
    timeout.map_or(-1, |left| left.as_nanos().div_ceil(1_000_000).min(i32::MAX as u128) as i32)
}

/// Filled by one pass over an operation's sources, and used by what follows that pass.
#[derive(Default)]
pub(crate) struct PollSet {
    wanted: Vec<Wanted>,
    entries: Vec<PollFd>,
    /// Set by `add`. Every wait can sleep, and would otherwise need all of this file.
    sleep: Option<fn(&mut Self, &Sleeper, Option<Instant>)>,
}

impl PollSet {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.wanted.clear();
    }

    #[inline]
    pub(crate) fn add(&mut self, wanted: Wanted) {
        self.wanted.push(wanted);
        self.sleep = Some(Self::sleep_in_poll);
    }

    #[inline]
    pub(crate) fn sorted(&mut self) -> &[Wanted] {
        if !self.wanted.is_sorted() {
            // A heap sorts in a fraction of the code that the slice's own sort takes.
            let heap = std::collections::BinaryHeap::from(std::mem::take(&mut self.wanted));
            self.wanted = heap.into_sorted_vec();
        }
        &self.wanted
    }

    /// Sleeps until a descriptor is ready, `sleeper` is woken, or `deadline`.
    pub(crate) fn sleep(&mut self, sleeper: &Sleeper, deadline: Option<Instant>) {
        self.sleep.expect("a descriptor has been added")(self, sleeper, deadline);
    }

    /// If it cannot, it pauses, and leaves each descriptor's own probe to find out what is wrong.
    #[inline]
    fn sleep_in_poll(&mut self, sleeper: &Sleeper, deadline: Option<Instant>) {
        match self.try_sleep(sleeper, deadline) {
            // After a signal, the wait loop comes back with the same deadline.
            Err(error) if error.kind() != ErrorKind::Interrupted => {
                probe::record(std::iter::empty());
                sleeper.sleep(&mut Spin::new(), deadline, Some(real_now() + FALLBACK_PERIOD));
            }
            _ => {}
        }
    }

    /// Whether a descriptor is ready or in error, as the kernel says now.
    #[cfg(feature = "testing")]
    pub(crate) fn is_any_ready(&self) -> bool {
        self.wanted.iter().any(|&wanted| !matches!(probe::ask(wanted), Ok(false)))
    }

    #[cfg(feature = "testing")]
    pub(crate) fn forget_throttles(&self) {
        self.wanted.iter().for_each(|&wanted| probe::forget(wanted));
    }

    #[inline]
    fn try_sleep(&mut self, sleeper: &Sleeper, deadline: Option<Instant>) -> io::Result<()> {
        let wake_fd = probe::wake_fd()?;
        sleeper.wake_fd.with(|lent| lent.replace(wake_fd.clone().into()));
        self.sorted();
        // One entry for each descriptor, since `poll` takes no more than a process may have open.
        let groups = || self.wanted.chunk_by(|one, next| one.0 == next.0);
        self.entries.clear();
        self.entries.extend(groups().map(|group| {
            let events = group.iter().fold(0, |all, (_, interest)| all | interest.flags());
            PollFd { fd: group[0].0, events, revents: 0 }
        }));
        self.entries.push(PollFd { fd: wake_fd.raw(), events: READ, revents: 0 });

        let mut outcome = Err(ErrorKind::Interrupted.into());
        let timeout = deadline.map(|at| at.saturating_duration_since(now()));
        Spin::sleep_elsewhere(|| {
            sleeper.parker.park_elsewhere(|| outcome = poll(&mut self.entries, timeout))
        });
        outcome?;
        if self.entries.pop().is_some_and(|entry| entry.revents != 0) {
            wake_fd.clear();
        }
        probe::record(groups().zip(&self.entries).flat_map(|(group, entry)| {
            group.iter().copied().filter(|(_, interest)| !interest.is_met_by(entry.revents))
        }));
        Ok(())
    }
}

impl Wake for WakeFd {
    #[inline]
    fn wake(self: Arc<Self>) {
        self.signal();
    }
}

impl std::fmt::Debug for PollSet {
    #[inline]
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.wanted.fmt(f)
    }
}
