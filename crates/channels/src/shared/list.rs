//! The unbounded queue of shared channels: a linked list of blocks.
//!
//! It is not crossbeam's `SegQueue` because a send and a racing `close` must be decided by one
//! atomic step, and because a sole receiver can then do without a compare-and-swap.
//!
//! `tail` is twice the senders' index, plus one once closed. `head` is the receivers' index. Each
//! block covers `SPAN` indices, of which the last is no cell but a pause: while an index rests
//! there, the thread that took the block's last cell is moving its side on to the next block.
//! The first block is small: both sides start near its end, and it lacks the cells before that.
//!
//! Several receivers touch a block only after they have won one of its cells, and the last to
//! finish frees it. A sole receiver frees each block as it leaves it.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};

use chanmux_core::sys::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use chanmux_core::sys::atomic::{AtomicBool, AtomicPtr, AtomicU64};
use chanmux_core::sys::{LOOM, UnsafeCell};
use chanmux_core::{Backoff, Spin, barrier};
use chanmux_events::Miss;
use chanmux_events::source::{Pace, Side};

use super::gap::Gap;
use super::run::{LastMiss, Rivals, give_way};
use super::{One, Receivers};
use crate::message::{put, take};
use crate::prefetch::{self, Access};

const CLOSED: u64 = 1;
const STEP: u64 = 2;
/// A block's usual size. Allocating and freeing on different threads is slow, so it should be rare.
const BLOCK_BYTES: usize = 4096;
/// The size of the first block, which is all that a short-lived channel needs.
const FIRST_BYTES: usize = 256;

struct BlockCell<T> {
    filled: AtomicBool,
    message: UnsafeCell<MaybeUninit<T>>,
}

/// The end of an allocation that begins with the cells.
#[repr(C)]
struct Block<T> {
    /// Set before the last cell is filled.
    next: AtomicPtr<Block<T>>,
    /// How many cells have been read, if there are several receivers.
    read: AtomicU64,
    /// How many of its `CELLS` cells the block lacks.
    skipped: usize,
    alignment: [BlockCell<T>; 0],
}

/// A block that no other thread has.
struct OwnedBlock<T>(*mut Block<T>);

impl<T> Block<T> {
    const SPAN: u64 = match (BLOCK_BYTES / size_of::<BlockCell<T>>()).next_power_of_two() {
        _ if LOOM => 3,
        ..16 => 16,
        span => span as u64,
    };
    const CELLS: usize = Self::SPAN as usize - 1;
    /// The index at which a queue starts.
    const START: usize = match FIRST_BYTES / size_of::<BlockCell<T>>() {
        _ if LOOM => 0,
        0 => Self::CELLS - 1,
        cells => Self::CELLS.saturating_sub(cells),
    };

    /// The allocation of a block that lacks `skipped` cells, and where the block is in it.
    fn layout(skipped: usize) -> (Layout, usize) {
        let cells = Layout::array::<BlockCell<T>>(Self::CELLS - skipped);
        cells
            .and_then(|it| it.extend(Layout::new::<Self>()))
            .expect("the message type is too large")
    }

    /// Where `index` is in its block: a cell, or the pause at `CELLS`.
    #[inline(always)]
    fn offset(index: u64) -> usize {
        (index % Self::SPAN) as usize
    }

    /// Where the cell at `at` is, if the block has it.
    #[inline(always)]
    fn cell(block: *mut Self, at: usize) -> *mut BlockCell<T> {
        block.cast::<BlockCell<T>>().wrapping_sub(Self::CELLS).wrapping_add(at)
    }
}

