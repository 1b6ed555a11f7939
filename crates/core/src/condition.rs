//! A condition variable for any `lock_api` mutex.
//!
//! A waiter joins the line while it still holds the mutex. So a thread that changes the data under
//! that mutex and then notifies finds it there, with no barrier of its own.

use std::time::{Duration, Instant};
use std::{fmt, mem};

use lock_api::{MutexGuard, RawMutex};

use crate::const_fn;
use crate::queue::thread::{Sleepers, Waiting};
use crate::sys::{Origin, deadline_after, has_passed};

/// Where threads sleep until the data under a mutex changes.
///
/// It works with the guard of a [`Monitor`](crate::Monitor), a [`Latch`](crate::Latch) or any other
/// [`lock_api::Mutex`], and one mutex may have several conditions. Waiters are woken oldest first.
/// Change the data under the mutex; notify with or without it.
///
/// ```
/// use chanmux_core::{Condition, Latch};
///
/// let (jobs, not_empty) = (Latch::new(Vec::new()), Condition::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         jobs.lock().push(7);
///         not_empty.notify_one();
///     });
///     let mut jobs = jobs.lock();
///     not_empty.wait_while(&mut jobs, |jobs| jobs.is_empty());
///     assert_eq!(jobs.pop(), Some(7));
/// });
/// ```
#[derive(Default)]
pub struct Condition {
    sleepers: Sleepers,
}

impl Condition {
    const_fn! {
        /// Makes a condition with no waiters.
        #[must_use]
        pub fn new() -> Self {
            Self { sleepers: Sleepers::new() }
        }
    }

    /// Unlocks, sleeps until notified, and locks again. The data may have changed back by then.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait<R: RawMutex, T: ?Sized>(&self, guard: &mut MutexGuard<'_, R, T>) {
        self.sleep(guard, None);
    }

    /// Waits for as long as `blocked` returns `true`. It runs with the mutex held.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while<R: RawMutex, T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, R, T>,
        blocked: impl FnMut(&mut T) -> bool,
    ) {
        self.sleep_while(guard, None, blocked);
    }

    /// Like [`wait_while`](Self::wait_while); returns `false` if still blocked after `timeout`.
    #[must_use = "`false` means that the data is not in the state waited for"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_timeout<R: RawMutex, T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, R, T>,
        timeout: Duration,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> bool {
        self.sleep_while(guard, deadline_after(timeout), blocked)
    }

    /// Like [`wait_while`](Self::wait_while); returns `false` if still blocked at `deadline`.
    #[must_use = "`false` means that the data is not in the state waited for"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_deadline<R: RawMutex, T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, R, T>,
        deadline: Instant,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> bool {
        self.sleep_while(guard, Some(deadline), blocked)
    }

    /// Wakes the oldest waiter. Returns whether there was one.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.sleepers.wake_one()
    }

    /// Wakes every waiter. Returns how many.
    #[inline]
    pub fn notify_all(&self) -> usize {
        let mut woken = 0;
        if self.sleepers.occupied() != 0 {
            self.sleepers.take_all(
                0,
                |_| None,
                |parker| {
                    parker.unpark();
                    woken += 1;
                },
            );
        }
        woken
    }

    /// How many threads are waiting and not yet notified.
    #[must_use]
    #[inline]
    pub fn num_waiters(&self) -> usize {
        self.sleepers.count(0, usize::MAX)
    }

    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn sleep<R: RawMutex, T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, R, T>,
        deadline: Option<Instant>,
    ) -> bool {
        let mut waiting = Waiting::new(&self.sleepers);
        waiting.join();
        let _shown = Origin::here().wait_for("Condition", self);
        MutexGuard::unlocked(guard, || {
            waiting.sleep(deadline);
            waiting.leave()
        })
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn sleep_while<R: RawMutex, T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, R, T>,
        deadline: Option<Instant>,
        mut blocked: impl FnMut(&mut T) -> bool,
    ) -> bool {
        let mut still_blocked = blocked(guard);
        while still_blocked && !has_passed(deadline) {
            let wake_up = self.sleep(guard, deadline).then(|| PassOn(self));
            still_blocked = blocked(guard);
            mem::forget(wake_up);
        }
        !still_blocked
    }
}

/// Hands a wake-up to the next waiter if the predicate panics before it has been used.
struct PassOn<'a>(&'a Condition);

impl Drop for PassOn<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.notify_one();
    }
}

impl fmt::Debug for Condition {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").field("num_waiters", &self.num_waiters()).finish()
    }
}
