//! Numbers for threads, by which a latch knows its owner.

use std::num::NonZeroUsize;

use lock_api::GetThreadId;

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
        NonZeroUsize::new(crate::sys::thread_number()).expect("thread numbers start at 1")
    }
}
