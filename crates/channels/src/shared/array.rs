//! The bounded queue of shared channels.
//!
//! It is not crossbeam's `ArrayQueue` because two promises need more in the tail word than that has.
//! A send and a racing `close` must be decided by one atomic step, and a send arm must hold room,
//! without holding a position, while it makes its value.
//!
//! ```text
//!        63            24 23         1    0
//! tail:  |   position    |  reserved  | closed |     position + reserved - head <= capacity
//! head:  |   position    |          0          |
//! ```
//!
//! A sender takes a position with a compare-and-swap on `tail`, writes the cell and stamps it. A
//! receiver waits for the stamp, so it waits out a sender that is halfway. The number of cells is
//! the capacity rounded up to a power of two, and a lap is one trip round them.
//!
//! | stamp     | the cell                        | set by                                      |
//! |-----------|---------------------------------|---------------------------------------------|
//! | `lap`     | is free for this lap's sender   | the receiver of the lap before, or is zero  |
//! | `lap + 1` | holds this lap's message        | the sender                                  |
//!
//! A sole receiver moves `head` after it has read, so `head` alone says that a cell is free, and it
//! writes no stamps. Several receivers must move `head` first, to decide who reads.
//!
//! Positions wrap at 2^40. A thread would have to stall for 2^39 messages to be misled by that.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem::MaybeUninit;

use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use chanmux_core::sys::{LOOM, UnsafeCell};
use chanmux_core::{Backoff, barrier};
use chanmux_events::Miss;
use chanmux_events::source::{Pace, Side};

use super::gap::Gap;
use super::run::{LastMiss, Rivals, give_way, note_progress};
use super::{Many, One, Receivers};
use crate::message::{put, take};
use crate::prefetch::{self, Access};

const CLOSED: u64 = 1;
const RESERVATION: u64 = 2;
const SHIFT: u32 = 24;
/// One position.
const STEP: u64 = 1 << SHIFT;
const RESERVED: u64 = STEP - RESERVATION;
const LARGEST_CAPACITY: u64 = 1 << 37;

fn position(word: u64) -> u64 {
    word & !(STEP - 1)
}

/// How many positions `to` is ahead of `from`; negative if it is behind.
#[inline(always)]
fn distance(from: u64, to: u64) -> i64 {
    (position(to).wrapping_sub(from) as i64) >> SHIFT
}

#[inline(always)]
fn reserved(tail: u64) -> i64 {
    ((tail & RESERVED) / RESERVATION) as i64
}

/// With one place no side can get ahead, and noting a miss would only take a cache line from the other.
#[inline(always)]
fn has_runs(capacity: usize) -> bool {
    capacity > 1
}

struct StampedCell<T> {
    stamp: AtomicU64,
    message: UnsafeCell<MaybeUninit<T>>,
}

/// Aligned so that the first two words are always on one cache line.
#[repr(C, align(16))]
struct SendSide {
    tail: AtomicU64,
    /// A past value of `head`, so that senders rarely read the receivers' cache line.
    known_head: AtomicU64,
    last_miss: LastMiss,
}

#[repr(C, align(16))]
struct ReceiveSide {
    head: AtomicU64,
    /// A past value of `tail`, so that receivers rarely read the senders' cache line.
    known_tail: AtomicU64,
    last_miss: LastMiss,
}

impl SendSide {
    #[inline]
    fn has_room(&self, other: &ReceiveSide, capacity: i64) -> bool {
        // Ordering: Relaxed; a hint for passing a wake-up on, ordered by the wait list's lock.
        let tail = self.tail.load(Relaxed);
        distance(other.head.load(Relaxed), tail) + reserved(tail) < capacity
    }

    /// Reads `head` anew, for a sender that knows of no room. All types of message share this.
    #[cold]
    #[inline(never)]
    fn catch_up(
        &self,
        other: &ReceiveSide,
        tail: u64,
        capacity: i64,
        rivals: Rivals<'_>,
    ) -> Result<(), Miss> {
        // Ordering: Acquire pairs with the Release store of a sole receiver, which has read.
        let head = other.head.load(Acquire);
        if distance(head, tail) + reserved(tail) >= capacity {
            if has_runs(capacity as usize) {
                self.last_miss
                    .note(tail >> SHIFT, |run| Pace::suggest_when_full(run, capacity as usize));
            }
            return Err(Miss::NotReady);
        }
        give_way(rivals, Side::Send, &|| self.has_room(other, capacity))?;
        let before = self.known_head.load(Relaxed);
        self.known_head.store(head, Release);
        note_progress(before >> SHIFT, head >> SHIFT);
        Ok(())
    }
}

