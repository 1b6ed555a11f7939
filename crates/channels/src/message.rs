//! Moving a message that is passed down by reference.
//!
//! An unoptimised build copies a value at every call and every `?`, and a large message would
//! overflow the stack. So the queues take `&mut Option<T>`, and empty it only at the last step.

use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::{Deref, DerefMut};

use chanmux_core::sys::UnsafeCell;

pub(crate) type Cell<T> = UnsafeCell<MaybeUninit<T>>;

/// Moves the message out of `value` into `cell`.
///
/// # Safety
///
/// No other thread uses the cell, and `value` is `Some`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) unsafe fn put<T>(cell: &Cell<T>, value: &mut Option<T>) {
    // SAFETY: there is a message, and the cell is the caller's. The original is then forgotten.
    unsafe {
        let message: *const T = value.as_ref().unwrap_unchecked();
        cell.with_mut(|cell| cell.cast::<T>().copy_from_nonoverlapping(message, 1));
        std::ptr::write(value, None);
    }
}

/// Moves the message out of `cell`.
///
/// # Safety
///
/// The cell holds a message and belongs to the caller, who treats it as empty from here on.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) unsafe fn take<T>(cell: &Cell<T>) -> T {
    // SAFETY: there is a message, and nobody reads it again.
    cell.with(|message| unsafe { message.cast::<T>().read() })
}

/// Lends `value` to a call that is not inlined, without keeping it out of registers elsewhere.
///
/// An unoptimised build has no use for that, and is spared the copies.
#[inline(always)]
pub(crate) fn apart<T, R>(value: &mut Option<T>, call: impl FnOnce(&mut Option<T>) -> R) -> R {
    #[cfg(not(debug_assertions))]
    if size_of::<T>() <= 32 {
        let mut moved = value.take();
        let result = call(&mut moved);
        *value = moved;
        return result;
    }
    call(value)
}

/// Gives a sender what is left in `value`, with the reason.
#[inline]
pub(crate) fn unsent<T>(value: &mut Option<T>, miss: crate::Miss) -> Result<(), (crate::Miss, T)> {
    value.take().map_or(Ok(()), |value| Err((miss, value)))
}

/// A value that is dropped by a call. The compiler would put a copy of that code in each of its units.
pub(crate) struct DroppedApart<T>(ManuallyDrop<T>);

impl<T> DroppedApart<T> {
    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self(ManuallyDrop::new(value))
    }
}

impl<T> Deref for DroppedApart<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for DroppedApart<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> Drop for DroppedApart<T> {
    #[inline(never)]
    fn drop(&mut self) {
        // SAFETY: nothing else drops the value, and it is not used again.
        unsafe { ManuallyDrop::drop(&mut self.0) }
    }
}
