//! What a source can learn of the wait that is attempting it.

use std::cell::Cell;

use crate::claim::Pairing;

chanmux_core::per_thread! {
    static IN_POLL: Cell<bool> = Cell::new(false);
    static WAITER: Cell<usize> = Cell::new(0);
    static PAIRING: Cell<Option<Pairing>> = Cell::new(None);
}

/// The wait on whose behalf this thread is making an attempt.
#[derive(Debug)]
pub enum Attempt {}

impl Attempt {
    /// Whether this thread is inside a future's `poll`, where nothing may sleep.
    #[inline]
    pub fn is_in_poll() -> bool {
        IN_POLL.get()
    }

    /// Whether the wait has subscribed, so that `watch` will be called again before it ends.
    #[inline]
    pub fn is_subscribed() -> bool {
        Self::waiter() != 0
    }

    /// Counts this thread as inside a future's `poll` until the result is dropped.
    #[inline]
    pub fn enter_poll() -> OuterPoll {
        OuterPoll::replace(true)
    }

    /// The id of its sleeper once it has subscribed, 1 if it has subscribed with none, or else 0.
    #[inline]
    pub(crate) fn waiter() -> usize {
        WAITER.get()
    }

    #[inline]
    pub(crate) fn set_waiter(waiter: usize) {
        WAITER.replace(waiter);
    }

    /// Lends the attempt a pairing until its source takes it. Returns the one that was lent before.
    pub(crate) fn swap_pairing(pairing: Option<Pairing>) -> Option<Pairing> {
        PAIRING.replace(pairing)
    }

    #[inline]
    pub(crate) fn pairing() -> Option<Pairing> {
        PAIRING.get()
    }

    /// Makes `waiter` the current wait until the result is dropped. Waits nest inside closures.
    #[inline]
    pub(crate) fn enter(waiter: usize, in_poll: bool) -> OuterWait {
        OuterWait(WAITER.replace(waiter), OuterPoll::replace(in_poll))
    }
}

/// The guard of [`Attempt::enter_poll`].
#[derive(Debug)]
#[must_use]
pub struct OuterPoll(bool);

impl OuterPoll {
    #[inline]
    fn replace(in_poll: bool) -> Self {
        Self(IN_POLL.replace(in_poll))
    }
}

impl Drop for OuterPoll {
    #[inline]
    fn drop(&mut self) {
        IN_POLL.replace(self.0);
    }
}

pub(crate) struct OuterWait(usize, #[expect(dead_code, reason = "kept for its drop")] OuterPoll);

impl Drop for OuterWait {
    #[inline]
    fn drop(&mut self) {
        Attempt::set_waiter(self.0);
    }
}