impl ReceiveSide {
    #[inline]
    fn backlog(&self, other: &SendSide) -> i64 {
        // Ordering: Relaxed; the result is a snapshot at best.
        distance(self.head.load(Relaxed), other.tail.load(Relaxed))
    }

    /// Reads `tail` anew, for a receiver that knows of no message. Returns how many there are.
    #[cold]
    #[inline(never)]
    fn catch_up(
        &self,
        other: &SendSide,
        head: u64,
        (capacity, is_shared): (usize, bool),
        rivals: Rivals<'_>,
    ) -> Result<i64, Miss> {
        // Ordering: Acquire pairs with `close`, so that what the closer did before is visible.
        let tail = other.tail.load(Acquire);
        if distance(head, tail) <= 0 {
            if has_runs(capacity) {
                // One message at a time among several receivers is seldom a conversation.
                let least = if is_shared { 2 } else { 0 };
                self.last_miss
                    .note(head >> SHIFT, |run| Pace::suggest_after(run.max(least), capacity));
            }
            return Err(if tail & CLOSED == 0 { Miss::NotReady } else { Miss::Closed });
        }
        give_way(rivals, Side::Receive, &|| self.backlog(other) > 0)?;
        let before = self.known_tail.load(Relaxed);
        self.known_tail.store(tail, Relaxed);
        note_progress(before >> SHIFT, tail >> SHIFT);
        Ok(distance(head, tail))
    }
}

/// Drops no messages: its owner drains it first.
#[repr(C)]
pub(super) struct Array<T, R> {
    cells: Box<[StampedCell<T>]>,
    capacity: i64,
    before: Gap,
    sending: SendSide,
    between: Gap,
    receiving: ReceiveSide,
    after: Gap,
    receivers: PhantomData<R>,
}

// SAFETY: a cell is reached only by the one thread that took its position. Messages move between
// threads, and no `&T` is shared: `peek` is for the sole receiver alone.
unsafe impl<T: Send, R> Sync for Array<T, R> {}

/// Makes `count` free cells, or `None` if that is too many. A large array's pages stay untouched.
fn allocate<T>(count: usize) -> Option<Box<[StampedCell<T>]>> {
    if LOOM {
        let cell = |_| StampedCell {
            stamp: AtomicU64::new(0),
            message: UnsafeCell::new(MaybeUninit::uninit()),
        };
        return Some((0..count).map(cell).collect());
    }
    let layout = Layout::array::<StampedCell<T>>(count).ok()?;
    // Asking for zeroed memory passes the allocator's quickest path by.
    let is_small = layout.size() <= 1024;
    let allocate = if is_small { alloc::alloc } else { alloc::alloc_zeroed };
    // SAFETY: `count` is a power of two and a cell has a stamp, so the size is not zero.
    let cells = unsafe { allocate(layout) }.cast::<StampedCell<T>>();
    for at in (0..count).take_while(|_| is_small && !cells.is_null()) {
        // SAFETY: the cell is inside the allocation.
        unsafe { (&raw mut (*cells.add(at)).stamp).write(AtomicU64::new(0)) };
    }
    // SAFETY: the memory has the layout that the box will free, and a zero stamp makes a valid cell.
    (!cells.is_null())
        .then(|| unsafe { Box::from_raw(std::ptr::slice_from_raw_parts_mut(cells, count)) })
}

impl<T, R: Receivers> Array<T, R> {
    /// Returns `None` if `capacity`, which is not zero, is too large.
    #[inline]
    pub(super) fn new(capacity: usize) -> Option<Self> {
        Self::starting_at(capacity, 0)
    }

    #[inline]
    fn starting_at(capacity: usize, start: u64) -> Option<Self> {
        if capacity as u64 > LARGEST_CAPACITY {
            return None;
        }
        let word = || AtomicU64::new(start);
        Some(Self {
            before: Gap::new(),
            sending: SendSide { tail: word(), known_head: word(), last_miss: LastMiss::default() },
            between: Gap::new(),
            receiving: ReceiveSide {
                head: word(),
                known_tail: word(),
                last_miss: LastMiss::default(),
            },
            after: Gap::new(),
            cells: allocate(capacity.checked_next_power_of_two()?)?,
            capacity: capacity as i64,
            receivers: PhantomData,
        })
    }