impl<T> OwnedBlock<T> {
    #[inline]
    fn new(skipped: usize) -> Self {
        let (layout, offset) = Block::<T>::layout(skipped);
        // SAFETY: a block's size is not zero.
        let start = unsafe { alloc::alloc(layout) };
        if start.is_null() {
            alloc::handle_alloc_error(layout);
        }
        let block = start.wrapping_add(offset).cast::<Block<T>>();
        // SAFETY: the memory is fresh and has room for the header and the cells. Messages may be
        // uninitialised; only loom's cells have state of their own.
        unsafe {
            block.write(Block {
                next: AtomicPtr::new(std::ptr::null_mut()),
                read: AtomicU64::new(skipped as u64),
                skipped,
                alignment: [],
            });
            for cell in (skipped..Block::<T>::CELLS).map(|at| Block::cell(block, at)) {
                (&raw mut (*cell).filled).write(AtomicBool::new(false));
                #[cfg(chanmux_loom)]
                (&raw mut (*cell).message).write(UnsafeCell::new(MaybeUninit::uninit()));
            }
        }
        Self(block)
    }

    #[cold]
    #[inline(never)]
    fn whole() -> Self {
        Spin::note_progress();
        Self::new(0)
    }

    fn share(self) -> *mut Block<T> {
        ManuallyDrop::new(self).0
    }
}

impl<T> Drop for OwnedBlock<T> {
    #[cold]
    fn drop(&mut self) {
        // SAFETY: the block came from `new`, and nobody else has it. The writes to loom's cells
        // let it check just that.
        unsafe {
            for at in (0..Block::<T>::CELLS).take_while(|_| LOOM) {
                (*Block::cell(self.0, at)).message.with_mut(|_| ());
            }
            let (layout, offset) = Block::<T>::layout((*self.0).skipped);
            alloc::dealloc(self.0.cast::<u8>().sub(offset), layout);
        }
    }
}

/// Aligned so that the first two words are always on one cache line.
#[repr(C, align(16))]
struct ListEnd<T> {
    index: AtomicU64,
    block: AtomicPtr<Block<T>>,
    /// Receivers only: a past value of the senders' index, so that they rarely read it.
    known_tail: AtomicU64,
    last_miss: LastMiss,
}

/// Reads `tail` anew, for a receiver that knows of no message. All types of message share this.
#[cold]
#[inline(never)]
fn catch_up(
    tail: &AtomicU64,
    head: u64,
    (index, known_tail, last_miss): (&AtomicU64, &AtomicU64, &LastMiss),
    rivals: Rivals<'_>,
) -> Result<(), Miss> {
    // Ordering: Acquire pairs with `close`, so that what the closer did before is visible.
    let tail = tail.load(Acquire);
    if tail / STEP <= head {
        last_miss.note(head, |run| Pace::suggest_after(run, usize::MAX));
        return Err(if tail & CLOSED == 0 { Miss::NotReady } else { Miss::Closed });
    }
    // Ordering: Relaxed; only the length of a pause depends on it.
    give_way(rivals, Side::Receive, &|| index.load(Relaxed) < tail / STEP)?;
    known_tail.store(tail / STEP, Relaxed);
    Ok(())
}

/// Drops no messages: its owner drains it first.
#[repr(C)]
pub(super) struct List<T, R> {
    before: Gap,
    tail: ListEnd<T>,
    between: Gap,
    head: ListEnd<T>,
    after: Gap,
    owns: PhantomData<(UnsafeCell<T>, R)>,
}

// SAFETY: a cell is reached only by the one thread that took its index. Messages move between
// threads, and no `&T` is shared: `peek` is for the sole receiver alone.
unsafe impl<T: Send, R> Sync for List<T, R> {}

impl<T, R: Receivers> List<T, R> {
    #[inline]
    pub(super) fn new() -> Self {
        let first = OwnedBlock::new(Block::<T>::START).share();
        let side = |step: u64| ListEnd {
            index: AtomicU64::new(Block::<T>::START as u64 * step),
            block: AtomicPtr::new(first),
            known_tail: AtomicU64::new(0),
            last_miss: LastMiss::default(),
        };
        let (before, between, after) = (Gap::new(), Gap::new(), Gap::new());
        Self { before, tail: side(STEP), between, head: side(1), after, owns: PhantomData }
    }

