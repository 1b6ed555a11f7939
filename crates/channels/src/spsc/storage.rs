//! Where a ring lives, on the heap or in a [`Ring`], and for how long.
//!
//! Storage comes as exactly two [`View`]s, and stays valid for as long as either exists. It never
//! drops a message: the receiver does that when it goes, so a forgotten receiver leaks them.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use chanmux_core::const_fn;
use chanmux_core::sys::atomic::{AtomicBool, Ordering::AcqRel};
use chanmux_core::sys::{LOOM, Origin};

use super::cells::Cell;
use super::raw::Header;
use super::{RingReceiver, RingSender, ends};

/// Marks the ends of a ring that lives on the heap.
#[derive(Debug)]
pub enum Heap {}

/// Marks the ends of a ring that lives in a [`Ring`] borrowed for `'a`.
#[derive(Debug)]
pub struct Inline<'a>(PhantomData<&'a ()>);

/// One end's access to the storage. `S` carries the borrow of an inline ring.
pub(super) struct View<T, S> {
    header: NonNull<Header>,
    /// The cell makes the view invariant in `T`.
    cells: NonNull<Cell<T>>,
    capacity: usize,
    /// Heap rings only: set by the first view to go, so that the second frees the memory.
    one_left: Option<NonNull<AtomicBool>>,
    #[cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "it is empty"))]
    pub(super) origin: Origin,
    storage: PhantomData<(T, S)>,
}

/// The two views of a fresh ring.
pub(super) struct Views<T, S>([View<T, S>; 2]);

impl<T, S> Views<T, S> {
    pub(super) fn into_array(self) -> [View<T, S>; 2] {
        self.0
    }
}

impl<T, S> View<T, S> {
    #[inline(always)]
    pub(super) fn header(&self) -> &Header {
        // SAFETY: the storage outlives its views, and nobody has a `&mut` to it meanwhile.
        unsafe { self.header.as_ref() }
    }

    #[inline(always)]
    pub(super) fn cells(&self) -> &[Cell<T>] {
        // SAFETY: as for `header`. A cell may be uninitialised, and is written only as a cell.
        unsafe { std::slice::from_raw_parts(self.cells.as_ptr(), self.capacity) }
    }
}

#[repr(C)]
struct HeapHeader {
    header: Header,
    one_left: AtomicBool,
}

/// The layout of a heap ring, and the offset of its cells.
fn layout<T>(capacity: usize) -> Option<(Layout, usize)> {
    Layout::new::<HeapHeader>().extend(Layout::array::<Cell<T>>(capacity).ok()?).ok()
}

/// Makes a ring in one allocation, or returns `None` if it is too large.
#[cfg_attr(feature = "diagnostics", track_caller)]
pub(super) fn allocate<T>(capacity: usize) -> Option<Views<T, Heap>> {
    let (layout, offset) = layout::<T>(capacity)?;
    // SAFETY: the layout holds a header, so its size is not zero.
    let base = NonNull::new(unsafe { alloc::alloc(layout) })?;
    let header = base.cast::<HeapHeader>();
    // SAFETY: the allocation is fresh, begins with the header, and has `capacity` cells at `offset`.
    // Only loom's cells have any state to initialise.
    let (cells, one_left) = unsafe {
        header.write(HeapHeader { header: Header::new(), one_left: AtomicBool::new(false) });
        let cells = base.add(offset).cast::<Cell<T>>();
        for at in (0..capacity).take_while(|_| LOOM) {
            cells.add(at).write(Cell::new(MaybeUninit::uninit()));
        }
        (cells, NonNull::new(&raw mut (*header.as_ptr()).one_left))
    };
    let origin = Origin::here();
    let view =
        || View { header: header.cast(), cells, capacity, one_left, origin, storage: PhantomData };
    Some(Views([view(), view()]))
}

impl<T, S> Drop for View<T, S> {
    fn drop(&mut self) {
        let Some(one_left) = self.one_left else { return };
        // SAFETY: the flag is in the storage, which is freed only after both views have swapped it.
        // Ordering: AcqRel pairs with the other view's swap, so its accesses precede the freeing.
        let is_last = unsafe { one_left.as_ref() }.swap(true, AcqRel);
        if let Some((layout, _)) = layout::<T>(self.capacity).filter(|_| is_last) {
            // Lets loom check that every access came before.
            self.cells().iter().take_while(|_| LOOM).for_each(|cell| cell.with_mut(|_| ()));
            // SAFETY: this is the last view of memory that `allocate` made with this layout.
            unsafe {
                let header = self.header.cast::<HeapHeader>().read();
                alloc::dealloc(self.header.as_ptr().cast(), layout);
                drop(header);
            }
        }
    }
}

/// An SPSC channel with room for exactly `N` messages that uses no heap.
///
/// ```
/// use chanmux::{Ring, prelude::*};
///
/// let mut ring = Ring::<u32, 8>::new();
/// let (mut tx, rx) = ring.split();
/// std::thread::scope(|scope| {
///     scope.spawn(move || tx.send_all(1..=100));
///     assert_eq!(rx.into_iter().sum::<u32>(), 5050);
/// });
/// ```
///
/// A ring of no messages does not compile:
///
/// ```compile_fail,E0080
/// let ring = chanmux::Ring::<u32, 0>::new();
/// ```
pub struct Ring<T, const N: usize> {
    header: Header,
    cells: [Cell<T>; N],
}

opaque_debug!([T, const N: usize] Ring<T, N>);

// SAFETY: a shared reference gives access to nothing.
unsafe impl<T: Send, const N: usize> Sync for Ring<T, N> {}

impl<T, const N: usize> Ring<T, N> {
    const_fn! {
        /// Makes an empty ring.
        #[must_use]
        pub fn new() -> Self {
            const { assert!(N != 0, "Ring capacity is 0; give 1 or more, or use `mpmc::bounded(0)` for an unbuffered channel") };
            #[cfg(not(chanmux_loom))]
            let cells = [const { Cell::new(MaybeUninit::uninit()) }; N];
            #[cfg(chanmux_loom)]
            let cells = std::array::from_fn(|_| Cell::new(MaybeUninit::uninit()));
            Self { header: Header::new(), cells }
        }
    }

    /// Opens the ring, empty, and returns its ends. Once they are gone it can be split again.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn split(&mut self) -> (RingSender<'_, T>, RingReceiver<'_, T>) {
        self.header = Header::new();
        let (header, cells) = (NonNull::from(&self.header), NonNull::from(&self.cells).cast());
        let origin = Origin::here();
        let view =
            || View { header, cells, capacity: N, one_left: None, origin, storage: PhantomData };
        ends::pair(Views([view(), view()]))
    }
}

impl<T, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self::new()
    }
}
