//! Reusable storage for one handler of any type.

use std::mem::MaybeUninit;

type Byte = MaybeUninit<u8>;
/// Moves a handler out of its bytes, then calls it on the state or, given none, drops it.
type Consume<T> = unsafe fn(*const Byte, Option<&mut T>);

/// Like an `Option<Box<dyn FnOnce(&mut T) + Send>>` that keeps its allocation when emptied.
pub(super) struct Job<T> {
    /// `Some` exactly while the spare capacity of `bytes` holds the handler that it was made for.
    consume: Option<Consume<T>>,
    /// Not aligned for the handler, which is only ever copied in and out.
    bytes: Vec<Byte>,
}

impl<T> Job<T> {
    pub(super) const fn new() -> Self {
        Self { consume: None, bytes: Vec::new() }
    }

    pub(super) fn heap_size(&self) -> usize {
        self.bytes.capacity()
    }

    /// Stores `handler` in an empty job.
    pub(super) fn fill<F: FnOnce(&mut T) + Send + 'static>(&mut self, handler: F) {
        debug_assert!(self.consume.is_none());
        self.bytes.reserve(size_of::<F>());
        // SAFETY: the buffer has room for an `F`, and the write needs no alignment.
        unsafe { self.bytes.as_mut_ptr().cast::<F>().write_unaligned(handler) };
        self.consume = Some(consume::<T, F>);
    }

    /// Calls the handler on `state`, or drops it. The job is empty afterwards, also after a panic.
    pub(super) fn finish(&mut self, state: Option<&mut T>) {
        if let Some(consume) = self.consume.take() {
            // SAFETY: `fill` stored this function with its handler, and `take` allows one call.
            unsafe { consume(self.bytes.as_ptr(), state) }
        }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.finish(None);
    }
}

/// # Safety
///
/// `bytes` must hold an `F` that nobody uses afterwards.
unsafe fn consume<T, F: FnOnce(&mut T)>(bytes: *const Byte, state: Option<&mut T>) {
    // SAFETY: the caller hands over the `F`.
    let handler = unsafe { bytes.cast::<F>().read_unaligned() };
    if let Some(state) = state {
        handler(state);
    }
}
