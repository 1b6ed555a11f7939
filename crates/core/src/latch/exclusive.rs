//! The plain latch: one flag, and waiters that back off instead of being woken.
//!
//! | state | `lock`    | `try_lock` | `unlock` |
//! |-------|-----------|------------|----------|
//! | free  | -> held   | -> held    | panics   |
//! | held  | backs off | fails      | -> free  |

#[cfg(feature = "sync")]
use lock_api::{GuardSend, RawMutex};

use crate::const_fn;
use crate::spin::{Backoff, collides_again};
use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
#[cfg(feature = "testing")]
use crate::testing::clock::wait_for_a_latch;

/// The lock inside a [`Latch`](crate::Latch). Unlocking it when it is free panics.
///
/// ```
/// use chanmux_core::{lock_api::Mutex, raw::RawLatch};
///
/// let latch = Mutex::<RawLatch, _>::new(1);
/// assert_eq!(*latch.lock(), 1);
/// ```
#[derive(Debug, Default)]
pub struct RawLatch {
    held: AtomicBool,
}

/// Keeps a latch locked until it is dropped.
#[cfg(not(chanmux_loom))]
pub(super) struct Held<'a>(&'a RawLatch);

#[cfg(not(chanmux_loom))]
impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.release();
    }
}

impl RawLatch {
    const_fn! {
        /// Makes a free latch.
        #[must_use]
        pub fn new() -> Self {
            Self { held: AtomicBool::new(false) }
        }
    }

    #[cfg(not(chanmux_loom))]
    #[inline]
    pub(super) fn hold(&self) -> Held<'_> {
        if !self.try_take() {
            self.lock_contended(false);
        }
        Held(self)
    }

    #[cfg(not(chanmux_loom))]
    #[inline]
    pub(super) fn try_hold(&self) -> Option<Held<'_>> {
        self.try_take().then(|| Held(self))
    }

    #[inline]
    fn try_take(&self) -> bool {
        // Ordering: Acquire pairs with the Release store in `release`.
        self.held.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[inline]
    fn is_held(&self) -> bool {
        // Ordering: Relaxed; exact for the holder, and a hint for anyone else.
        self.held.load(Relaxed)
    }

    #[inline]
    fn release(&self) {
        // Ordering: Release pairs with the Acquire compare-and-swap in `try_take`.
        self.held.store(false, Release);
    }

    /// If `is_patient`, a thread that keeps colliding begins with long pauses, in each of which a
    /// holder that comes straight back does a run.
    #[cold]
    fn lock_contended(&self, is_patient: bool) {
        let mut long_pauses = if is_patient && collides_again() { 2_u32 } else { 0 };
        let mut backoff = Backoff::new();
        loop {
            #[cfg(feature = "testing")]
            if is_patient && backoff.has_waited_long() && wait_for_a_latch(self, || self.try_take())
            {
                return;
            }
            if long_pauses == 0 {
                backoff.nap()
            } else {
                backoff.contended()
            }
            long_pauses = long_pauses.saturating_sub(1);
            // Looking first leaves the cache line shared while the latch is held.
            if !self.is_held() && self.try_take() {
                return;
            }
        }
    }
}

// SAFETY: only the one thread whose compare-and-swap sets the flag gets a guard, and the flag
// stays set until that guard comes back. Taking acquires and unlocking releases.
#[cfg(feature = "sync")]
unsafe impl RawMutex for RawLatch {
    #[cfg(not(chanmux_loom))]
    const INIT: Self = Self::new();
    #[cfg(chanmux_loom)]
    const INIT: Self = panic!("loom's atomics are made at run time; use `new`");
    type Guard = GuardSend;

    #[inline]
    fn lock(&self) -> GuardSend {
        if !self.try_take() {
            self.lock_contended(true);
        }
        GuardSend::new()
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardSend> {
        self.try_take().then(GuardSend::new)
    }

    #[inline]
    #[track_caller]
    unsafe fn unlock(&self, _guard: GuardSend) {
        if !self.is_locked() {
            not_held("Latch");
        }
        self.release();
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.is_held()
    }
}

#[cfg(feature = "sync")]
#[cold]
#[track_caller]
pub(super) fn not_held(latch: &str) -> ! {
    panic!("released a {latch} that the caller does not hold; unlock once for each lock")
}
