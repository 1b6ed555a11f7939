//! The primitives that every protocol is written on: std's, or loom's under `--cfg chanmux_loom`.
//!
//! Shared by the chanmux crates so that the models run the shipped code. Not a public interface.

use std::sync::PoisonError;
use std::time::{Duration, Instant};

#[cfg(chanmux_loom)]
pub use loom::{
    self,
    cell::UnsafeCell,
    sync::{Arc, Condvar, Mutex, MutexGuard, atomic},
    thread::yield_now,
};
#[cfg(not(chanmux_loom))]
pub use std::{
    sync::{Arc, Condvar, Mutex, MutexGuard, atomic},
    thread::yield_now,
};

/// Whether this build is a loom model.
pub const LOOM: bool = cfg!(chanmux_loom);

/// std's cell behind loom's interface.
#[cfg(not(chanmux_loom))]
#[derive(Debug)]
#[repr(transparent)]
pub struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

#[cfg(not(chanmux_loom))]
impl<T> UnsafeCell<T> {
    /// Wraps `value`.
    pub const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    /// Lends the contents for reading.
    #[inline(always)]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    /// Lends the contents for writing.
    #[inline(always)]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

/// Defines a function that is `const`, except under loom, whose atomics are made at run time.
#[doc(hidden)]
#[macro_export]
macro_rules! const_fn {
    ($(#[$meta:meta])* $vis:vis fn $($rest:tt)*) => {
        #[cfg(not(chanmux_loom))]
        $(#[$meta])* $vis const fn $($rest)*
        #[cfg(chanmux_loom)]
        $(#[$meta])* $vis fn $($rest)*
    };
}

/// Declares a thread-local with a constant initial value: std's, or loom's.
#[doc(hidden)]
#[macro_export]
macro_rules! per_thread {
    ($(#[$meta:meta])* static $name:ident: $type:ty = $value:expr;) => {
        #[cfg(not(chanmux_loom))]
        ::std::thread_local! { $(#[$meta])* static $name: $type = const { $value }; }
        #[cfg(chanmux_loom)]
        $crate::sys::loom::thread_local! { static $name: $type = $value; }
    };
}

/// A mutex for internal lists. No user code runs under it, so poisoning is ignored.
#[derive(Debug, Default)]
pub struct Lock<T>(Mutex<T>);

impl<T> Lock<T> {
    const_fn! {
        /// Wraps `value`.
        pub fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }
    }

    /// Takes the lock.
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        // ThreadSanitizer cannot see into std's contended path, and would report races behind it.
        #[cfg(chanmux_tsan)]
        loop {
            match self.0.try_lock() {
                Ok(guard) => return guard,
                Err(std::sync::TryLockError::WouldBlock) => yield_now(),
                Err(std::sync::TryLockError::Poisoned(_)) => break,
            }
        }
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reaches the contents without locking.
    #[inline(always)]
    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The instant `timeout` from now; `None`, meaning never, if that is too far for an `Instant`.
#[inline]
pub fn deadline_after(timeout: Duration) -> Option<Instant> {
    Instant::now().checked_add(timeout)
}
