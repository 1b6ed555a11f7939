//! The wake-up of one among many waiters.
//!
//! Each wait draws a ticket, and a line is kept in ticket order. Waking removes the first entry. A
//! waiter that wakes for nothing joins again with the same ticket, and so keeps its place. A waiter
//! that leaves may be taking an unused wake-up with it, so it wakes the next if there is still
//! something to wake for.
//!
//! | line      | `wake_one` wakes | because                                                       |
//! |-----------|------------------|---------------------------------------------------------------|
//! | threads   | the first        | a thread always uses its wake-up or passes it on              |
//! | tasks     | the first, too   | a task may never be polled, and must not hold up a thread     |
//! | observers | all              | streams and sets stay listed when nobody is reading them      |

use std::collections::VecDeque;
use std::task::Waker;

use chanmux_core::const_fn;
use chanmux_core::sys::Lock;
use chanmux_core::sys::atomic::{AtomicU32, Ordering::Relaxed};

/// Which line a waiter stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Thread,
    Task,
    Observer,
}

const KINDS: [Kind; 3] = [Kind::Thread, Kind::Task, Kind::Observer];

/// A wait's identity and its place in every line. Later waits have larger tickets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

impl Ticket {
    pub(crate) fn draw() -> Self {
        static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
        // Ordering: Relaxed; only the number matters.
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// Wakers in ticket order. The first is stored inline, so a lone waiter allocates nothing.
#[derive(Debug)]
struct Line {
    first: Option<(Ticket, Waker)>,
    rest: VecDeque<(Ticket, Waker)>,
}

impl Line {
    const fn new() -> Self {
        Self { first: None, rest: VecDeque::new() }
    }

    fn position(&self, ticket: Ticket) -> Result<usize, usize> {
        self.rest.binary_search_by_key(&ticket, |entry| entry.0)
    }

    fn first_ticket(&self) -> Option<Ticket> {
        self.first.as_ref().map(|entry| entry.0)
    }

    fn contains(&self, ticket: Ticket) -> bool {
        self.first_ticket() == Some(ticket) || self.position(ticket).is_ok()
    }

    /// Adds a ticket that is not in the line.
    fn insert(&mut self, ticket: Ticket, waker: Waker) {
        if self.first_ticket().is_some_and(|first| first < ticket) {
            let (Ok(at) | Err(at)) = self.position(ticket);
            self.rest.insert(at, (ticket, waker));
        } else if let Some(second) = self.first.replace((ticket, waker)) {
            self.rest.push_front(second);
        }
    }

    fn pop(&mut self) -> Option<Waker> {
        std::mem::replace(&mut self.first, self.rest.pop_front()).map(|entry| entry.1)
    }

    fn remove(&mut self, ticket: Ticket) -> Option<Waker> {
        if self.first_ticket() == Some(ticket) {
            return self.pop();
        }
        self.rest.remove(self.position(ticket).ok()?).map(|entry| entry.1)
    }

    /// The first ticket after `done`, and the last of all.
    fn span_after(&self, done: Option<Ticket>) -> Option<(Ticket, Ticket)> {
        let first = self.first_ticket()?;
        let later = || self.rest.get(self.rest.partition_point(|entry| Some(entry.0) <= done));
        let next = if Some(first) > done { first } else { later()?.0 };
        Some((next, self.rest.back().map_or(first, |entry| entry.0)))
    }
}

/// Any number of threads and tasks that wait for the same thing.
///
/// The caller of a `wake` method has published its change and passed a barrier. Wakers are cloned,
/// woken and dropped outside the lock.
#[derive(Debug)]
pub struct WaitList {
    /// One bit for each line that is not empty. Written under the lock.
    occupied: AtomicU32,
    lines: Lock<[Line; 3]>,
}

impl WaitList {
    const_fn! {
        /// Makes an empty list.
        pub fn new() -> Self {
            Self { occupied: AtomicU32::new(0), lines: Lock::new([Line::new(), Line::new(), Line::new()]) }
        }
    }

    /// Makes an empty list in which a pool of threads or tasks waits without allocating.
    pub fn for_a_pool() -> Self {
        let mut list = Self::new();
        for kind in [Kind::Thread, Kind::Task] {
            list.lines.get_mut()[kind as usize].rest.reserve(7);
        }
        list
    }

    /// Wakes the longest-waiting thread and task, and all observers.
    #[inline]
    pub fn wake_one(&self) {
        if self.occupied() != 0 {
            self.wake_first();
        }
    }

    /// Wakes everyone.
    #[inline]
    pub fn wake_all(&self) {
        if self.occupied() != 0 {
            KINDS.into_iter().for_each(|kind| self.wake_line(kind));
        }
    }

    /// Whether a task is waiting.
    #[inline]
    pub fn has_tasks(&self) -> bool {
        self.has(Kind::Task)
    }

    /// Wakes the longest-waiting task.
    #[cold]
    pub fn wake_task(&self) {
        if let Some(waker) = self.change(|lines| lines[Kind::Task as usize].pop()) {
            waker.wake();
        }
    }

    #[inline]
    fn occupied(&self) -> u32 {
        // Ordering: Relaxed; the caller's barrier pairs with the waiter's barrier after `join`.
        self.occupied.load(Relaxed)
    }

    #[inline]
    fn has(&self, kind: Kind) -> bool {
        self.occupied() & (1 << kind as u32) != 0
    }

    #[cold]
    fn wake_first(&self) {
        let firsts = self.change(|[threads, tasks, _]| [threads.pop(), tasks.pop()]);
        firsts.into_iter().flatten().for_each(Waker::wake);
        self.wake_line(Kind::Observer);
    }

    /// Wakes those who stand in a line now, once each, though they may join again meanwhile.
    #[cold]
    fn wake_line(&self, kind: Kind) {
        let (mut done, mut end) = (None, None);
        while self.has(kind) && (done.is_none() || done < end) {
            let next = self.change(|lines| {
                let (next, last) = lines[kind as usize].span_after(done)?;
                done = Some(next);
                end.get_or_insert(last);
                lines[kind as usize].remove(next)
            });
            let Some(waker) = next else { return };
            waker.wake();
        }
    }

    fn change<R>(&self, change: impl FnOnce(&mut [Line; 3]) -> R) -> R {
        let mut lines = self.lines.lock();
        let result = change(&mut lines);
        let bits = (0..).zip(lines.iter()).map(|(at, line)| u32::from(line.first.is_some()) << at);
        // Ordering: Relaxed; see `occupied`.
        self.occupied.store(bits.sum(), Relaxed);
        result
    }

    pub(crate) fn contains(&self, kind: Kind, ticket: Ticket) -> bool {
        self.lines.lock()[kind as usize].contains(ticket)
    }

    /// Puts `ticket` in the line for `kind`, in place of any entry that it had there.
    pub(crate) fn join(&self, kind: Kind, ticket: Ticket, waker: &Waker) {
        let fresh = waker.clone();
        let stale = self.change(|lines| {
            let stale = lines[kind as usize].remove(ticket);
            lines[kind as usize].insert(ticket, fresh);
            stale
        });
        drop(stale);
    }

    /// Removes `ticket` from every line.
    pub(crate) fn leave(&self, ticket: Ticket) {
        drop(self.change(|lines| lines.each_mut().map(|line| line.remove(ticket))));
    }
}

impl Default for WaitList {
    fn default() -> Self {
        Self::new()
    }
}
