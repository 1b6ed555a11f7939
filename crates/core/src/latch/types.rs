//! The latches that own their data.

use std::ops::{Deref, DerefMut};
use std::{fmt, ptr};

use lock_api::{Mutex, MutexGuard, ReentrantMutex, RwLock};

use super::{exclusive::RawLatch, null::RawNullLatch, shared::RawSharedLatch};
use super::{testing::RawTestLatch, thread_id::CurrentThread};
use crate::const_fn;

/// Access to the data of a [`Latch`] or a [`Monitor`](crate::Monitor). Dropping it unlocks.
pub type LatchGuard<'a, T> = MutexGuard<'a, RawLatch, T>;

/// Wraps a `lock_api` lock, to which an alias could not add `reset`.
macro_rules! latch {
    ($(#[$doc:meta])* $name:ident($lock:ty) from $($raw:expr),+) => {
        $(#[$doc])*
        pub struct $name<T: ?Sized>($lock);

        impl<T> $name<T> {
            const_fn! {
                /// Puts `value` behind a free latch.
                pub fn new(value: T) -> Self {
                    Self(<$lock>::from_raw($($raw,)+ value))
                }
            }

            /// Takes the value out.
            pub fn into_inner(self) -> T {
                self.0.into_inner()
            }

            /// Frees a latch whose guards were forgotten, and keeps the value.
            pub fn reset(&mut self) {
                // SAFETY: `&mut self` shows that no guard is in use. The latch is moved out and
                // a new one moved in, and nothing between the two can panic.
                unsafe { ptr::write(self, Self::new(ptr::read(self).into_inner())) }
            }
        }

        impl<T: ?Sized> Deref for $name<T> {
            type Target = $lock;

            #[inline]
            fn deref(&self) -> &$lock {
                &self.0
            }
        }

        impl<T: ?Sized> DerefMut for $name<T> {
            #[inline]
            fn deref_mut(&mut self) -> &mut $lock {
                &mut self.0
            }
        }

        impl<T: Default> Default for $name<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $name<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&&self.0).finish()
            }
        }
    };
}

latch! {
    /// A one-byte mutex for short critical sections.
    ///
    /// Locking is one compare-and-swap and unlocking a plain store, because nobody is ever woken:
    /// a waiter spins, then takes sleeps that grow to a millisecond, so the holder runs whatever its
    /// priority. There is no poisoning. Locking it twice on one thread hangs; [`TestLatch`] finds that.
    ///
    /// `lock`, `try_lock`, `is_locked` and `get_mut` come from [`lock_api::Mutex`].
    ///
    /// ```
    /// static HITS: chanmux_core::Latch<u32> = chanmux_core::Latch::new(0);
    ///
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| *HITS.lock() += 1);
    ///     *HITS.lock() += 1;
    /// });
    /// assert_eq!(*HITS.lock(), 2);
    /// ```
    Latch(Mutex<RawLatch, T>) from RawLatch::new()
}

latch! {
    /// A [`Latch`] that its owner may lock again, and that is free once every guard has gone.
    ///
    /// Guards give shared access only, so keep what changes in a `Cell` or `RefCell`. `lock` and
    /// `try_lock` come from [`lock_api::ReentrantMutex`].
    ///
    /// ```
    /// let latch = chanmux_core::RecursiveLatch::new(std::cell::Cell::new(0));
    /// let outer = latch.lock();
    /// latch.lock().set(7);
    /// assert_eq!(outer.get(), 7);
    /// ```
    RecursiveLatch(ReentrantMutex<RawLatch, CurrentThread, T>) from RawLatch::new(), CurrentThread
}

latch! {
    /// A latch for many readers or one writer.
    ///
    /// A writer first reserves the latch, which keeps new readers out, and then waits for the rest
    /// to leave. So readers cannot starve a writer, and a thread that reads twice can deadlock
    /// with one. A writer may downgrade; a reader cannot upgrade. Waiters back off as for [`Latch`].
    ///
    /// `read`, `write`, `try_read` and `try_write` come from [`lock_api::RwLock`].
    ///
    /// ```
    /// use chanmux_core::{SharedLatch, lock_api::RwLockWriteGuard};
    ///
    /// let latch = SharedLatch::new(1);
    /// let mut writer = latch.write();
    /// *writer += 1;
    /// let reader = RwLockWriteGuard::downgrade(writer);
    /// assert_eq!(*reader + *latch.read(), 4);
    /// assert!(latch.try_write().is_none());
    /// ```
    SharedLatch(RwLock<RawSharedLatch, T>) from RawSharedLatch::new()
}

latch! {
    /// A latch with no atomics, for generic code built single-threaded. It is not `Sync`.
    ///
    /// # Panics
    ///
    /// `lock` panics if the latch is held, since a second guard would alias the first.
    ///
    /// ```
    /// use chanmux_core::lock_api::{Mutex, RawMutex};
    ///
    /// fn count<R: RawMutex>(hits: &Mutex<R, u32>) {
    ///     *hits.lock() += 1;
    /// }
    ///
    /// let hits = chanmux_core::NullLatch::new(0);
    /// count(&hits);
    /// assert_eq!(hits.into_inner(), 1);
    /// ```
    NullLatch(Mutex<RawNullLatch, T>) from RawNullLatch::new()
}

latch! {
    /// A [`Latch`] that reports a thread which would wait for itself.
    ///
    /// # Panics
    ///
    /// `lock` panics, naming both call sites, if this thread holds the latch. Unwinding drops the
    /// first guard and so frees it. Other threads wait as usual, and `try_lock` never panics.
    ///
    /// ```
    /// use std::panic::{AssertUnwindSafe, catch_unwind};
    ///
    /// let latch = chanmux_core::TestLatch::new(0);
    /// let twice = catch_unwind(AssertUnwindSafe(|| *latch.lock() + *latch.lock()));
    /// assert!(twice.is_err() && !latch.is_locked());
    /// ```
    TestLatch(Mutex<RawTestLatch, T>) from RawTestLatch::new()
}
