//! An event count: two bits and a parker for each slot, and a count of the slots in use.
//!
//! | slot     | bits             | `prepare_wait` | `notify_*`  | `commit`         | `cancel`            |
//! |----------|------------------|----------------|-------------|------------------|---------------------|
//! | free     | none             | -> waiting     | skips it    |                  |                     |
//! | waiting  | IN_USE + WAITING | panics         | -> notified | sleeps           | -> free             |
//! | notified | IN_USE           | panics         | skips it    | -> free, returns | -> free, passes on  |
//!
//! Slots are bits rather than links of a stack, so that a waiter which times out or cancels leaves
//! in one step and never waits for another. A notification scans one word for every 32 slots.
//!
//! The bits say who was notified. The parker only ends the sleep, and may hold a late wake-up
//! meant for an earlier wait.

use std::time::{Duration, Instant};
use std::{fmt, mem};

use crossbeam_utils::CachePadded;

use crate::doze::doze;
use crate::sys::atomic::Ordering::{Acquire, Relaxed};
use crate::sys::atomic::{AtomicU64, AtomicUsize};
use crate::sys::deadline_after;
use crate::{Parker, barrier};

const MOST_SLOTS: usize = u16::MAX as usize;
/// A word's low half has the WAITING bits of this many slots, and its high half their IN_USE bits.
const SLOTS_PER_WORD: usize = 32;

/// Lets threads sleep until any predicate holds, with no mutex around it.
///
/// A waiter calls [`prepare_wait`](Self::prepare_wait), checks the predicate again, and then
/// commits or cancels. Whoever makes the predicate true notifies afterwards. Either the waiter's
/// check sees the change or the notification sees the waiter, even with `Relaxed` atomics.
///
/// A notification that finds no waiter is not kept, and costs one barrier and one load. Lower slots
/// are woken first, so use [`notify_all`](Self::notify_all) if waiters wait for different things.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
///
/// let (ready, notifier) = (AtomicBool::new(false), chanmux_core::Notifier::new(1));
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         ready.store(true, Relaxed);
///         notifier.notify_one();
///     });
///     while !ready.load(Relaxed) {
///         let wait = notifier.prepare_wait(0);
///         if ready.load(Relaxed) { wait.cancel() } else { wait.commit() }
///     }
/// });
/// ```
pub struct Notifier {
    in_use: AtomicUsize,
    words: Box<[AtomicU64]>,
    parkers: Box<[CachePadded<Parker>]>,
}

impl Notifier {
    /// Makes a notifier for `size` waiters, whose slots are `0..size`.
    ///
    /// # Panics
    ///
    /// If `size` is zero or more than 65,535.
    #[must_use]
    #[track_caller]
    pub fn new(size: usize) -> Self {
        assert!(
            (1..=MOST_SLOTS).contains(&size),
            "a Notifier cannot have {size} slots; use 1 to {MOST_SLOTS}, one for each waiter"
        );
        Self {
            in_use: AtomicUsize::new(0),
            words: (0..size.div_ceil(SLOTS_PER_WORD)).map(|_| AtomicU64::new(0)).collect(),
            parkers: (0..size).map(|_| CachePadded::default()).collect(),
        }
    }

