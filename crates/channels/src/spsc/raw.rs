//! The ring's protocol. It is written here, not borrowed, because closing and waking are part of it.
//!
//! `tail` counts the messages published and `head` those taken. The cells from `head` to `tail`
//! hold messages and belong to the consumer; the others belong to the producer. Each side keeps
//! the other's count cached and reads it again only when the cache runs out. After publishing its
//! own count, each side looks at the other's [`WakeSlot`].
//!
//! The look at the slot also settles a send that races with the consumer closing:
//!
//! | producer                        | consumer                        |
//! |---------------------------------|---------------------------------|
//! | stores `tail`; barrier          | marks the slot closed; barrier  |
//! | finds the mark, proposes `tail` | proposes the `tail` it finds    |
//!
//! One of them at least sees the other. The first proposal becomes the `seal`. Messages below it
//! are received or dropped by the consumer, and the producer takes back any above it.

use std::task::Waker;

use chanmux_core::Lock;
use chanmux_core::const_fn;
use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::source::WakeSlot;
use chanmux_events::{Miss, Watcher};
use crossbeam_utils::CachePadded;

use super::cells::{Cell, Filled, lend_all, put, put_clones, put_each, take, take_all};
use super::cursor::Cursor;
use super::storage::{View, Views};
use crate::prefetch::{self, Access};

const UNSEALED: u64 = u64::MAX;

pub(super) struct Header {
    tail: CachePadded<AtomicU64>,
    head: CachePadded<AtomicU64>,
    /// The consumer waits here. It also holds the mark that closes the ring.
    pub(super) data: CachePadded<WakeSlot>,
    /// The producer waits here.
    pub(super) room: CachePadded<WakeSlot>,
    seal: AtomicU64,
}

impl Header {
    const_fn! {
        #[inline]
        pub(super) fn new() -> Self {
            Self {
                tail: CachePadded::new(AtomicU64::new(0)),
                head: CachePadded::new(AtomicU64::new(0)),
                data: CachePadded::new(WakeSlot::new()),
                room: CachePadded::new(WakeSlot::new()),
                seal: AtomicU64::new(UNSEALED),
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        // Ordering: Relaxed; the callers are the ends, so one of the counts is the caller's own.
        let tail = self.tail.load(Relaxed).min(self.seal.load(Relaxed));
        tail.saturating_sub(self.head.load(Relaxed)) as usize
    }

    fn version(&self, count: &AtomicU64) -> u64 {
        // Ordering: Relaxed; it is only compared.
        count.load(Relaxed) << 1 | u64::from(self.data.is_closed())
    }

    /// For a producer that has published and found `data` not quiet. `None` means too late.
    #[cold]
    fn attend_consumer(&self, cursor: &mut Cursor) -> Option<Option<Waker>> {
        cursor.woke_other();
        if self.data.is_closed() {
            return (self.propose(cursor.count()) >= cursor.count()).then_some(None);
        }
        Some(self.data.take())
    }

    #[cold]
    fn wake_producer(&self, cursor: &mut Cursor) {
        cursor.woke_other();
        wake(self.room.take());
    }

    /// Proposes `tail` as the seal, and returns the seal.
    fn propose(&self, tail: u64) -> u64 {
        // Ordering: a consumer that loses may read the cells below the seal. Its Acquire pairs with
        // the barrier that the producer passed before it found the mark.
        self.seal.compare_exchange(UNSEALED, tail, Relaxed, Acquire).err().unwrap_or(tail)
    }
}

impl<T, S> View<T, S> {
    #[inline(always)]
    pub(super) fn watch_data(&self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.source("receive from"));
        let header = self.header();
        watcher.slot(&header.data);
        watcher.version(|| header.version(&header.tail));
    }

    #[inline(always)]
    pub(super) fn watch_room(&self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.source("send to"));
        let header = self.header();
        watcher.slot(&header.room);
        watcher.version(|| header.version(&header.head));
    }

    #[cfg(feature = "diagnostics")]
    fn source(&self, action: &'static str) -> chanmux_core::diagnostics::Source {
        let source = chanmux_core::diagnostics::Source::new(action, "spsc", self.header());
        source
            .made_at(self.origin.0)
            .holding(self.header().len(), Some(self.cells().len()))
            .one_to_one()
    }
}

