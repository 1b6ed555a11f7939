//! The latch as the chanmux crates use it for their own short critical sections.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::sys::UnsafeCell;

/// Data behind a [`Latch`](crate::Latch)'s lock, lent to a closure.
///
/// The latch has loom models of its own. In all others this is loom's mutex, which has far fewer
/// schedules.
#[repr(C)]
pub struct Lock<T: ?Sized> {
    #[cfg(not(chanmux_loom))]
    latch: super::exclusive::RawLatch,
    #[cfg(chanmux_loom)]
    latch: loom::sync::Mutex<()>,
    value: UnsafeCell<T>,
}

// SAFETY: one thread at a time reaches the value, as behind a mutex.
unsafe impl<T: Send + ?Sized> Sync for Lock<T> {}

impl<T: ?Sized> UnwindSafe for Lock<T> {}
impl<T: ?Sized> RefUnwindSafe for Lock<T> {}

impl<T> Lock<T> {
    crate::const_fn! {
        /// Puts `value` behind a free latch.
        pub fn new(value: T) -> Self {
            #[cfg(not(chanmux_loom))]
            let latch = super::exclusive::RawLatch::new();
            #[cfg(chanmux_loom)]
            let latch = loom::sync::Mutex::new(());
            Self { value: UnsafeCell::new(value), latch }
        }
    }
}

impl<T: ?Sized> Lock<T> {
    /// Runs `change` on the value, with the latch held.
    #[inline]
    pub fn with<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(self.lock().get())
    }

    #[inline]
    fn lock(&self) -> Locked<'_, T> {
        #[cfg(not(chanmux_loom))]
        let _held = self.latch.hold();
        #[cfg(chanmux_loom)]
        let _held = self.latch.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        Locked { value: &self.value, _held }
    }

    /// Lends the value until the result is dropped, unless the latch is held.
    #[inline]
    pub(crate) fn try_lock(&self) -> Option<Locked<'_, T>> {
        #[cfg(not(chanmux_loom))]
        let _held = self.latch.try_hold()?;
        #[cfg(chanmux_loom)]
        let _held = self.latch.try_lock().ok()?;
        Some(Locked { value: &self.value, _held })
    }

    /// Reaches the value without locking.
    #[inline(always)]
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: `&mut self` excludes every other access for as long as the result lives.
        self.value.with_mut(|value| unsafe { &mut *value })
    }
}

/// Holds the latch of a [`Lock`].
pub(crate) struct Locked<'a, T: ?Sized> {
    value: &'a UnsafeCell<T>,
    #[cfg(not(chanmux_loom))]
    _held: super::exclusive::Held<'a>,
    #[cfg(chanmux_loom)]
    _held: loom::sync::MutexGuard<'a, ()>,
}

// SAFETY: it stands for a `&mut T`, and any thread may release a latch.
#[cfg(not(chanmux_loom))]
unsafe impl<T: Send + ?Sized> Send for Locked<'_, T> {}
// SAFETY: a shared reference to it reaches nothing.
unsafe impl<T: ?Sized> Sync for Locked<'_, T> {}

impl<T: ?Sized> UnwindSafe for Locked<'_, T> {}
impl<T: ?Sized> RefUnwindSafe for Locked<'_, T> {}

impl<T: ?Sized> Locked<'_, T> {
    #[inline]
    pub(crate) fn get(&mut self) -> &mut T {
        // SAFETY: the latch is held for as long as `self` is borrowed.
        self.value.with_mut(|value| unsafe { &mut *value })
    }
}

impl<T: Default> Default for Lock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> fmt::Debug for Lock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lock").finish_non_exhaustive()
    }
}