    /// The length of a lap.
    #[inline(always)]
    fn lap_length(&self) -> u64 {
        (self.cells.len() as u64) << SHIFT
    }

    /// The cell at the position in `word`, and that position's lap.
    #[inline(always)]
    fn cell(&self, word: u64) -> (&StampedCell<T>, u64) {
        let at = (word >> SHIFT) as usize & (self.cells.len() - 1);
        // SAFETY: the length is a power of two, so the mask keeps `at` below it.
        (unsafe { self.cells.get_unchecked(at) }, word & self.lap_length().wrapping_neg())
    }

    /// How much room is left, given a value of `tail` and one of `head`.
    #[inline(always)]
    fn room(&self, tail: u64, head: u64) -> i64 {
        self.capacity - distance(head, tail) - reserved(tail)
    }

    #[inline(always)]
    fn check_room(&self, tail: u64, rivals: Rivals<'_>) -> Result<(), Miss> {
        if tail & CLOSED != 0 {
            return Err(Miss::Closed);
        }
        // Ordering: Acquire pairs with the Release store in `catch_up`, and so with a sole receiver's.
        if self.room(tail, self.sending.known_head.load(Acquire)) <= 0 {
            return self.sending.catch_up(&self.receiving, tail, self.capacity, rivals);
        }
        Ok(())
    }

    /// Asks the processor for a cell some way after the one at `word`, if `run` reaches that far.
    #[inline(always)]
    fn prefetch(&self, word: u64, run: i64, access: Access) {
        let ahead = prefetch::distance::<StampedCell<T>>();
        if run > ahead as i64 {
            prefetch::cell(self.cell(word.wrapping_add(ahead as u64 * STEP)).0, access);
        }
    }

    /// Replaces `tail` with what `next` makes of it, with a barrier, and returns the old value.
    #[inline(always)]
    fn update_tail(&self, next: impl Fn(u64) -> Result<u64, Miss>) -> Result<u64, Miss> {
        let mut backoff = Backoff::new();
        loop {
            let tail = self.sending.tail.load(Relaxed);
            // Ordering: SeqCst, with `after_rmw`, pairs with a receiver's barrier after it joins the
            // wait list. It also passes what `check_room` acquired on to the sender that commits.
            if self.sending.tail.compare_exchange(tail, next(tail)?, SeqCst, Relaxed).is_ok() {
                barrier::after_rmw();
                return Ok(tail);
            }
            backoff.contended();
        }
    }

    /// Fills the cell at the position that the caller took from `tail`.
    ///
    /// # Safety
    ///
    /// The caller moved `tail` past that position, and the position is below `head + capacity` or,
    /// with several receivers, will be. `value` is `Some`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn write(&self, tail: u64, value: &mut Option<T>) {
        self.prefetch(tail, self.room(tail, self.sending.known_head.load(Relaxed)), Access::Write);
        let (cell, lap) = self.cell(tail);
        let mut backoff = Backoff::new();
        // Ordering: Acquire pairs with the Release store in `read_claimed`.
        while R::MANY && cell.stamp.load(Acquire) != lap {
            backoff.nap();
        }
        // SAFETY: the position is the caller's alone, and the lap before has been read.
        unsafe { put(&cell.message, value) };
        // Ordering: Release pairs with the Acquire load in `front`.
        cell.stamp.store(lap + 1, Release);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push(&self, value: &mut Option<T>, rivals: Rivals<'_>) -> Result<(), Miss> {
        assert!(value.is_some());
        let tail = self.update_tail(
            #[inline(always)]
            |tail| self.check_room(tail, rivals).map(|()| tail.wrapping_add(STEP)),
        )?;
        // SAFETY: the position was taken while there was room.
        unsafe { self.write(tail, value) };
        Ok(())
    }

    #[inline]
    pub(super) fn reserve(&self, rivals: Rivals<'_>) -> Result<(), Miss> {
        let next = |tail| {
            self.check_room(tail, rivals)?;
            if tail & RESERVED == RESERVED { Err(Miss::NotReady) } else { Ok(tail + RESERVATION) }
        };
        self.update_tail(next).map(drop)
    }

