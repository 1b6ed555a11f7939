//! Numbers for threads, by which a latch knows its owner.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lock_api::GetThreadId;

use crate::per_thread;

per_thread! {
    static NUMBER: Cell<Option<NonZeroUsize>> = Cell::new(None);
}

/// Tells a [`RecursiveLatch`](crate::RecursiveLatch) which thread is calling.
///
/// Numbers are never reused, so a new thread does not inherit a latch that a dead one held.
///
/// ```
/// use chanmux_core::{lock_api::GetThreadId, raw::CurrentThread};
///
/// let other = std::thread::spawn(|| CurrentThread.nonzero_thread_id()).join().unwrap();
/// assert_ne!(CurrentThread.nonzero_thread_id(), other);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct CurrentThread;

// SAFETY: a thread draws one number and keeps it, and the counter never wraps.
unsafe impl GetThreadId for CurrentThread {
    const INIT: Self = Self;

    #[inline]
    fn nonzero_thread_id(&self) -> NonZeroUsize {
        NUMBER.with(Cell::get).unwrap_or_else(draw_number)
    }
}

#[cold]
fn draw_number() -> NonZeroUsize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    // Ordering: Relaxed; the counter guards no data.
    let drawn = NEXT.try_update(Relaxed, Relaxed, |next| next.checked_add(1));
    let number = drawn.ok().and_then(NonZeroUsize::new).expect("ran out of thread numbers");
    NUMBER.with(|own| own.set(Some(number)));
    number
}