    /// Announces a wait in `slot`. Check the predicate again before committing to it.
    ///
    /// # Panics
    ///
    /// If `slot` is not below [`size`](Self::size), or has a wait that has not ended.
    #[track_caller]
    pub fn prepare_wait(&self, slot: usize) -> PreparedWait<'_> {
        let size = self.size();
        assert!(slot < size, "this Notifier has no slot {slot}; use one in 0..{size}");
        let (word, _, both) = self.locate(slot);
        // Ordering: Relaxed for both updates; the barrier below publishes them.
        let taken =
            word.try_update(Relaxed, Relaxed, |bits| (bits & both == 0).then_some(bits | both));
        assert!(taken.is_ok(), "Notifier slot {slot} is in use; give each waiter its own slot");
        self.in_use.fetch_add(1, Relaxed);
        // Ordering: pairs with the barrier in `notify_n`.
        barrier::full();
        PreparedWait { notifier: self, slot }
    }

    /// Wakes one waiter, asleep or only prepared. Returns whether there was one.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.notify_n(1) != 0
    }

    /// Wakes up to `count` waiters, asleep or only prepared. Returns how many.
    #[inline]
    pub fn notify_n(&self, count: usize) -> usize {
        // Ordering: pairs with the barrier in `prepare_wait`, so the load may be Relaxed. It also
        // releases the caller's writes to the Acquire in `leave`.
        barrier::full();
        if self.in_use.load(Relaxed) == 0 { 0 } else { self.wake(count) }
    }

    /// Wakes every waiter, asleep or only prepared. Returns how many.
    #[inline]
    pub fn notify_all(&self) -> usize {
        self.notify_n(usize::MAX)
    }

    /// How many waiters are prepared or asleep, and not yet notified.
    #[must_use]
    pub fn num_waiters(&self) -> usize {
        self.words.iter().map(|word| waiting_in(word).count_ones() as usize).sum()
    }

    /// How many slots this notifier has.
    #[must_use]
    pub fn size(&self) -> usize {
        self.parkers.len()
    }

    /// The largest [`size`](Self::size) that a notifier can have.
    #[must_use]
    pub const fn capacity(&self) -> usize {
        MOST_SLOTS
    }

    /// A slot's word, its WAITING bit, and both of its bits.
    fn locate(&self, slot: usize) -> (&AtomicU64, u64, u64) {
        let waiting = 1 << (slot % SLOTS_PER_WORD);
        (&self.words[slot / SLOTS_PER_WORD], waiting, waiting | waiting << SLOTS_PER_WORD)
    }

    /// Visits each slot once, so that a waiter which comes straight back is not counted twice.
    #[cold]
    fn wake(&self, count: usize) -> usize {
        let mut woken = 0;
        for (word, parkers) in self.words.iter().zip(self.parkers.chunks(SLOTS_PER_WORD)) {
            let mut candidates = waiting_in(word);
            while candidates != 0 && woken < count {
                let index = candidates.trailing_zeros();
                candidates &= candidates - 1;
                let waiting = 1 << index;
                // Ordering: Relaxed; the barrier in `notify_n` has released.
                if word.fetch_and(!waiting, Relaxed) & waiting != 0 {
                    parkers[index as usize].unpark();
                    woken += 1;
                }
            }
            if woken == count {
                break;
            }
        }
        woken
    }

    /// Frees `slot`, and returns whether it had been notified.
    fn leave(&self, slot: usize) -> bool {
        let (word, waiting, both) = self.locate(slot);
        // Ordering: Acquire pairs with the barrier in `notify_n`, through the update in `wake`.
        let before = word.fetch_and(!both, Acquire);
        // Ordering: Relaxed; a count that is too high only costs a scan.
        self.in_use.fetch_sub(1, Relaxed);
        before & waiting == 0
    }
}

/// The WAITING half of a word.
fn waiting_in(word: &AtomicU64) -> u32 {
    // Ordering: Relaxed; a notifier has passed its barrier, and a waiter acquires in `leave`.
    word.load(Relaxed) as u32
}

impl fmt::Debug for Notifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, waiters) = (self.size(), self.num_waiters());
        f.debug_struct("Notifier").field("size", &size).field("num_waiters", &waiters).finish()
    }
}

/// A wait that notifications already reach, but that has not gone to sleep. Dropping it cancels.
///
/// ```
/// let notifier = chanmux_core::Notifier::new(1);
/// let wait = notifier.prepare_wait(0);
/// assert!(notifier.notify_one());
/// wait.commit(); // Returns at once.
/// ```
#[derive(Debug)]
#[must_use = "dropping a prepared wait cancels it; call `commit` to sleep"]
pub struct PreparedWait<'a> {
    notifier: &'a Notifier,
    slot: usize,
}

impl PreparedWait<'_> {
    /// Sleeps until notified. What the notifying thread wrote before is then visible.
    pub fn commit(self) {
        self.sleep(None);
    }

    /// Sleeps until notified, which returns `true`, or for `timeout`.
    pub fn commit_timeout(self, timeout: Duration) -> bool {
        self.sleep(deadline_after(timeout))
    }

    /// Sleeps until notified, which returns `true`, or until `deadline`.
    pub fn commit_deadline(self, deadline: Instant) -> bool {
        self.sleep(Some(deadline))
    }

    /// Ends the wait without sleeping. A notification that it had received goes to another waiter.
    pub fn cancel(self) {}

    fn sleep(self, deadline: Option<Instant>) -> bool {
        let Self { notifier, slot } = self;
        mem::forget(self);
        let (word, waiting, _) = notifier.locate(slot);
        while u64::from(waiting_in(word)) & waiting != 0 && doze(&notifier.parkers[slot], deadline)
        {
        }
        notifier.leave(slot)
    }
}

impl Drop for PreparedWait<'_> {
    fn drop(&mut self) {
        if self.notifier.leave(self.slot) {
            self.notifier.notify_one();
        }
    }
}