#[inline]
fn wake(waiter: Option<Waker>) {
    if let Some(waker) = waiter {
        waker.wake();
    }
}

/// The cell under `cursor`, after asking the processor for one further along the run.
///
/// # Safety
///
/// The cursor is on `cells`, and its run is not empty.
#[inline(always)]
unsafe fn next_cell<'a, T>(cursor: &Cursor, cells: &'a [Cell<T>], access: Access) -> &'a Cell<T> {
    // SAFETY: a run that is not empty keeps the index below the capacity.
    let cell = unsafe { cells.get_unchecked(cursor.at()) };
    let ahead = prefetch::distance::<Cell<T>>();
    if cursor.run() > ahead {
        prefetch::cell(std::ptr::from_ref(cell).wrapping_add(ahead), access);
    }
    cell
}

pub(super) struct Producer<T, S> {
    view: View<T, S>,
    /// Locked only by slots, which share the producer. Its owner goes through `get_mut`.
    position: Lock<Position>,
}

#[derive(Default)]
struct Position {
    cursor: Cursor,
    /// Room that has been promised to slots.
    reserved: usize,
}

pub(super) struct Consumer<T, S> {
    view: View<T, S>,
    cursor: Cursor,
    sealed: bool,
}

// SAFETY: an end moves messages between threads, which `T: Send` allows. `S` is only a marker.
unsafe impl<T: Send, S> Send for Producer<T, S> {}
// SAFETY: as for `Producer`.
unsafe impl<T: Send, S> Send for Consumer<T, S> {}
// SAFETY: through `&self` cells are written only under the cursor's lock, and no `&T` is shared.
unsafe impl<T: Send, S> Sync for Producer<T, S> {}
// SAFETY: through `&self` only the header's atomics are reached.
unsafe impl<T: Send, S> Sync for Consumer<T, S> {}

pub(super) fn split<T, S>(views: Views<T, S>) -> (Producer<T, S>, Consumer<T, S>) {
    let [writing, reading] = views.into_array();
    let producer = Producer { view: writing, position: Lock::default() };
    (producer, Consumer { view: reading, cursor: Cursor::default(), sealed: false })
}

impl<T, S> Producer<T, S> {
    #[inline(always)]
    pub(super) fn view(&self) -> &View<T, S> {
        &self.view
    }

    #[inline(always)]
    pub(super) fn writer(&mut self) -> Writer<'_, T, S> {
        Writer { view: &self.view, position: self.position.get_mut() }
    }

    /// Runs `write` under the cursor's lock. It must run no user code.
    #[inline]
    pub(super) fn locked<R>(&self, write: impl FnOnce(Writer<'_, T, S>) -> R) -> R {
        self.position.with(|position| write(Writer { view: &self.view, position }))
    }

    pub(super) fn close(&self) {
        let header = self.view.header();
        if !header.data.is_closed() {
            // Under the lock, so that no slot is between its check and its publishing.
            self.locked(|_| header.data.close());
            wake(header.data.take());
        }
    }
}

impl<T, S> Drop for Producer<T, S> {
    fn drop(&mut self) {
        self.close();
    }
}

/// The right to write: the producer's storage, with exclusive access to its cursor.
pub(super) struct Writer<'a, T, S> {
    view: &'a View<T, S>,
    position: &'a mut Position,
}

