//! The growth of the whole process's heap, across threads.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

// Ordering: Relaxed throughout. The threads that are measured start and end within `count`.
static COUNTING: AtomicBool = AtomicBool::new(false);
static LIVE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// The global allocator of the comparison. While nothing is being weighed it adds one load of an
/// unchanging flag to the system's, so it does not slow the contenders that allocate.
#[derive(Debug)]
pub struct Scales;

#[inline]
fn add(bytes: isize) {
    if COUNTING.load(Relaxed) {
        PEAK.fetch_max(LIVE.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

// SAFETY: each method is `System`'s, with the same arguments and result.
unsafe impl GlobalAlloc for Scales {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        add(layout.size().cast_signed());
        // SAFETY: `System` asks of us what we ask of the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        add(layout.size().cast_signed());
        // SAFETY: as in `alloc`.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        add(size.cast_signed() - layout.size().cast_signed());
        // SAFETY: as in `alloc`, and all our blocks are `System`'s.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        add(-layout.size().cast_signed());
        // SAFETY: as in `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Counts the allocations of `action`. Threads' stacks are not among them.
///
/// # Panics
///
/// If [`Scales`] is not the global allocator.
fn count(action: impl FnOnce()) {
    LIVE.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    COUNTING.store(true, Relaxed);
    drop(black_box(Box::new([0u8; 256])));
    assert_ne!(PEAK.load(Relaxed), 0, "`Scales` is not the global allocator");
    action();
    COUNTING.store(false, Relaxed);
}

/// The most bytes by which the heap grew during `action`.
pub(crate) fn peak(action: impl FnOnce()) -> usize {
    count(action);
    PEAK.load(Relaxed).cast_unsigned()
}

/// The bytes by which the heap is larger after `action`.
pub(crate) fn held(action: impl FnOnce()) -> usize {
    count(action);
    LIVE.load(Relaxed).max(0).cast_unsigned()
}
