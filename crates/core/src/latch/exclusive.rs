//! The plain latch: one flag, and waiters that back off instead of being woken.
//!
//! | state | `lock`    | `try_lock` | `unlock` |
//! |-------|-----------|------------|----------|
//! | free  | -> held   | -> held    | panics   |
//! | held  | backs off | fails      | -> free  |

use lock_api::{GuardSend, RawMutex};

use crate::sys::atomic::AtomicBool;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::{Backoff, const_fn};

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

impl RawLatch {
    const_fn! {
        /// Makes a free latch.
        #[must_use]
        pub fn new() -> Self {
            Self { held: AtomicBool::new(false) }
        }
    }

    #[cold]
    fn lock_contended(&self) -> GuardSend {
        let mut backoff = Backoff::new();
        loop {
            backoff.nap();
            // Looking first leaves the cache line shared while the latch is held.
            if !self.is_locked()
                && let Some(guard) = self.try_lock()
            {
                return guard;
            }
        }
    }
}

// SAFETY: only the one thread whose compare-and-swap sets the flag gets a guard, and the flag
// stays set until that guard comes back. Taking acquires and unlocking releases.
unsafe impl RawMutex for RawLatch {
    super::init!();
    type Guard = GuardSend;

    #[inline]
    fn lock(&self) -> GuardSend {
        self.try_lock().unwrap_or_else(|| self.lock_contended())
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardSend> {
        // Ordering: Acquire pairs with the Release store in `unlock`.
        self.held.compare_exchange(false, true, Acquire, Relaxed).is_ok().then(GuardSend::new)
    }

    #[inline]
    #[track_caller]
    unsafe fn unlock(&self, _guard: GuardSend) {
        if !self.is_locked() {
            super::not_held("Latch");
        }
        // Ordering: Release pairs with the Acquire compare-and-swap in `try_lock`.
        self.held.store(false, Release);
    }

    #[inline]
    fn is_locked(&self) -> bool {
        // Ordering: Relaxed; exact for the holder, and a hint for anyone else.
        self.held.load(Relaxed)
    }
}
