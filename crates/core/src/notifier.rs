//! An event count (Reed and Kanodia, in Dmitry Vyukov's form) on the queue of waiters.
//!
//! | slot     | `prepare_wait` | `notify_*`  | `commit`         | `cancel`           |
//! |----------|----------------|-------------|------------------|--------------------|
//! | free     | -> waiting     | skips it    |                  |                    |
//! | waiting  | panics         | -> notified | sleeps           | -> free            |
//! | notified | panics         | skips it    | -> free, returns | -> free, passes on |
//!
//! Lower slots are woken first, and a queue keeps only so many in order at constant cost. So there
//! is a queue for each 32 slots.

use std::fmt;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::barrier;
use crate::latch::lock::{Lock, Locked};
use crate::parker::Parker;
use crate::queue::lines::{Entry, SEARCHED};
use crate::queue::list::{Visit, WaitQueue};
use crate::queue::thread::sleep_in;
use crate::spin::Spin;
use crate::sys::atomic::{AtomicUsize, Ordering::Relaxed};
use crate::sys::{Origin, deadline_after, has_passed};

const MOST_SLOTS: usize = u16::MAX as usize;

struct Slot {
    parker: CachePadded<Parker>,
    /// Locked for as long as a wait lasts. Notifiers stay off its cache line.
    entry: Lock<Entry<usize>>,
}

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
    /// How many slots are in use, if there are several queues. It saves looking at each.
    in_use: CachePadded<AtomicUsize>,
    queues: Box<[CachePadded<WaitQueue<usize>>]>,
    slots: Box<[Slot]>,
}

impl Notifier {
    /// Makes a notifier for `size` waiters, whose slots are `0..size`.
    ///
    /// # Panics
    ///
    /// If `size` is zero or more than 65,535.
    #[must_use]
    #[track_caller]
    #[inline]
    pub fn new(size: usize) -> Self {
        assert!(
            (1..=MOST_SLOTS).contains(&size),
            "a Notifier cannot have {size} slots; use 1 to {MOST_SLOTS}, one for each waiter"
        );
        let slot = |_| Slot { parker: Parker::new().into(), entry: Lock::new(Entry::new()) };
        Self {
            in_use: AtomicUsize::new(0).into(),
            queues: (0..size.div_ceil(SEARCHED)).map(|_| WaitQueue::new().into()).collect(),
            slots: (0..size).map(slot).collect(),
        }
    }

    /// Announces a wait in `slot`. Check the predicate again before committing to it.
    ///
    /// # Panics
    ///
    /// If `slot` is not below [`size`](Self::size), or has a wait that has not ended.
    #[track_caller]
    #[inline]
    pub fn prepare_wait(&self, slot: usize) -> PreparedWait<'_> {
        let size = self.size();
        assert!(slot < size, "this Notifier has no slot {slot}; use one in 0..{size}");
        let Some(mut entry) = self.slots[slot].entry.try_lock() else {
            panic!("Notifier slot {slot} is in use; give each waiter its own slot")
        };
        self.queues[slot / SEARCHED].join_at(entry.get(), 0, slot, Some(slot as u32));
        if self.queues.len() > 1 {
            // Ordering: Relaxed; the barrier below publishes it.
            self.in_use.fetch_add(1, Relaxed);
        }
        // Ordering: pairs with the barrier in `notify_n`.
        barrier::full();
        PreparedWait { notifier: self, slot, entry: Some(entry) }
    }

    /// Wakes one waiter, asleep or only prepared. Returns whether there was one.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.notify_n(1) != 0
    }

    /// Wakes up to `count` waiters, asleep or only prepared. Returns how many.
    #[inline]
    pub fn notify_n(&self, count: usize) -> usize {
        // Ordering: pairs with the barrier in `prepare_wait`, so the load may be Relaxed.
        barrier::full();
        let is_idle = match &*self.queues {
            [only] => only.occupied() == 0,
            _ => self.in_use.load(Relaxed) == 0,
        };
        if is_idle { 0 } else { self.wake(count) }
    }

    /// Wakes every waiter, asleep or only prepared. Returns how many.
    #[inline]
    pub fn notify_all(&self) -> usize {
        self.notify_n(usize::MAX)
    }

    /// How many waiters are prepared or asleep, and not yet notified.
    #[must_use]
    #[inline]
    pub fn num_waiters(&self) -> usize {
        self.queues.iter().map(|queue| queue.count(0, SEARCHED)).sum()
    }

    /// How many slots this notifier has.
    #[must_use]
    #[inline]
    pub fn size(&self) -> usize {
        self.slots.len()
    }

    /// The largest [`size`](Self::size) that a notifier can have.
    #[must_use]
    #[inline]
    pub const fn capacity(&self) -> usize {
        MOST_SLOTS
    }

    /// Visits each slot once, so that a waiter which comes straight back is not counted twice.
    #[cold]
    #[inline]
    fn wake(&self, count: usize) -> usize {
        let (mut woken, mut next) = (0, 0);
        for queue in &self.queues {
            while woken < count && queue.occupied() != 0 {
                let unvisited = |&slot: &usize| if slot < next { Visit::Skip } else { Visit::Take };
                let Some(slot) = queue.take(0, unvisited) else { break };
                self.slots[slot].parker.unpark();
                (woken, next) = (woken + 1, slot + 1);
            }
            if woken == count {
                break;
            }
        }
        woken
    }
}

