//! The locks that `lock_all` can take.

use std::ptr;
use std::sync::Arc;

use lock_api::{GetThreadId, Mutex, MutexGuard, RawMutex, RawRwLock};
use lock_api::{ReentrantMutex, ReentrantMutexGuard, RwLock, RwLockWriteGuard};

use crate::raw::{CurrentThread, RawLatch, RawNullLatch, RawSharedLatch, RawTestLatch};
use crate::{Latch, Monitor, NullLatch, RecursiveLatch, SharedLatch, TestLatch};

/// A lock's address and size. The size tells it from a lock at the start of its own data.
pub(super) type Identity = (usize, usize);

/// Cannot be named outside the crate, which seals the traits that mention it.
#[derive(Debug)]
pub struct Seal;

/// A reference to a lock that [`lock_all`](fn@crate::lock_all) can take. Sealed.
///
/// That is any latch, a [`Monitor`] or any `lock_api` lock, also behind an `Arc`. A reader-writer
/// lock is taken for writing.
pub trait Lockable: Copy {
    /// The lock's ordinary guard.
    type Guard;

    #[doc(hidden)]
    fn identity(self, _: Seal) -> Identity;
    #[doc(hidden)]
    #[track_caller]
    fn take(self, _: Seal) -> Self::Guard;
    #[doc(hidden)]
    #[track_caller]
    fn try_take(self, _: Seal) -> Option<Self::Guard>;
}

/// Implements `Lockable` for a reference from which `$inner` reaches a `lock_api` lock.
macro_rules! lockable {
    ($([$($bounds:tt)*] $lock:ty => $guard:ty, |$this:ident| $inner:expr, $take:ident, $try:ident;)+) => {$(
        impl<'a, $($bounds)* T: ?Sized> Lockable for &'a $lock {
            type Guard = $guard;

            fn identity(self, _: Seal) -> Identity {
                let $this = self;
                (ptr::from_ref(&$inner).addr(), size_of_val(&$inner))
            }

            fn take(self, _: Seal) -> $guard {
                let $this = self;
                $inner.$take()
            }

            fn try_take(self, _: Seal) -> Option<$guard> {
                let $this = self;
                $inner.$try()
            }
        }
    )+};
}

lockable! {
    [R: RawMutex,] Mutex<R, T> => MutexGuard<'a, R, T>, |it| *it, lock, try_lock;
    [R: RawRwLock,] RwLock<R, T> => RwLockWriteGuard<'a, R, T>, |it| *it, write, try_write;
    [R: RawMutex, G: GetThreadId,] ReentrantMutex<R, G, T> => ReentrantMutexGuard<'a, R, G, T>,
        |it| *it, lock, try_lock;
    [] Latch<T> => MutexGuard<'a, RawLatch, T>, |it| **it, lock, try_lock;
    [] NullLatch<T> => MutexGuard<'a, RawNullLatch, T>, |it| **it, lock, try_lock;
    [] TestLatch<T> => MutexGuard<'a, RawTestLatch, T>, |it| **it, lock, try_lock;
    [] Monitor<T> => MutexGuard<'a, RawLatch, T>, |it| *it.latch, lock, try_lock;
    [] SharedLatch<T> => RwLockWriteGuard<'a, RawSharedLatch, T>, |it| **it, write, try_write;
    [] RecursiveLatch<T> => ReentrantMutexGuard<'a, RawLatch, CurrentThread, T>,
        |it| **it, lock, try_lock;
}

/// Implements `Lockable` for a pointer, which `$follow` turns into the `$target` behind it.
macro_rules! indirect {
    ($([$($bounds:tt)*] $pointer:ty => $target:ty, $follow:expr;)+) => {$(
        impl<$($bounds)*> Lockable for $pointer where $target: Lockable {
            type Guard = <$target as Lockable>::Guard;

            fn identity(self, seal: Seal) -> Identity {
                <$target as Lockable>::identity($follow(self), seal)
            }

            fn take(self, seal: Seal) -> Self::Guard {
                <$target as Lockable>::take($follow(self), seal)
            }

            fn try_take(self, seal: Seal) -> Option<Self::Guard> {
                <$target as Lockable>::try_take($follow(self), seal)
            }
        }
    )+};
}

indirect! {
    [L] &L => L, L::clone;
    ['a, L: ?Sized] &'a Arc<L> => &'a L, Arc::as_ref;
}
