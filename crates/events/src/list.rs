//! The wake-up of one among many waiters.
//!
//! Each wait draws a ticket, and a line is kept in ticket order. Waking removes the first entry. A
//! waiter that wakes for nothing joins again with the same ticket, and so keeps its place. A waiter
//! that leaves may be taking an unused wake-up with it, so it wakes the next if there is still
//! something to wake for.
//!
//! | line      | `wake_one` wakes | because                                                       |
//! |-----------|------------------|---------------------------------------------------------------|
//! | threads   | the first idle   | a thread uses its wake-up or passes it on, once it can        |
//! | tasks     | the first, too   | a task may never be polled, and must not hold up a thread     |
//! | observers | all              | streams and sets stay listed when nobody is reading them      |

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

use chanmux_core::const_fn;
use chanmux_core::sys::Lock;
use chanmux_core::sys::atomic::{AtomicU32, Ordering::Relaxed};
use chanmux_core::unwind::{persist, persist_through};

use crate::handler::Sleeper;

/// Which line a waiter stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Thread,
    Task,
    Observer,
}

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

/// A waiter in a line.
#[derive(Debug)]
struct Listed {
    waker: Waker,
    /// Which waker that is a clone of, so that a waiter can tell a stale entry from its own.
    owner: usize,
    /// Threads only.
    sleeper: Option<Arc<Sleeper>>,
}

impl Listed {
    fn wake(self) {
        self.waker.wake();
    }

    /// Whether it is in an attempt, which runs user code and may take any time.
    fn is_attempting(&self) -> bool {
        // Ordering: Relaxed; a wait nested in the attempt joins under the lock after this is set.
        // Otherwise a stale value only changes who is woken sooner.
        self.sleeper.as_ref().is_some_and(|sleeper| sleeper.is_attempting.load(Relaxed))
    }
}

/// Waiters in ticket order. The first is stored inline, so a lone waiter allocates nothing.
#[derive(Debug)]
struct Line {
    first: Option<(Ticket, Listed)>,
    rest: VecDeque<(Ticket, Listed)>,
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

    fn get(&self, ticket: Ticket) -> Option<&Listed> {
        let first = self.first.as_ref().filter(|entry| entry.0 == ticket);
        first.or_else(|| self.rest.get(self.position(ticket).ok()?)).map(|entry| &entry.1)
    }

    /// Adds a ticket that is not in the line.
    fn insert(&mut self, ticket: Ticket, waiter: Listed) {
        if self.first_ticket().is_some_and(|first| first < ticket) {
            let (Ok(at) | Err(at)) = self.position(ticket);
            self.rest.insert(at, (ticket, waiter));
        } else if let Some(second) = self.first.replace((ticket, waiter)) {
            self.rest.push_front(second);
        }
    }

    fn pop(&mut self) -> Option<Listed> {
        std::mem::replace(&mut self.first, self.rest.pop_front()).map(|entry| entry.1)
    }

    fn remove(&mut self, ticket: Ticket) -> Option<Listed> {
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
            self.wake_lines();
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
        self.wake_line(Kind::Task, |_| false);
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
        self.wake_line(Kind::Thread, Listed::is_attempting);
        if self.has(Kind::Task) || self.has(Kind::Observer) {
            persist_through([&|| self.wake_line(Kind::Task, |_| false), &|| {
                self.wake_line(Kind::Observer, |_| true)
            }]);
        }
    }

    #[cold]
    fn wake_lines(&self) {
        let all_of = |kind| move || self.wake_line(kind, |_| true);
        persist_through([&all_of(Kind::Thread), &all_of(Kind::Task), &all_of(Kind::Observer)]);
    }

    /// Wakes the first in a line, and the next for as long as `go_on` holds of the one woken.
    ///
    /// Those who stand in it now are woken once at most, though they may join again meanwhile.
    fn wake_line(&self, kind: Kind, go_on: fn(&Listed) -> bool) {
        let (mut done, mut end, mut wanted) = (None, None, true);
        persist(|| {
            if !wanted || !self.has(kind) {
                return false;
            }
            let next = self.change(|lines| {
                let (next, last) = lines[kind as usize].span_after(done)?;
                let listed = lines[kind as usize].remove(next)?;
                (done, wanted) = (Some(next), next < *end.get_or_insert(last) && go_on(&listed));
                Some(listed)
            });
            next.map(Listed::wake).is_some()
        });
    }

    fn change<R>(&self, change: impl FnOnce(&mut [Line; 3]) -> R) -> R {
        let mut lines = self.lines.lock();
        let result = change(&mut lines);
        let bits = (0..).zip(lines.iter()).map(|(at, line)| u32::from(line.first.is_some()) << at);
        // Ordering: Relaxed; see `occupied`.
        self.occupied.store(bits.sum(), Relaxed);
        result
    }

    pub(crate) fn contains(&self, kind: Kind, ticket: Ticket, waker: &Waker) -> bool {
        self.lines.lock()[kind as usize]
            .get(ticket)
            .is_some_and(|listed| listed.owner == waker.data().addr())
    }

    /// Puts `ticket` in the line for `kind`, in place of any entry that it had there.
    pub(crate) fn join(
        &self,
        kind: Kind,
        ticket: Ticket,
        waker: &Waker,
        sleeper: Option<&Arc<Sleeper>>,
    ) {
        let fresh =
            Listed { waker: waker.clone(), owner: waker.data().addr(), sleeper: sleeper.cloned() };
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
