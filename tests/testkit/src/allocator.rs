//! Counting what a thread allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What a thread has done to the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heap {
    /// Calls that allocated or grew a block.
    pub allocations: usize,
    /// Bytes allocated, less bytes freed.
    pub bytes: isize,
}

thread_local!(static HEAP: Cell<Heap> = const { Cell::new(Heap { allocations: 0, bytes: 0 }) });

/// The allocator that [`heap_use`] needs as the test binary's `#[global_allocator]`.
#[derive(Debug)]
pub struct Counting;

fn count(block: *mut u8, allocations: usize, bytes: isize) -> *mut u8 {
    if !block.is_null() {
        let before = HEAP.get();
        HEAP.set(Heap {
            allocations: before.allocations + allocations,
            bytes: before.bytes + bytes,
        });
    }
    block
}

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        count(unsafe { System.alloc(layout) }, 1, layout.size().cast_signed())
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(block, 0, -layout.size().cast_signed());
        // SAFETY: the block came from `System`, through `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// What this thread does to the heap during `action`.
///
/// # Panics
///
/// If [`Counting`] is not the global allocator.
pub fn heap_use(action: impl FnOnce()) -> Heap {
    let start = HEAP.get();
    drop(std::hint::black_box(Box::new(0u8)));
    let before = HEAP.get();
    assert_ne!(before, start, "`Counting` is not the global allocator");
    action();
    let after = HEAP.get();
    Heap { allocations: after.allocations - before.allocations, bytes: after.bytes - before.bytes }
}
