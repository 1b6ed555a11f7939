//! The shared latch: one word, with a writer's bit below a count of readers.
//!
//! | state    | writer | readers | a reader            | a writer                          |
//! |----------|--------|---------|---------------------|-----------------------------------|
//! | free     | 0      | 0       | -> read             | -> written                        |
//! | read     | 0      | n       | joins or leaves     | -> reserved                       |
//! | reserved | 1      | n       | backs off or leaves | backs off; its own waits for 0    |
//! | written  | 1      | 0       | backs off           | backs off; its own -> free, read  |
//!
//! Only its writer changes a written latch, so a plain store unlocks or downgrades it.

use std::time::{Duration, Instant};

use lock_api::{GuardSend, RawRwLock, RawRwLockDowngrade};

use super::exclusive::not_held;
use crate::sys::atomic::AtomicUsize;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sys::real_now;
#[cfg(feature = "testing")]
use crate::testing::clock::wait_for_a_latch;
use crate::{const_fn, spin::Backoff};

const FREE: usize = 0;
const WRITER: usize = 1;
const READER: usize = 2;

/// The lock inside a [`SharedLatch`](crate::SharedLatch). Unlocking it in a mode in which it is
/// not held panics.
///
/// ```
/// use chanmux_core::{lock_api::RwLock, raw::RawSharedLatch};
///
/// let latch = RwLock::<RawSharedLatch, _>::new(1);
/// assert_eq!(*latch.read() + *latch.read(), 2);
/// ```
#[derive(Debug, Default)]
pub struct RawSharedLatch {
    state: AtomicUsize,
}

impl RawSharedLatch {
    const_fn! {
        /// Makes a free latch.
        #[must_use]
        pub fn new() -> Self {
            Self { state: AtomicUsize::new(FREE) }
        }
    }

    #[inline]
    fn peek(&self) -> usize {
        // Ordering: Relaxed; no access to the data rests on this look alone.
        self.state.load(Relaxed)
    }

    /// Adds `claim` to the state, unless a writer's bit is there.
    #[inline]
    fn enter(&self, claim: usize) -> bool {
        let mut backoff = Backoff::new();
        loop {
            let seen = self.peek();
            if seen & WRITER != 0 {
                return false;
            }
            let next = seen.checked_add(claim).expect("too many forgotten SharedLatch readers");
            // Ordering: Acquire pairs with the Release store in `leave_written`.
            if self.state.compare_exchange_weak(seen, next, Acquire, Relaxed).is_ok() {
                return true;
            }
            backoff.contended();
        }
    }

    #[cold]
    fn read_contended(&self) -> GuardSend {
        back_off_until(self, None, || self.enter(READER));
        GuardSend::new()
    }

    /// Reserves the latch and waits for its readers. At `deadline` it gives the reservation up.
    #[cold]
    fn write_contended(&self, deadline: Option<Instant>) -> Option<GuardSend> {
        back_off_until(self, deadline, || self.enter(WRITER)).then_some(())?;
        // Ordering: Acquire pairs with the Release decrement in `unlock_shared`.
        if back_off_until(self, deadline, || self.state.load(Acquire) == WRITER) {
            return Some(GuardSend::new());
        }
        // Ordering: Relaxed; nothing was written.
        self.state.fetch_sub(WRITER, Relaxed);
        None
    }

    /// Takes the latch for writing, keeping new readers out for up to `patience`.
    pub(crate) fn write_within(&self, patience: Duration) -> Option<GuardSend> {
        let wait = || self.write_contended(real_now().checked_add(patience));
        self.try_lock_exclusive().or_else(|| if patience.is_zero() { None } else { wait() })
    }

    #[inline]
    #[track_caller]
    fn leave_written(&self, next: usize) {
        if !self.is_locked_exclusive() {
            not_held("SharedLatch");
        }
        // Ordering: Release pairs with the Acquire in `enter` and in `try_lock_exclusive`.
        self.state.store(next, Release);
    }
}

/// Returns whether `is_done` held before `deadline`.
fn back_off_until(
    _latch: &RawSharedLatch,
    deadline: Option<Instant>,
    is_done: impl Fn() -> bool,
) -> bool {
    let mut backoff = Backoff::new();
    while !is_done() {
        if deadline.is_some_and(|at| real_now() >= at) {
            return false;
        }
        #[cfg(feature = "testing")]
        if deadline.is_none() && backoff.has_waited_long() && wait_for_a_latch(_latch, &is_done) {
            break;
        }
        backoff.nap();
    }
    true
}

// SAFETY: a reader is counted only while the writer's bit is clear. One writer at a time sets the
// bit, and gets its guard only once the count is zero. Entering acquires and leaving releases.
unsafe impl RawRwLock for RawSharedLatch {
    #[cfg(not(chanmux_loom))]
    const INIT: Self = Self::new();
    #[cfg(chanmux_loom)]
    const INIT: Self = panic!("loom's atomics are made at run time; use `new`");
    type SharedGuard = GuardSend;
    type ExclusiveGuard = GuardSend;

    #[inline]
    fn lock_shared(&self) -> GuardSend {
        self.try_lock_shared().unwrap_or_else(|| self.read_contended())
    }

    #[inline]
    fn try_lock_shared(&self) -> Option<GuardSend> {
        self.enter(READER).then(GuardSend::new)
    }

    #[inline]
    #[track_caller]
    unsafe fn unlock_shared(&self, _guard: GuardSend) {
        // Ordering: Release pairs with the Acquire in `write_contended` and `try_lock_exclusive`.
        if self.state.fetch_sub(READER, Release) < READER {
            // Ordering: Relaxed; this only undoes the mistake.
            self.state.fetch_add(READER, Relaxed);
            not_held("SharedLatch");
        }
    }

    #[inline]
    fn lock_exclusive(&self) -> GuardSend {
        self.try_lock_exclusive()
            .or_else(|| self.write_contended(None))
            .expect("it has no deadline")
    }

    #[inline]
    fn try_lock_exclusive(&self) -> Option<GuardSend> {
        // Ordering: Acquire pairs with the Release in `leave_written` and in `unlock_shared`.
        self.state.compare_exchange(FREE, WRITER, Acquire, Relaxed).is_ok().then(GuardSend::new)
    }

    #[inline]
    #[track_caller]
    unsafe fn unlock_exclusive(&self, _guard: GuardSend) {
        self.leave_written(FREE);
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.peek() != FREE
    }

    #[inline]
    fn is_locked_exclusive(&self) -> bool {
        self.peek() == WRITER
    }
}

// SAFETY: one releasing store turns the writer into a reader, so no other writer comes between.
unsafe impl RawRwLockDowngrade for RawSharedLatch {
    #[inline]
    #[track_caller]
    unsafe fn downgrade(&self, guard: GuardSend) -> GuardSend {
        self.leave_written(READER);
        guard
    }
}