impl fmt::Debug for Notifier {
    #[inline]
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
#[must_use = "dropping a prepared wait cancels it; call `commit` to sleep"]
pub struct PreparedWait<'a> {
    notifier: &'a Notifier,
    slot: usize,
    /// `None` once the wait has ended.
    entry: Option<Locked<'a, Entry<usize>>>,
}

impl PreparedWait<'_> {
    /// Sleeps until notified. What the notifying thread wrote before is then visible.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn commit(self) {
        self.sleep(None);
    }

    /// Sleeps until notified, which returns `true`, or for `timeout`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn commit_timeout(self, timeout: Duration) -> bool {
        self.sleep(deadline_after(timeout))
    }

    /// Sleeps until notified, which returns `true`, or until `deadline`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn commit_deadline(self, deadline: Instant) -> bool {
        self.sleep(Some(deadline))
    }

    /// Ends the wait without sleeping. A notification that it had received goes to another waiter.
    #[inline]
    pub fn cancel(self) {}

    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn sleep(mut self, deadline: Option<Instant>) -> bool {
        let _shown = Origin::here().wait_for("Notifier", self.notifier);
        let parker = &self.notifier.slots[self.slot].parker;
        let mut spin = Spin::new();
        if let Some(entry) = self.entry.as_mut().map(Locked::get) {
            // The entry changes first, and the parker's cache line can stay with the notifier.
            // The notifier writes the entry in several steps, so looking too often delays it.
            while entry.line().is_some() && !has_passed(deadline) && spin.pause_for(1) {}
            sleep_in(entry, parker, &mut spin, deadline);
        }
        self.leave()
    }

    /// Frees the slot, and returns whether it had been notified.
    #[inline]
    fn leave(&mut self) -> bool {
        let Some(mut entry) = self.entry.take() else { return false };
        let was_notified = self.notifier.queues[self.slot / SEARCHED].leave_own(entry.get());
        if self.notifier.queues.len() > 1 {
            // Ordering: Relaxed; a count that is too high only costs a scan.
            self.notifier.in_use.fetch_sub(1, Relaxed);
        }
        was_notified
    }
}

impl fmt::Debug for PreparedWait<'_> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { notifier, slot, .. } = self;
        f.debug_struct("PreparedWait").field("notifier", notifier).field("slot", slot).finish()
    }
}

impl Drop for PreparedWait<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.leave() {
            self.notifier.notify_one();
        }
    }
}