    /// Sends `value`, with a barrier, unless the queue is closed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push(&self, value: &mut Option<T>) -> Result<(), Miss> {
        assert!(value.is_some());
        let (mut backoff, mut next) = (Backoff::new(), None);
        let (block, at) = loop {
            // Ordering: Acquire pairs with the Release that ends a pause, so `block` is not older.
            let tail = self.tail.index.load(Acquire);
            let at = Block::<T>::offset(tail / STEP);
            if tail & CLOSED != 0 {
                return Err(Miss::Closed);
            } else if at == Block::<T>::CELLS {
                backoff.nap();
                continue;
            } else if at + 1 == Block::<T>::CELLS && next.is_none() {
                // Allocated beforehand, to keep the pause short.
                next = Some(OwnedBlock::whole());
            }
            // Ordering: Relaxed; if it is newer than `tail`, the compare-and-swap fails.
            let block = self.tail.block.load(Relaxed);
            // Ordering: SeqCst, with `after_rmw`, pairs with a receiver's barrier after it joins the
            // wait list. It also keeps the load above before a later sender's change of block.
            if self.tail.index.compare_exchange(tail, tail + STEP, SeqCst, Relaxed).is_ok() {
                barrier::after_rmw();
                break (block, at);
            }
            backoff.contended();
        };
        // SAFETY: the block is freed only once this cell has been filled and read.
        let (link, cell) = unsafe { (&(*block).next, &*Block::cell(block, at)) };
        if let Some(next) = next.filter(|_| at + 1 == Block::<T>::CELLS) {
            let next = next.share();
            // Ordering: Relaxed; the Release below publishes the one, and `filled` the other.
            self.tail.block.store(next, Relaxed);
            link.store(next, Relaxed);
            // Ordering: Release pairs with the Acquire load of `tail` above.
            self.tail.index.fetch_add(STEP, Release);
        }
        // SAFETY: the index is this thread's alone, and the cell has never been filled.
        unsafe { put(&cell.message, value) };
        // Ordering: Release pairs with the Acquire load in `await_filled`.
        cell.filled.store(true, Release);
        Ok(())
    }

    /// Succeeds if a message has been sent at `head`, though its sender may not have finished.
    #[inline(always)]
    fn check_sent(&self, head: u64, rivals: Rivals<'_>) -> Result<(), Miss> {
        // Ordering: Relaxed; any past value is a lower bound, and `filled` publishes the message.
        if self.head.known_tail.load(Relaxed) <= head {
            let ListEnd { index, known_tail, last_miss, .. } = &self.head;
            return catch_up(&self.tail.index, head, (index, known_tail, last_miss), rivals);
        }
        Ok(())
    }

    /// Waits out the cell's sender.
    #[inline(always)]
    fn await_filled(cell: &BlockCell<T>) {
        let mut backoff = Backoff::new();
        // Ordering: Acquire pairs with the Release store in `push`.
        while !cell.filled.load(Acquire) {
            backoff.nap();
        }
    }

    /// For a sole receiver: the index and the block of the oldest message.
    ///
    /// # Safety
    ///
    /// As for `pop`.
    #[inline(always)]
    unsafe fn front(&self) -> Result<(u64, *mut Block<T>), Miss> {
        // Ordering: Relaxed; only the caller writes these.
        let (head, block) = (self.head.index.load(Relaxed), self.head.block.load(Relaxed));
        // SAFETY: only the caller frees blocks, and only those that it has left.
        let cell = unsafe { &*Block::cell(block, Block::<T>::offset(head)) };
        self.check_sent(head, None)?;
        Self::await_filled(cell);
        Ok((head, block))
    }

    /// For one of several receivers: wins the index of the oldest message.
    #[inline(always)]
    fn claim(&self, rivals: Rivals<'_>) -> Result<(u64, *mut Block<T>), Miss> {
        let mut backoff = Backoff::new();
        loop {
            // Ordering: Acquire pairs with the Release that ends a pause, so `block` is not older.
            let head = self.head.index.load(Acquire);
            if Block::<T>::offset(head) == Block::<T>::CELLS {
                backoff.nap();
                continue;
            }
            self.check_sent(head, rivals)?;
            let block = self.head.block.load(Relaxed);
            // Ordering: AcqRel keeps the load above before a later receiver's change of block.
            if self.head.index.compare_exchange(head, head + 1, AcqRel, Relaxed).is_ok() {
                return Ok((head, block));
            }
            backoff.contended();
        }
    }

    /// Takes the oldest message.
    ///
    /// # Safety
    ///
    /// With [`One`] receiver, no other `pop` runs and no reference from `peek` is alive.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn pop(&self, rivals: Rivals<'_>) -> Result<T, Miss> {
        // SAFETY: a sole receiver is the caller, so no other `pop` runs and nothing is lent.
        let (head, block) = if R::MANY { self.claim(rivals)? } else { unsafe { self.front()? } };
        let at = Block::<T>::offset(head);
        let ahead = prefetch::distance::<BlockCell<T>>();
        // Ordering: Relaxed; only a prefetch depends on it.
        if at + ahead < Block::<T>::CELLS
            && head + (ahead as u64) < self.head.known_tail.load(Relaxed)
        {
            prefetch::cell(Block::cell(block, at + ahead), Access::Read);
        }
        // SAFETY: the block is freed only after this cell is counted as read, below.
        let (cell, link, read) =
            unsafe { (&*Block::cell(block, at), &(*block).next, &(*block).read) };
        if R::MANY {
            Self::await_filled(cell);
        }
        // SAFETY: the cell is filled, and its index is this thread's alone.
        let value = unsafe { take(&cell.message) };
        if at + 1 == Block::<T>::CELLS {
            self.head.block.store(link.load(Relaxed), Relaxed);
            // Ordering: Release pairs with the Acquire load in `claim`.
            self.head.index.swap(head + 2, Release);
        } else if !R::MANY {
            self.head.index.store(head + 1, Relaxed);
        }
        // Ordering: AcqRel pairs with the other receivers' counts, so their reads precede the freeing.
        let earlier = if R::MANY { read.fetch_add(1, AcqRel) as usize } else { at };
        if earlier + 1 == Block::<T>::CELLS {
            // Every cell has been filled and read, and both sides have moved on.
            drop(OwnedBlock(block));
            Spin::note_progress();
        }
        Ok(value)
    }

    /// Closes the queue, with a barrier.
    pub(super) fn close(&self) {
        // Ordering: as in `push`.
        self.tail.index.fetch_or(CLOSED, SeqCst);
        barrier::after_rmw();
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        // Ordering: Acquire pairs with `close`.
        self.tail.index.load(Acquire) & CLOSED != 0
    }

    /// A number that changes with each message.
    pub(super) fn version(&self) -> u64 {
        // Ordering: Relaxed; it is only compared.
        self.tail.index.load(Relaxed)
    }

    pub(super) fn len(&self) -> usize {
        let messages = |index: u64| index - index / Block::<T>::SPAN;
        // Ordering: Relaxed; the result is a snapshot at best.
        let taken = messages(self.head.index.load(Relaxed));
        messages(self.tail.index.load(Relaxed) / STEP).saturating_sub(taken) as usize
    }
}

impl<T> List<T, One> {
    /// # Safety
    ///
    /// No `pop` runs while the reference is alive, and it is not shared unless `T` is `Sync`.
    pub(super) unsafe fn peek(&self) -> Result<&T, Miss> {
        // SAFETY: `front` saw the message, which stays, with its block, until the next `pop`.
        unsafe {
            let (head, block) = self.front()?;
            Ok((*Block::cell(block, Block::<T>::offset(head)))
                .message
                .with(|message| (*message).assume_init_ref()))
        }
    }
}

impl<T, R> Drop for List<T, R> {
    fn drop(&mut self) {
        let mut block = self.head.block.load(Relaxed);
        while !block.is_null() {
            // SAFETY: the blocks from `head` on are alive, and no other thread has the queue.
            let next = unsafe { &(*block).next }.load(Relaxed);
            drop(OwnedBlock(std::mem::replace(&mut block, next)));
        }
    }
}
