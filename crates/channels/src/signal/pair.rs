//! A value on the heap with exactly two owners.
//!
//! The first owner to go sets a flag, and the one that finds it set frees the value. Unless they go at
//! once, that takes one locked instruction, where an `Arc` takes three.

use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;

use chanmux_core::sys::UnsafeCell;
use chanmux_core::sys::atomic::AtomicBool;
use chanmux_core::sys::atomic::Ordering::{AcqRel, Acquire};

struct Shared<T> {
    is_one_gone: AtomicBool,
    /// In a cell so that a model can check that it is freed after its last use.
    value: UnsafeCell<T>,
}

impl<T: RefUnwindSafe> RefUnwindSafe for Shared<T> {}

/// One of the two owners.
pub(super) struct Paired<T>(NonNull<Shared<T>>);

// SAFETY: both owners lend `&T`, and either may drop the `T`.
unsafe impl<T: Send + Sync> Send for Paired<T> {}
// SAFETY: a `&Paired<T>` gives only a `&T`.
unsafe impl<T: Sync> Sync for Paired<T> {}

#[inline]
pub(super) fn pair<T>(value: T) -> (Paired<T>, Paired<T>) {
    let shared = Shared { is_one_gone: AtomicBool::new(false), value: UnsafeCell::new(value) };
    let shared = NonNull::from(Box::leak(Box::new(shared)));
    (Paired(shared), Paired(shared))
}

impl<T> Deref for Paired<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the value lives, and is only shared, until both owners have been dropped.
        unsafe { self.0.as_ref().value.with(|value| &*value) }
    }
}

impl<T> Drop for Paired<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the other owner frees it only after the swap below, which is its last use here.
        let is_one_gone = unsafe { &(*self.0.as_ptr()).is_one_gone };
        // Ordering: the first owner's swap releases its uses to the load or the swap of the second.
        if is_one_gone.load(Acquire) || is_one_gone.swap(true, AcqRel) {
            // SAFETY: it came from a `Box`, and the other owner has gone.
            let shared = unsafe { Box::from_raw(self.0.as_ptr()) };
            shared.value.with_mut(|_| ());
        }
    }
}
