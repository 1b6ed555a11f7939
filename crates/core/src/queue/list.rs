//! The queue of waiters: joining, leaving and taking. [`lines`](super::lines) has the states of a node.

use std::fmt;

use super::lines::{ABANDONED, Entry, IDLE, QUEUED, SWEPT, TAKEN, WaitLines};
use crate::latch::lock::Lock;
use crate::sys::PlainAtomicU64;
use crate::sys::atomic::AtomicU8;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::unwind::{discard, run_despite_panics};

/// How often in a row the first waiter is woken for nothing before newcomers give way to it.
const STARVING: u32 = if crate::sys::LOOM { 2 } else { 16 };

/// What [`WaitQueue::take`] does with a waiter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// Leaves it, and looks at the next.
    Skip,
    /// Leaves it, and ends the search.
    Stop,
    /// Takes it out, and ends the search.
    Take,
}

/// Waiters of type `W`, such as wakers, in `N` first-come, first-served lines.
///
/// It takes three words and one for each further line. Joining, leaving and taking the first cost
/// the same however many wait, and allocate nothing. Waiters are dropped outside the latch.
///
/// A waiter joins, passes a [barrier](crate::barrier), and looks again at what it waits for. A
/// notifier changes that, passes a barrier, and takes a waiter out to wake it.
///
/// ```
/// use chanmux_core::{Entry, Visit, WaitQueue};
///
/// let (queue, mut entry) = (WaitQueue::<_>::new(), Entry::new());
/// queue.join(&mut entry, 0, std::thread::current());
/// queue.take(0, |_| Visit::Take).unwrap().unpark();
/// assert!(queue.leave(&mut entry), "it had been taken");
/// ```
#[repr(C)]
pub struct WaitQueue<W, const N: usize = 1> {
    /// Zero until first needed. Not loom's: only the number matters, so all accesses are Relaxed.
    id: PlainAtomicU64,
    /// One bit for each line that is not empty. Written under the latch.
    occupied: AtomicU8,
    /// How much longer newcomers give way to a starving waiter. A hint, so Relaxed.
    patience: std::sync::atomic::AtomicU8,
    lines: Lock<WaitLines<W, N>>,
}

impl<W, const N: usize> WaitQueue<W, N> {
    crate::const_fn! {
        /// Makes an empty queue.
        #[must_use]
        pub fn new() -> Self {
            const { assert!(N <= 8, "a WaitQueue has 8 lines at most") };
            Self {
                id: PlainAtomicU64::new(0),
                lines: Lock::new(WaitLines { first: [None; N], next_ticket: 0 }),
                occupied: AtomicU8::new(0),
                patience: std::sync::atomic::AtomicU8::new(0),
            }
        }
    }

    /// A number above zero that no other queue has had or will have.
    #[inline]
    pub fn id(&self) -> u64 {
        static NEXT: PlainAtomicU64 = PlainAtomicU64::new(1);
        if self.id.load(Relaxed) == 0 {
            let _ = self.id.compare_exchange(0, NEXT.fetch_add(1, Relaxed), Relaxed, Relaxed);
        }
        self.id.load(Relaxed)
    }

    /// One bit for each line that is not empty. It takes no lock.
    #[inline]
    pub fn occupied(&self) -> u8 {
        // Ordering: Acquire pairs with the Release in `change`, so whoever finds a waiter gone sees
        // what its taker did under the latch. A waiter's joining is ordered by the barriers.
        self.occupied.load(Acquire)
    }

    #[inline(always)]
    fn change<R>(&self, change: impl FnOnce(&mut WaitLines<W, N>) -> R) -> R {
        self.lines.with(|lines| {
            let result = change(lines);
            self.occupied.store(lines.occupied(), Release);
            result
        })
    }

