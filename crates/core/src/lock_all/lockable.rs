//! The locks that `lock_all` can take.

use std::sync::Arc;
use std::time::Duration;

use lock_api::{GetThreadId, Mutex, MutexGuard, RawMutex, RawRwLock};
use lock_api::{ReentrantMutex, ReentrantMutexGuard, RwLock, RwLockWriteGuard};

use crate::latch::shared::RawSharedLatch;
use crate::latch::types::{Latch, NullLatch, RecursiveLatch, SharedLatch, TestLatch};
use crate::monitor::Monitor;

/// A reference to a lock that [`lock_all`](fn@crate::lock_all) can take. Sealed.
///
/// That is any latch, a [`Monitor`] or any `lock_api` lock, also behind an `Arc`. A reader-writer
/// lock is taken for writing.
pub trait Lockable: Pointer<Lock: Take<Held = Self::Guard>> {
    /// The lock's ordinary guard.
    type Guard;
}

impl<P: Pointer> Lockable for P {
    type Guard = <P::Lock as Take>::Held;
}

/// A reference to the lock itself.
pub trait Take: Copy + std::ops::Deref {
    type Held;

    /// Waits for the lock or, given a `patience`, for no longer than that.
    #[track_caller]
    fn acquire(self, patience: Option<Duration>) -> Option<Self::Held>;
}

impl<'a, R: RawMutex, T: ?Sized> Take for &'a Mutex<R, T> {
    type Held = MutexGuard<'a, R, T>;

    fn acquire(self, patience: Option<Duration>) -> Option<Self::Held> {
        if patience.is_some() { self.try_lock() } else { Some(self.lock()) }
    }
}

impl<'a, R: RawMutex, G: GetThreadId, T: ?Sized> Take for &'a ReentrantMutex<R, G, T> {
    type Held = ReentrantMutexGuard<'a, R, G, T>;

    fn acquire(self, patience: Option<Duration>) -> Option<Self::Held> {
        if patience.is_some() { self.try_lock() } else { Some(self.lock()) }
    }
}

impl<'a, R: RawRwLock, T: ?Sized> Take for &'a RwLock<R, T> {
    type Held = RwLockWriteGuard<'a, R, T>;

    fn acquire(self, patience: Option<Duration>) -> Option<Self::Held> {
        if patience.is_some() { self.try_write() } else { Some(self.write()) }
    }
}

impl<'a, T: ?Sized> Take for &'a SharedLatch<T> {
    type Held = RwLockWriteGuard<'a, RawSharedLatch, T>;

    fn acquire(self, patience: Option<Duration>) -> Option<Self::Held> {
        let Some(patience) = patience else { return Some(self.write()) };
        // SAFETY: the raw latch is only locked, and the guard becomes that lock's one owner.
        unsafe { Some(self.make_write_guard_unchecked(self.raw().write_within(patience)?)) }
    }
}

/// A reference that leads to a lock.
pub trait Pointer: Copy {
    type Lock: Take;

    fn follow(self) -> Self::Lock;
}

macro_rules! pointers {
    ($([$($bounds:tt)*] $from:ty => $lock:ty $(, $field:ident)?;)+) => {$(
        impl<'a, $($bounds)* T: ?Sized> Pointer for &'a $from {
            type Lock = &'a $lock;

            fn follow(self) -> Self::Lock {
                &(*self)$(.$field)?
            }
        }
    )+};
}

pointers! {
    [R: RawMutex,] Mutex<R, T> => Mutex<R, T>;
    [R: RawRwLock,] RwLock<R, T> => RwLock<R, T>;
    [R: RawMutex, G: GetThreadId,] ReentrantMutex<R, G, T> => ReentrantMutex<R, G, T>;
    [] SharedLatch<T> => SharedLatch<T>;
    [] Latch<T> => <Latch<T> as std::ops::Deref>::Target;
    [] Monitor<T> => <Latch<T> as std::ops::Deref>::Target, latch;
    [] NullLatch<T> => <NullLatch<T> as std::ops::Deref>::Target;
    [] TestLatch<T> => <TestLatch<T> as std::ops::Deref>::Target;
    [] RecursiveLatch<T> => <RecursiveLatch<T> as std::ops::Deref>::Target;
}

impl<P: Pointer> Pointer for &P {
    type Lock = P::Lock;

    fn follow(self) -> P::Lock {
        P::follow(*self)
    }
}

impl<'a, L: ?Sized> Pointer for &'a Arc<L>
where
    &'a L: Pointer,
{
    type Lock = <&'a L as Pointer>::Lock;

    fn follow(self) -> Self::Lock {
        <&L>::follow(self)
    }
}
