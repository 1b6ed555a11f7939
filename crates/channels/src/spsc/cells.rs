//! Moving messages into and out of a ring's cells. The caller says whose the cells are.

use std::mem::MaybeUninit;

use chanmux_core::sys::LOOM;
use chanmux_core::unwind::run_despite_panics;

pub(super) use crate::message::{Cell, put, take};

/// The first `count` cells of `runs`, which hold messages that are dropped with this.
pub(super) struct Filled<'a, T> {
    runs: [&'a [Cell<T>]; 2],
    count: usize,
}

impl<'a, T> Filled<'a, T> {
    /// Fills both runs, each through `fill`, which gets the run and how many cells came before it.
    ///
    /// # Safety
    ///
    /// The cells are the caller's for as long as the result lives. `fill` fills all of its run, or
    /// panics and leaves it empty.
    #[inline(always)]
    pub(super) unsafe fn new(
        runs: [&'a [Cell<T>]; 2],
        mut fill: impl FnMut(&[Cell<T>], usize),
    ) -> Self {
        let mut filled = Self { runs, count: 0 };
        for run in runs {
            if !run.is_empty() {
                fill(run, filled.count);
                filled.count += run.len();
            }
        }
        filled
    }
}

impl<T> Drop for Filled<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let mut cells = self.runs.into_iter().flatten().take(self.count);
        // SAFETY: those cells were filled, and are still their filler's.
        run_despite_panics(|| cells.next().map(|cell| drop(unsafe { take(cell) })).is_some());
    }
}

/// Fills `cells` with what `make` returns for each index. If it panics, drops those made so far.
///
/// # Safety
///
/// The cells belong to the caller.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) unsafe fn put_each<T>(cells: &[Cell<T>], mut make: impl FnMut(usize) -> T) {
    let mut filled = Filled { runs: [cells, &[]], count: 0 };
    for (at, cell) in cells.iter().enumerate() {
        // SAFETY: the caller owns these cells, so no other thread uses them.
        unsafe { put(cell, &mut Some(make(at))) };
        filled.count = at + 1;
    }
    std::mem::forget(filled);
}

/// Like `put_each`, with clones of as many `items`.
///
/// # Safety
///
/// The cells belong to the caller.
#[inline(always)]
pub(super) unsafe fn put_clones<T: Clone>(cells: &[Cell<T>], items: &[T]) {
    /// Knowing that the two slices are apart, the compiler makes this one copy for plain data.
    /// It can lose that knowledge when it inlines.
    #[inline(never)]
    fn clone_into<T: Clone>(messages: &mut [MaybeUninit<T>], items: &[T]) {
        messages.iter_mut().zip(items).for_each(|(message, item)| _ = message.write(item.clone()));
    }

    if LOOM || std::mem::needs_drop::<T>() {
        // SAFETY: the caller owns these cells, so no other thread uses them.
        return unsafe { put_each(cells, |at| items[at].clone()) };
    }
    let first = cells.as_ptr().cast::<MaybeUninit<T>>().cast_mut();
    // SAFETY: outside loom a cell is laid out as its contents, and the caller has these to itself.
    clone_into(
        unsafe { std::slice::from_raw_parts_mut(first, cells.len()) },
        &items[..cells.len()],
    );
}

/// Moves the messages in `cells` to the end of `buffer`.
///
/// # Safety
///
/// As for `take`, for each cell. The buffer has spare capacity for them all.
#[inline(always)]
pub(super) unsafe fn take_all<T>(cells: &[Cell<T>], buffer: &mut Vec<T>) {
    if LOOM {
        // SAFETY: each cell holds a message that is the caller's to take.
        return buffer.extend(cells.iter().map(|cell| unsafe { take(cell) }));
    }
    // SAFETY: outside loom a cell is laid out as its contents. The caller may take these messages,
    // and has made room for them in the buffer.
    unsafe {
        buffer
            .as_mut_ptr()
            .add(buffer.len())
            .copy_from_nonoverlapping(cells.as_ptr().cast(), cells.len());
        buffer.set_len(buffer.len() + cells.len());
    }
}

/// Lends the messages in `cells` to `read`, then drops them, even if it panics.
///
/// # Safety
///
/// As for `take`, for each cell.
#[inline(always)]
pub(super) unsafe fn lend_all<T, R>(cells: &[Cell<T>], read: impl FnOnce(&mut [T]) -> R) -> R {
    if LOOM {
        // SAFETY: each cell holds a message that is the caller's to take.
        return read(&mut cells.iter().map(|cell| unsafe { take(cell) }).collect::<Vec<_>>());
    }
    let _messages =
        std::mem::needs_drop::<T>().then(|| Filled { runs: [cells, &[]], count: cells.len() });
    // SAFETY: outside loom a cell is laid out as its contents. These hold messages, which the caller
    // has to itself, and the borrow ends before they are dropped.
    read(unsafe {
        std::slice::from_raw_parts_mut(cells.as_ptr().cast::<T>().cast_mut(), cells.len())
    })
}