    /// Puts `waiter` in `line`, and returns `false` if `entry` only changed its waiter or its line.
    ///
    /// An entry that was taken out, and has not left since, gets its old place back.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn join(&self, entry: &mut Entry<W>, line: usize, waiter: W) -> bool {
        self.join_at(entry, line, waiter, None)
    }

    /// Like `join`, but the caller may choose the ticket. Lower ones stand further forward.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn join_at(
        &self,
        entry: &mut Entry<W>,
        line: usize,
        new: W,
        at: Option<u32>,
    ) -> bool {
        if entry.is_in_use && entry.queue == self.id() {
            return self.rejoin(entry, line, new, at);
        }
        self.join_last(entry, line, || new, at);
        true
    }

    /// Like `join`, for an entry that has no place to get back.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn join_anew(&self, entry: &mut Entry<W>, line: usize, waiter: impl FnOnce() -> W) {
        self.join_last(entry, line, waiter, None);
    }

    /// The waiter is made in its node. Copying one that has just been made stalls the processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join_last(
        &self,
        entry: &mut Entry<W>,
        line: usize,
        new: impl FnOnce() -> W,
        at: Option<u32>,
    ) {
        assert!(line < N, "this WaitQueue has no line {line}; use one in 0..{N}");
        if entry.is_in_use {
            *entry = Entry::new();
        }
        // A node that is not in use has no waiter to drop.
        entry.node.with(|links| std::mem::forget(links.waiter.replace(new())));
        (entry.queue, entry.line, entry.is_in_use) = (self.id(), line as u8, true);
        // Ordering: Relaxed; the node is still the entry's, and the latch hands it over.
        entry.node.state().store(QUEUED, Relaxed);
        self.change(|lines| lines.link(line, entry.node, at));
    }

    fn rejoin(&self, entry: &mut Entry<W>, line: usize, new: W, at: Option<u32>) -> bool {
        assert!(line < N, "this WaitQueue has no line {line}; use one in 0..{N}");
        let (node, old_line) = (entry.node, std::mem::replace(&mut entry.line, line as u8).into());
        let (state, is_first, replaced) = self.change(|lines| {
            // Ordering: Relaxed; the latch orders these against a notifier's swap.
            let state = node.state().load(Relaxed);
            node.state().store(QUEUED, Relaxed);
            let (ticket, old) = node.with(|links| (links.ticket, links.waiter.replace(new)));
            if state == QUEUED && line == old_line {
                return (state, false, old);
            } else if state == QUEUED {
                lines.unlink(old_line, node);
            }
            let ticket = at.or((state == TAKEN && line == old_line).then_some(ticket));
            (state, lines.link(line, node, ticket), old)
        });
        discard(replaced);
        if state == TAKEN && is_first {
            entry.overtaken = entry.overtaken.wrapping_add(1);
            // Giving way may not help, so it is asked for ever more rarely.
            if entry.overtaken >= STARVING && entry.overtaken.is_power_of_two() {
                self.patience.store(32, Relaxed);
            }
        }
        state != QUEUED
    }

    /// Ends `entry`'s wait in this queue. Returns whether a notifier had taken it out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leave(&self, entry: &mut Entry<W>) -> bool {
        // A queue that has no number yet has never been joined.
        entry.queue == self.id.load(Relaxed) && self.leave_own(entry)
    }

    /// [`leave`](Self::leave) for an entry that joins no other queue. It does not read the queue's
    /// number, which would take that cache line from the notifier.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn leave_own(&self, entry: &mut Entry<W>) -> bool {
        if !std::mem::take(&mut entry.is_in_use) {
            return false;
        } else if std::mem::take(&mut entry.overtaken) >= STARVING {
            self.patience.store(0, Relaxed);
        }
        entry.state() != QUEUED || !self.remove(entry)
    }

    /// Returns `false` if a notifier has got there first.
    #[inline(never)]
    fn remove(&self, entry: &Entry<W>) -> bool {
        let mut waiter = None;
        let (line, node) = (entry.line.into(), entry.node);
        let is_removed = self.change(|lines| {
            entry.state() == QUEUED && lines.give_back(line, node, IDLE, &mut waiter)
        });
        discard(waiter);
        is_removed
    }

    /// Shows `visit` the waiters in `line`, oldest first and under the latch, and takes one out.
    #[inline]
    pub fn take(&self, line: usize, mut visit: impl FnMut(&W) -> Visit) -> Option<W> {
        self.take_by(line, &mut visit)
    }

    /// An unoptimised build compiles this once for all visitors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_by(&self, line: usize, visit: &mut dyn FnMut(&W) -> Visit) -> Option<W> {
        loop {
            let mut waiter = None;
            let is_taken = self.change(|lines| {
                let mut node = lines.first[line]?;
                // Ordering: Relaxed; `give_back` looks again.
                while node.state().load(Relaxed) != ABANDONED {
                    match node.with(|links| links.waiter.as_ref().map(&mut *visit))? {
                        Visit::Skip => node = lines.after(line, node)?,
                        Visit::Stop => return None,
                        Visit::Take => break,
                    }
                }
                Some(lines.give_back(line, node, TAKEN, &mut waiter))
            });
            if is_taken? {
                return waiter;
            }
        }
    }

    /// Gives `wake` each waiter that stands in `line` now, and goes on if it panics.
    ///
    /// `visit` sees each one first, under the latch. If it returns a waiter, that is woken instead,
    /// and the entry stays in the line.
    pub fn take_all(
        &self,
        line: usize,
        visit: impl Fn(&mut W) -> Option<W>,
        mut wake: impl FnMut(W),
    ) {
        self.take_all_by(line, &visit, &mut wake);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_all_by(
        &self,
        line: usize,
        visit: &dyn Fn(&mut W) -> Option<W>,
        wake: &mut dyn FnMut(W),
    ) {
        let (mut end, mut is_last) = (None, false);
        run_despite_panics(|| {
            if is_last {
                return false;
            }
            let (mut taken, mut stand_in) = (None, None);
            let is_there = self.change(|lines| {
                let (node, end) = (lines.first[line]?, *end.get_or_insert(lines.next_ticket));
                // Those who have joined since are left. To pass for one, an old waiter would have
                // had to stand through 2^32 joins, to within as many as this call has seen.
                let joined_since = lines.next_ticket.wrapping_sub(end);
                (node.ticket().wrapping_sub(end) >= joined_since).then_some(())?;
                is_last = lines.after(line, node).is_none();
                stand_in = node.with(|links| links.waiter.as_mut().and_then(visit));
                // Ordering: Relaxed; an abandoned node that is missed here goes next time.
                if stand_in.is_none() || node.state().load(Relaxed) == ABANDONED {
                    return Some(lines.give_back(line, node, SWEPT, &mut taken));
                }
                lines.unlink(line, node);
                lines.link(line, node, None);
                Some(true)
            });
            if let (Some(true), Some(waiter)) = (is_there, taken.or(stand_in)) {
                wake(waiter);
            }
            is_there.is_some()
        });
    }

    /// How many waiters stand in `line`, counting no further than `most`.
    pub fn count(&self, line: usize, most: usize) -> usize {
        let mut count = 0;
        self.take(line, |_| {
            count += 1;
            if count < most { Visit::Skip } else { Visit::Stop }
        });
        count.min(most)
    }

    /// Whether a waiter has been overtaken so often that newcomers should let it go first.
    #[inline]
    pub fn is_starving(&self) -> bool {
        self.patience.load(Relaxed) != 0
    }

    /// Uses up `share` 32nds of the time that newcomers give way, or returns `false` if none is left.
    #[cold]
    pub fn give_way(&self, share: u8) -> bool {
        let spend = |left: u8| (left != 0).then(|| left.saturating_sub(share));
        self.patience.fetch_update(Relaxed, Relaxed, spend).is_ok()
    }
}

impl<W, const N: usize> Default for WaitQueue<W, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<W, const N: usize> Drop for WaitQueue<W, N> {
    #[inline]
    fn drop(&mut self) {
        if self.occupied() != 0 {
            for line in 0..N {
                while self.take(line, |_| Visit::Take).is_some() {}
            }
        }
    }
}

impl<W, const N: usize> fmt::Debug for WaitQueue<W, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WaitQueue").field("is_empty", &(self.occupied() == 0)).finish()
    }
}