    /// Turns a reservation into a message. Fails if the queue is closed or has no reservation.
    #[inline]
    pub(super) fn commit(&self, value: &mut Option<T>) -> Result<(), Miss> {
        assert!(value.is_some());
        let next = |tail: u64| match tail & CLOSED == 0 && tail & RESERVED != 0 {
            true => Ok(tail.wrapping_add(STEP - RESERVATION)),
            false => Err(Miss::Closed),
        };
        let tail = self.update_tail(next)?;
        // SAFETY: the position replaces a reservation, which was taken while there was room.
        unsafe { self.write(tail, value) };
        Ok(())
    }

    pub(super) fn release(&self) {
        // With no reservation there is nothing to give back.
        let _ = self.update_tail(|tail| {
            if tail & RESERVED == 0 { Err(Miss::Closed) } else { Ok(tail - RESERVATION) }
        });
    }

    /// The position of the oldest message, once its sender has finished.
    #[inline(always)]
    fn front(&self, rivals: Rivals<'_>) -> Result<u64, Miss> {
        let mut backoff = Backoff::new();
        loop {
            // Ordering: Relaxed; a stale `head` fails the stamp or the caller's compare-and-swap.
            let head = self.receiving.head.load(Relaxed);
            // Ordering: Relaxed; any past value is a lower bound, and the stamp publishes the message.
            let mut run = distance(head, self.receiving.known_tail.load(Relaxed));
            if run <= 0 {
                let shape = (self.capacity(), R::MANY);
                run = self.receiving.catch_up(&self.sending, head, shape, rivals)?;
            }
            self.prefetch(head, run, if R::MANY { Access::Write } else { Access::Read });
            let (cell, lap) = self.cell(head);
            // Ordering: Acquire pairs with the Release store in `write`.
            if cell.stamp.load(Acquire) == lap + 1 {
                return Ok(head);
            }
            backoff.nap();
        }
    }

    /// Tries to take the position `head` from the other receivers, and reads its message.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_claimed(&self, head: u64) -> Option<T> {
        // Ordering: SeqCst, with `after_rmw`, pairs with a sender's barrier after it joins the list.
        self.receiving
            .head
            .compare_exchange(head, head.wrapping_add(STEP), SeqCst, Relaxed)
            .ok()?;
        barrier::after_rmw();
        let (cell, lap) = self.cell(head);
        // SAFETY: both callers saw the stamp of the message at `head`, and this thread won
        // the position. No sender writes the cell before the stamp below.
        let value = unsafe { take(&cell.message) };
        // Ordering: Release pairs with the Acquire load in `write`.
        cell.stamp.store(lap.wrapping_add(self.lap_length()), Release);
        Some(value)
    }

    /// Takes the oldest message, with a barrier.
    ///
    /// # Safety
    ///
    /// With [`One`] receiver, no other `pop` runs and no reference from `peek` is alive.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn pop(&self, rivals: Rivals<'_>) -> Result<T, Miss> {
        if R::MANY {
            let (mut backoff, mut has_collided) = (Backoff::new(), false);
            loop {
                if let Some(value) = self.read_claimed(self.front(rivals)?) {
                    return Ok(value);
                }
                // Workers that spend time on each message collide only by chance, and seldom twice.
                if std::mem::replace(&mut has_collided, true) {
                    backoff.contended();
                }
            }
        }
        let head = self.front(rivals)?;
        // SAFETY: `front` saw the message, and the caller is the only one who can move `head`.
        let value = unsafe { take(&self.cell(head).0.message) };
        // Ordering: Release pairs with the Acquire load in `check_room`.
        self.receiving.head.store(head.wrapping_add(STEP), Release);
        // Ordering: pairs with a sender's barrier after it joins the wait list.
        barrier::full();
        Ok(value)
    }

    /// Closes the queue, with a barrier.
    pub(super) fn close(&self) {
        // Ordering: as in `update_tail`.
        self.sending.tail.fetch_or(CLOSED, SeqCst);
        barrier::after_rmw();
    }

    pub(super) fn is_closed(&self) -> bool {
        // Ordering: Acquire pairs with `close`.
        self.sending.tail.load(Acquire) & CLOSED != 0
    }

    pub(super) fn has_room(&self) -> bool {
        self.sending.has_room(&self.receiving, self.capacity)
    }

    /// A number that changes with each message, or if `of_room` with all that can make room.
    pub(super) fn version(&self, of_room: bool) -> u64 {
        // Ordering: Relaxed; it is only compared.
        let tail = self.sending.tail.load(Relaxed);
        if of_room { self.receiving.head.load(Relaxed) | (tail % STEP) } else { tail & !RESERVED }
    }

    pub(super) fn len(&self) -> usize {
        self.receiving.backlog(&self.sending).clamp(0, self.capacity) as usize
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity as usize
    }
}

