//! The single-threaded latch: a plain flag that keeps two guards from existing at once.

use std::cell::Cell;

use lock_api::{GuardNoSend, RawMutex};

/// The lock inside a [`NullLatch`](crate::NullLatch). Locking it when it is held, or unlocking it
/// when it is free, panics.
///
/// ```
/// use chanmux_core::{lock_api::Mutex, raw::RawNullLatch};
///
/// let latch = Mutex::<RawNullLatch, _>::new(());
/// let _guard = latch.lock();
/// assert!(latch.try_lock().is_none());
/// ```
#[derive(Debug, Default)]
pub struct RawNullLatch {
    held: Cell<bool>,
}

impl RawNullLatch {
    /// Makes a free latch.
    #[must_use]
    pub const fn new() -> Self {
        Self { held: Cell::new(false) }
    }
}

// SAFETY: the `Cell` keeps the latch on one thread at a time, and the flag admits one guard.
unsafe impl RawMutex for RawNullLatch {
    const INIT: Self = Self::new();
    type Guard = GuardNoSend;

    #[inline]
    #[track_caller]
    fn lock(&self) -> GuardNoSend {
        self.try_lock().expect("NullLatch locked twice; drop the first guard, or use try_lock")
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardNoSend> {
        (!self.held.replace(true)).then(GuardNoSend::new)
    }

    #[inline]
    #[track_caller]
    unsafe fn unlock(&self, _guard: GuardNoSend) {
        if !self.held.replace(false) {
            super::exclusive::not_held("NullLatch");
        }
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.held.get()
    }
}
