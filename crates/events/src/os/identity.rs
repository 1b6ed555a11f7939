//! What lets a [`Poller`](super::Poller) keep a descriptor in epoll from one message to the next.

use std::cell::Cell;
use std::io;
use std::sync::atomic::Ordering::Relaxed;

use chanmux_core::sys::PlainAtomicU64;

use super::probe::{ask, probe};
use super::{Descriptor, Interest, raw};

chanmux_core::per_thread! {
    /// The identity of the reader that a poller is attempting, and whether epoll has reported it.
    static REPORT: Cell<(u64, bool)> = Cell::new((0, false));
}

/// Leaves word for an attempt until it is dropped, also by a panic.
pub(super) struct LentReport((u64, bool));

impl LentReport {
    #[inline]
    pub(super) fn new(identity: u64, is_reported: bool) -> Self {
        Self(REPORT.replace((identity, is_reported)))
    }

    #[inline]
    pub(super) fn was_taken(self) -> bool {
        REPORT.get().0 == 0
    }
}

impl Drop for LentReport {
    #[inline]
    fn drop(&mut self) {
        REPORT.replace(self.0);
    }
}

/// Tells one open file from any other that has the same number later.
///
/// A channel names it to [`Watcher::same_descriptor`](crate::Watcher::same_descriptor), and makes a
/// new one whenever its descriptor may have been replaced. In a set that saves most system calls.
#[derive(Debug, Default)]
pub struct Identity(u64);

impl Identity {
    /// A number above zero that no other has.
    #[inline]
    pub(crate) fn number(&mut self) -> u64 {
        static NEXT: PlainAtomicU64 = PlainAtomicU64::new(1);
        if self.0 == 0 {
            // Ordering: Relaxed; only the number matters.
            self.0 = NEXT.fetch_add(1, Relaxed);
        }
        self.0
    }

    /// Takes the word, if a set has left any, on whether epoll has reported the descriptor.
    #[inline]
    fn take_report_if(&self, is_wanted: impl FnOnce(bool) -> bool) -> Option<bool> {
        let (identity, is_reported) = REPORT.get();
        (self.0 != 0 && identity == self.0 && is_wanted(is_reported))
            .then(|| REPORT.replace((0, false)).1)
    }

    /// Like [`probe`], but it leaves a descriptor that a set follows to that set's next look at epoll.
    ///
    /// # Errors
    ///
    /// As for `probe`.
    #[inline]
    pub fn probe(&self, descriptor: Descriptor<'_>, interest: Interest) -> io::Result<bool> {
        match self.take_report_if(|_| true) {
            // Anything may have been done to it since the report.
            Some(true) => ask((raw(descriptor), interest)),
            Some(false) => Ok(false),
            None => probe(descriptor, interest),
        }
    }

    /// Whether it was ready lately, so that a call which cannot block may take the place of `probe`.
    #[inline]
    #[must_use]
    pub fn was_reported(&self) -> bool {
        self.take_report_if(|is_reported| is_reported).is_some()
    }
}