impl<T, S> Writer<'_, T, S> {
    #[inline(always)]
    pub(super) fn reserved(&mut self) -> &mut usize {
        &mut self.position.reserved
    }

    /// How many cells are free, reading `head` again if fewer than `wanted` are known to be.
    #[inline(always)]
    pub(super) fn room(&mut self, wanted: usize) -> Result<usize, Miss> {
        let (header, cursor) = (self.view.header(), &mut self.position.cursor);
        let capacity = self.view.cells().len();
        if header.data.is_closed() {
            return Err(Miss::Closed);
        }
        if cursor.run() < wanted {
            if cursor.available() < wanted {
                // Ordering: Acquire pairs with the Release store of `head`; those cells have been read.
                let end = header.head.load(Acquire).saturating_add(capacity as u64);
                // The counts do not wrap. Only slices of zero-sized messages can use them up.
                cursor.learn(end.min(UNSEALED - 1));
            }
            if !cursor.extend::<T>(capacity, wanted, &header.data) {
                return Err(Miss::NotReady);
            }
        }
        Ok(cursor.available())
    }

    /// Sends `value`, and gives `wake` the consumer if it waits. After a miss it is still there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push(
        &mut self,
        value: &mut Option<T>,
        wake: impl FnOnce(Waker),
    ) -> Result<(), Miss> {
        assert!(value.is_some());
        self.room(1)?;
        // SAFETY: there is room, so the run is not empty.
        let cell = unsafe { next_cell(&self.position.cursor, self.view.cells(), Access::Write) };
        // SAFETY: the run's cells are the producer's, and there is a message.
        unsafe { put(cell, value) };
        self.position.cursor.step();
        if self.publish(wake) {
            return Ok(());
        }
        // SAFETY: the message is above the seal, so the consumer never touches it.
        *value = Some(unsafe { take(cell) });
        Err(Miss::Closed)
    }

    /// Sends clones of as many of `items` as fit. If a clone panics, none of this run is sent.
    #[inline]
    pub(super) fn push_slice(&mut self, items: &[T]) -> Result<usize, Miss>
    where
        T: Clone,
    {
        // SAFETY: `put_clones` fills a run or leaves it empty, and `push_run` lends it the cells.
        unsafe {
            self.push_run(items.len(), |run, done| put_clones(run, &items[done..][..run.len()]))
        }
    }

    /// Like `push_slice`, for the `wanted` messages that `make` returns by index.
    #[inline]
    pub(super) fn push_each(
        &mut self,
        wanted: usize,
        mut make: impl FnMut(usize) -> T,
    ) -> Result<usize, Miss> {
        // SAFETY: `put_each` fills a run or leaves it empty, and `push_run` lends it the cells.
        unsafe { self.push_run(wanted, |run, done| put_each(run, |at| make(done + at))) }
    }

    /// # Safety
    ///
    /// `fill` is as `Filled::new` asks.
    #[inline(always)]
    unsafe fn push_run(
        &mut self,
        wanted: usize,
        fill: impl FnMut(&[Cell<T>], usize),
    ) -> Result<usize, Miss> {
        if wanted == 0 {
            return Ok(0);
        }
        let (count, cells) = (self.room(wanted)?.min(wanted), self.view.cells());
        prefetch::batch(self.position.cursor.batch_after(cells, count), Access::Write);
        // SAFETY: there is room for `count`, and the cells stay the producer's unless it publishes
        // them below the seal, when the guard is forgotten.
        let unsent = unsafe { Filled::new(self.position.cursor.runs(cells, count), fill) };
        let mut consumer = None;
        self.position.cursor.skip(count);
        if !self.publish(|waker| consumer = Some(waker)) {
            return Err(Miss::Closed);
        }
        std::mem::forget(unsent);
        wake(consumer);
        Ok(count)
    }

    /// Hands the cells passed to the consumer. Returns `false` if it had closed the ring.
    #[inline(always)]
    fn publish(&mut self, wake: impl FnOnce(Waker)) -> bool {
        let (header, cursor) = (self.view.header(), &mut self.position.cursor);
        // Ordering: Release pairs with the consumer's Acquire load of `tail`.
        header.tail.store(cursor.count(), Release);
        header.data.is_quiet() || header.attend_consumer(cursor).map(|it| it.map(wake)).is_some()
    }
}

impl<T, S> Consumer<T, S> {
    #[inline(always)]
    pub(super) fn view(&self) -> &View<T, S> {
        &self.view
    }

    /// How many messages there are, reading `tail` again if fewer than `wanted` are known of.
    #[inline(always)]
    pub(super) fn ready(&mut self, wanted: usize) -> Result<usize, Miss> {
        if self.cursor.run() < wanted {
            let header = self.view.header();
            // The mark is read first: a producer's last message comes before its mark.
            let closed = header.data.is_closed();
            if self.cursor.available() < wanted && !self.sealed {
                // Ordering: Acquire pairs with the Release store of `tail`; those cells are filled.
                self.cursor.learn(header.tail.load(Acquire));
            }
            if !self.cursor.extend::<T>(self.view.cells().len(), wanted, &header.room) {
                return Err(if closed { Miss::Closed } else { Miss::NotReady });
            }
        }
        Ok(self.cursor.available())
    }

