//! The one back-off: for waiting out a thread that is in the middle of a short operation.

use std::hint::spin_loop;
use std::time::Duration;

use crate::spin::spinning;
use crate::sys;

/// Steps that spin, each twice as long as the one before.
const SPIN_STEPS: u32 = 7;
/// Long enough for the winner to do a run of operations while it has the cache line.
const CONTENDED_SPINS: u32 = 128;
const FIRST_NAP: Duration = Duration::from_micros(20);
const LONGEST_NAP: Duration = Duration::from_millis(1);

/// Growing pauses between tries at something that another thread is about to finish.
///
/// Nobody wakes a thread that backs off. To wait for longer, use a [`Parker`](crate::Parker).
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// let done = AtomicBool::new(false);
/// std::thread::scope(|scope| {
///     scope.spawn(|| done.store(true, Ordering::Release));
///     let mut backoff = chanmux_core::Backoff::new();
///     while !done.load(Ordering::Acquire) {
///         backoff.snooze();
///     }
/// });
/// ```
#[derive(Clone, Debug, Default)]
pub struct Backoff {
    step: u32,
}

impl Backoff {
    /// Starts with the shortest pause.
    #[must_use]
    pub const fn new() -> Self {
        Self { step: 0 }
    }

    /// Whether the next pause still spins, rather than giving up the CPU.
    #[must_use]
    pub fn is_spinning(&self) -> bool {
        self.step < SPIN_STEPS && spinning()
    }

    /// Pauses after losing a compare-and-swap. The winner has finished, so this never yields.
    #[cold]
    pub fn contended(&mut self) {
        if spinning() {
            pause(CONTENDED_SPINS << self.step.min(2));
        }
        self.step = self.step.saturating_add(1);
    }

    /// Spins at first, then yields the CPU on every call.
    #[cold]
    pub fn snooze(&mut self) {
        // Two threads that wait for a third can yield to each other without end. Past this point
        // loom follows just its fair schedule.
        #[cfg(chanmux_loom)]
        if self.step != 0 {
            sys::loom::skip_branch();
        }
        if self.is_spinning() {
            pause(1 << self.step);
        } else {
            sys::yield_now();
        }
        self.step = self.step.saturating_add(1);
    }

    /// Spins at first, then alternates yielding with sleeps that double up to a millisecond.
    #[cold]
    pub fn nap(&mut self) {
        let late = self.step.saturating_sub(SPIN_STEPS);
        if sys::LOOM || late.is_multiple_of(2) {
            return self.snooze();
        }
        std::thread::sleep(LONGEST_NAP.min(FIRST_NAP * (1 << (late / 2).min(8))));
        self.step = self.step.saturating_add(1);
    }
}

/// Spins `count` times without touching memory.
#[inline]
pub(crate) fn pause(count: u32) {
    for _ in 0..count {
        spin_loop();
    }
}
