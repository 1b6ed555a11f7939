//! What a source can learn of the wait that is attempting it.

use std::cell::Cell;

use crate::claim::Pairing;

chanmux_core::per_thread! {
    static IN_POLL: Cell<bool> = Cell::new(false);
    static CURRENT: Cell<Attempt> = Cell::new(Attempt::FIRST);
}

/// The wait on whose behalf this thread is making an attempt.
#[derive(Clone, Copy, Debug)]
pub struct Attempt {
    /// The id of its sleeper once it has subscribed, 1 if it has subscribed with none, or else 0.
    pub(crate) waiter: usize,
    pub(crate) was_woken: bool,
    /// Until the source takes it.
    pub(crate) pairing: Option<Pairing>,
}

impl Attempt {
    pub(crate) const FIRST: Self = Self { waiter: 0, was_woken: false, pairing: None };

    /// Whether this thread is inside a future's `poll`, where nothing may sleep.
    #[inline]
    pub fn is_in_poll() -> bool {
        IN_POLL.with(Cell::get)
    }

    /// Whether the wait has subscribed, so that `watch` will be called again before it ends.
    #[inline]
    pub fn is_subscribed() -> bool {
        Self::current().waiter != 0
    }

    /// Counts this thread as inside a future's `poll` until the result is dropped.
    #[inline]
    pub fn enter_poll() -> OuterPoll {
        OuterPoll::replace(true)
    }

    #[inline]
    pub(crate) fn current() -> Self {
        CURRENT.with(Cell::get)
    }

    #[inline]
    pub(crate) fn update<R>(change: impl FnOnce(&mut Self) -> R) -> R {
        let mut attempt = Self::current();
        let result = change(&mut attempt);
        CURRENT.with(|current| current.set(attempt));
        result
    }

    /// Makes this the current wait until the result is dropped. Waits nest inside closures.
    #[inline]
    pub(crate) fn enter(self, in_poll: bool) -> OuterWait {
        OuterWait(CURRENT.with(|current| current.replace(self)), OuterPoll::replace(in_poll))
    }
}

/// The guard of [`Attempt::enter_poll`].
#[derive(Debug)]
#[must_use]
pub struct OuterPoll(bool);

impl OuterPoll {
    #[inline]
    fn replace(in_poll: bool) -> Self {
        Self(IN_POLL.with(|flag| flag.replace(in_poll)))
    }
}

impl Drop for OuterPoll {
    #[inline]
    fn drop(&mut self) {
        IN_POLL.with(|flag| flag.set(self.0));
    }
}

pub(crate) struct OuterWait(Attempt, #[expect(dead_code, reason = "kept for its drop")] OuterPoll);

impl Drop for OuterWait {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| current.set(self.0));
    }
}
