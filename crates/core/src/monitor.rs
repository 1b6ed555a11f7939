//! Data, its latch and a condition in one.

use std::time::{Duration, Instant};

use crate::condition::Condition;
use crate::const_fn;
use crate::latch::types::{Latch, LatchGuard};

/// Data that threads can lock, and on whose state they can wait.
///
/// It has one condition built in. Where threads wait for different things, keep a [`Condition`] for
/// each beside it and hand them the monitor's guard. The lock is a [`Latch`]: hold it briefly.
///
/// ```
/// let arrived = chanmux_core::Monitor::new(0);
/// std::thread::scope(|scope| {
///     for _ in 0..3 {
///         scope.spawn(|| {
///             *arrived.lock() += 1;
///             arrived.notify_all();
///         });
///     }
///     assert_eq!(*arrived.wait_while(|count| *count < 3), 3);
/// });
/// ```
#[derive(Debug, Default)]
pub struct Monitor<T: ?Sized> {
    changed: Condition,
    pub(crate) latch: Latch<T>,
}

impl<T> Monitor<T> {
    const_fn! {
        /// Puts `value` in a monitor.
        pub fn new(value: T) -> Self {
            Self { changed: Condition::new(), latch: Latch::new(value) }
        }
    }

    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.latch.into_inner()
    }
}

impl<T: ?Sized> Monitor<T> {
    /// Locks the monitor. Unlocking notifies nobody.
    #[inline]
    pub fn lock(&self) -> LatchGuard<'_, T> {
        self.latch.lock()
    }

    /// Locks the monitor if it is free.
    #[inline]
    pub fn try_lock(&self) -> Option<LatchGuard<'_, T>> {
        self.latch.try_lock()
    }

    /// Locks the monitor once `blocked` returns `false`, asking it again at each notification.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while(&self, blocked: impl FnMut(&mut T) -> bool) -> LatchGuard<'_, T> {
        let mut guard = self.lock();
        self.changed.wait_while(&mut guard, blocked);
        guard
    }

    /// Like [`wait_while`](Self::wait_while); returns `None` if still blocked after `timeout`.
    ///
    /// The timeout does not cut short a wait for the lock itself.
    #[must_use = "`None` means that the data is not in the state waited for"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_timeout(
        &self,
        timeout: Duration,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> Option<LatchGuard<'_, T>> {
        let mut guard = self.lock();
        self.changed.wait_while_timeout(&mut guard, timeout, blocked).then_some(guard)
    }

    /// Like [`wait_while_timeout`](Self::wait_while_timeout), up to `deadline`.
    #[must_use = "`None` means that the data is not in the state waited for"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_deadline(
        &self,
        deadline: Instant,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> Option<LatchGuard<'_, T>> {
        let mut guard = self.lock();
        self.changed.wait_while_deadline(&mut guard, deadline, blocked).then_some(guard)
    }

    /// Wakes the oldest waiter on the built-in condition. Returns whether there was one.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.changed.notify_one()
    }

    /// Wakes every waiter on the built-in condition. Returns how many.
    #[inline]
    pub fn notify_all(&self) -> usize {
        self.changed.notify_all()
    }

    /// Reaches the value without locking.
    pub fn get_mut(&mut self) -> &mut T {
        self.latch.get_mut()
    }
}

impl<T> From<T> for Monitor<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}