impl<T> Array<T, One> {
    /// # Safety
    ///
    /// No `pop` runs while the reference is alive, and it is not shared unless `T` is `Sync`.
    pub(super) unsafe fn peek(&self) -> Result<&T, Miss> {
        // SAFETY: `front` saw the message, which stays until the next `pop`.
        Ok(self
            .cell(self.front(None)?)
            .0
            .message
            .with(|message| unsafe { (*message).assume_init_ref() }))
    }
}

impl<T> Array<T, Many> {
    /// Sends `value`, taking the oldest message out if there is no room.
    ///
    /// It takes a position first, beyond the capacity if need be, and then makes up for it. Nobody
    /// else finds room in between, so it never takes out more than one. `NotReady` means that all
    /// the room is reserved.
    pub(super) fn force_push(&self, value: &mut Option<T>) -> Result<Option<T>, Miss> {
        assert!(value.is_some());
        let next = |tail: u64| match tail & CLOSED {
            0 if reserved(tail) < self.capacity => Ok(tail.wrapping_add(STEP)),
            0 => Err(Miss::NotReady),
            _ => Err(Miss::Closed),
        };
        let tail = self.update_tail(next)?;
        let (mut backoff, mut oldest) = (Backoff::new(), None);
        // Ordering: Relaxed; `write` waits for the cell's stamp.
        while oldest.is_none() && self.room(tail, self.receiving.head.load(Relaxed)) <= 0 {
            // Earlier forced sends take out earlier messages. This one's leaves exactly no room.
            let head = self.receiving.head.load(Relaxed);
            let (cell, lap) = self.cell(head);
            // Ordering: Acquire as in `front`.
            if self.room(tail, head) == 0 && cell.stamp.load(Acquire) == lap + 1 {
                oldest = self.read_claimed(head);
            } else {
                backoff.nap();
            }
        }
        // Only this keeps the two caches from falling half a wrap behind when every send is forced.
        // Ordering: Relaxed; with several receivers the stamps order the cells.
        self.sending.known_head.store(self.receiving.head.load(Relaxed), Relaxed);
        if oldest.is_some() {
            self.receiving.known_tail.store(tail, Relaxed);
        }
        // SAFETY: the position is this thread's, and `head` has moved far enough to make room.
        unsafe { self.write(tail, value) };
        Ok(oldest)
    }
}

#[cfg(all(test, not(chanmux_loom)))]
mod tests {
    use super::*;

    fn crosses_the_wrap<R: Receivers>() {
        let array = Array::<u64, R>::starting_at(3, 0u64.wrapping_sub(8 * STEP)).unwrap();
        for cell in &array.cells {
            cell.stamp.store(0u64.wrapping_sub(8 * STEP), Relaxed);
        }
        for round in 0..10 {
            (0..3).for_each(|n| array.push(&mut Some(round + n), None).unwrap());
            assert_eq!((array.len(), array.push(&mut Some(0), None)), (3, Err(Miss::NotReady)));
            // SAFETY: this is the only thread.
            let taken = std::iter::from_fn(|| unsafe { array.pop(None) }.ok());
            assert!(taken.eq(round..round + 3));
        }
    }

    #[test]
    fn forced_sends_keep_the_caches_near() {
        let array = Array::<u8, Many>::new(2).unwrap();
        (0..100).for_each(|n| _ = array.force_push(&mut Some(n)));
        assert_eq!(distance(array.sending.known_head.load(Relaxed), 100 * STEP), 2);
        assert_eq!(distance(array.receiving.known_tail.load(Relaxed), 100 * STEP), 1);
    }

    #[test]
    fn positions_wrap_with_exact_capacity_and_order() {
        crosses_the_wrap::<One>();
        crosses_the_wrap::<Many>();
    }
}