    /// Whether the ring is open and empty.
    #[inline(always)]
    pub(super) fn is_idle(&self) -> bool {
        let header = self.view.header();
        // Ordering: Relaxed; no cell is read on the strength of this.
        self.cursor.available() == 0
            && (header.tail.load(Relaxed) == self.cursor.count()) & !header.data.is_closed()
    }

    /// The cell of the oldest message, which is the consumer's until `free` passes it.
    #[inline(always)]
    fn front(&mut self) -> Result<&Cell<T>, Miss> {
        self.ready(1)?;
        // SAFETY: a message is ready, so the run is not empty.
        Ok(unsafe { next_cell(&self.cursor, self.view.cells(), Access::Read) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pop(&mut self) -> Result<T, Miss> {
        // SAFETY: the cell holds a message, and is passed at once.
        let value = unsafe { take(self.front()?) };
        self.cursor.step();
        self.free();
        Ok(value)
    }

    pub(super) fn peek(&mut self) -> Result<&T, Miss> {
        // SAFETY: the cell holds a message, which stays while the reference borrows the consumer.
        Ok(self.front()?.with(|message| unsafe { (*message).assume_init_ref() }))
    }

    #[inline]
    pub(super) fn pop_many(&mut self, buffer: &mut Vec<T>, max: usize) -> Result<usize, Miss> {
        let count = self.ready(max)?.min(max);
        prefetch::batch(self.cursor.batch_after(self.view.cells(), count), Access::Read);
        buffer.reserve(count);
        for run in
            self.cursor.runs(self.view.cells(), count).into_iter().filter(|run| !run.is_empty())
        {
            // SAFETY: `count` messages are ready, and nothing can panic before they are passed.
            unsafe { take_all(run, buffer) };
        }
        self.cursor.skip(count);
        self.free();
        Ok(count)
    }

    /// Lends up to `max` messages that lie side by side to `read`, and then drops them.
    #[inline]
    pub(super) fn pop_in_place<R>(
        &mut self,
        max: usize,
        read: impl FnOnce(&mut [T]) -> R,
    ) -> Result<R, Miss> {
        /// Frees the cells passed, even if `read` or a drop panics.
        struct Passed<'a, T, S>(&'a mut Consumer<T, S>);

        impl<T, S> Drop for Passed<'_, T, S> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.free();
            }
        }

        let count = self.ready(max.max(1))?.min(max);
        let at = self.cursor.at();
        let count = self.cursor.runs(self.view.cells(), count)[0].len();
        prefetch::batch(self.cursor.batch_after(self.view.cells(), count), Access::Read);
        self.cursor.skip(count);
        let passed = Passed(self);
        // SAFETY: these cells hold messages, are passed already, and are freed only afterwards.
        Ok(unsafe { lend_all(&passed.0.view.cells()[at..][..count], read) })
    }

    /// Hands the cells passed to the producer.
    #[inline(always)]
    fn free(&mut self) {
        let header = self.view.header();
        // Ordering: Release pairs with the producer's Acquire load of `head`.
        header.head.store(self.cursor.count(), Release);
        if !header.room.is_quiet() {
            header.wake_producer(&mut self.cursor);
        }
    }

    pub(super) fn close(&mut self) {
        wake(self.seal());
    }

    fn seal(&mut self) -> Option<Waker> {
        if std::mem::replace(&mut self.sealed, true) {
            return None;
        }
        let header = self.view.header();
        header.data.close();
        // Ordering: Acquire as in `ready`. The barrier in `close` pairs with the one in `publish`,
        // and with the producer's after it arms `room`.
        self.cursor.learn(header.propose(header.tail.load(Acquire)));
        header.room.take()
    }
}

impl<T, S> Drop for Consumer<T, S> {
    fn drop(&mut self) {
        let mut producer = self.seal();
        if let Some(Ok(count)) = (!std::mem::needs_drop::<T>()).then(|| self.ready(usize::MAX)) {
            self.cursor.skip(count);
            self.free();
        }
        run_despite_panics(|| producer.take().map(Waker::wake).is_some() || self.pop().is_ok());
    }
}
