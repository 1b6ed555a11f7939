//! The members of a set whose sources have changed, in crossbeam's `ArrayQueue`s.
//!
//! A flag keeps each index from being queued twice, so a queue with a cell for each of its indices
//! is never full, and never comes round to a cell that is being read. The set gains queues of
//! doubling size as it grows.
//!
//! `ArrayQueue::pop` spins on a cell whose pusher has stopped halfway, and would never let a pusher
//! of lower priority run. So the reader first waits out the marks that are under way. That also
//! lets it see a send that has finished after finding its flag set by another.

use std::sync::Arc;
use std::task::Wake;

use chanmux_core::Backoff;
use chanmux_core::sys::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use chanmux_core::sys::atomic::{AtomicBool, AtomicUsize};
use chanmux_events::Event;
use chanmux_events::source::Observer;
use crossbeam_queue::ArrayQueue;

/// The size of the first queue, a power of two.
const FIRST: usize = 16;

/// How many marks have begun and ended, and the event that the reader waits for.
#[derive(Default)]
struct Marks {
    begun: AtomicUsize,
    ended: AtomicUsize,
    changed: Event,
}

struct Segment {
    offsets: ArrayQueue<usize>,
    is_queued: Box<[AtomicBool]>,
}

#[derive(Default)]
pub(super) struct ReadyMembers {
    marks: Arc<Marks>,
    segments: Vec<Arc<Segment>>,
    /// How many marks had ended when the queues were last emptied.
    seen: usize,
}

impl ReadyMembers {
    #[inline]
    pub(super) fn changed(&self) -> &Event {
        &self.marks.changed
    }

    /// What subscribes to the sources of the member at `index`.
    #[inline]
    pub(super) fn observer(&mut self, index: usize) -> Arc<MemberObserver> {
        let at = (index / FIRST + 1).ilog2() as usize;
        while self.segments.len() <= at {
            let size = FIRST << self.segments.len();
            let is_queued = (0..size).map(|_| AtomicBool::new(false)).collect();
            self.segments.push(Arc::new(Segment { offsets: ArrayQueue::new(size), is_queued }));
        }
        let (marks, segment) = (Arc::clone(&self.marks), Arc::clone(&self.segments[at]));
        Arc::new(MemberObserver { marks, segment, offset: index - first_index(at) })
    }

    /// Frees the queues, for a set that has no members.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.segments.clear();
    }

    #[inline]
    pub(super) fn has_news(&self) -> bool {
        // Ordering: Relaxed; a waiter has passed a barrier that pairs with the one in `Event::emit`.
        self.marks.begun.load(Relaxed) != self.seen
    }

    /// Gives `found` the index of each member that has been marked.
    pub(super) fn drain(&mut self, mut found: impl FnMut(usize)) {
        self.seen = self.when_still(|| ()).0;
        for (at, segment) in self.segments.iter().enumerate() {
            let (_, count) = self.when_still(|| segment.offsets.len());
            for offset in (0..count).map_while(|_| segment.offsets.pop()) {
                // Ordering: AcqRel pairs with the swap in `mark`. Either that queues the index
                // again, or the attempt that follows sees the change that it reports.
                segment.is_queued[offset].swap(false, AcqRel);
                found(first_index(at) + offset);
            }
        }
    }

    /// Runs `look` while no mark is under way, and returns how many had ended too.
    fn when_still<R>(&self, look: impl Fn() -> R) -> (usize, R) {
        let mut backoff = Backoff::new();
        loop {
            // Ordering: Acquire pairs with the Release that ends `mark`.
            let (ended, seen) = (self.marks.ended.load(Acquire), look());
            // Ordering: Relaxed; the queue's own SeqCst accesses keep it after `look`.
            if self.marks.begun.load(Relaxed) == ended {
                return (ended, seen);
            }
            backoff.nap();
        }
    }
}

#[inline]
fn first_index(segment: usize) -> usize {
    FIRST * ((1 << segment) - 1)
}

pub(super) struct MemberObserver {
    marks: Arc<Marks>,
    segment: Arc<Segment>,
    offset: usize,
}

impl Observer for MemberObserver {
    #[inline]
    fn mark(&self) {
        // Ordering: Relaxed; see `when_still`.
        self.marks.begun.fetch_add(1, Relaxed);
        // Ordering: AcqRel pairs with the swap in `drain`.
        if !self.segment.is_queued[self.offset].swap(true, AcqRel) {
            self.segment.offsets.push(self.offset).expect("there is a cell for each index");
        }
        // Ordering: Release pairs with the Acquire in `when_still`.
        self.marks.ended.fetch_add(1, Release);
    }

    #[inline]
    fn wake_reader(&self) {
        self.marks.changed.emit();
    }
}

impl Wake for MemberObserver {
    #[inline]
    fn wake(self: Arc<Self>) {
        self.mark();
        self.wake_reader();
    }
}
