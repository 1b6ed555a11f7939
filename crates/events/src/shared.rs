//! The waiters of a source that many use from two sides, of which each change can serve one.
//!
//! | line      | `notify` wakes             | because                                              |
//! |-----------|----------------------------|------------------------------------------------------|
//! | threads   | up to the first asleep     | one that is awake may be in user code for any time   |
//! | tasks     | the first, too             | it may never be polled, and must not hold up threads |
//! | streams   | the first, too; or the few | they stay listed when nobody is reading them         |
//! | observers | all                        | they use no wake-up                                  |
//!
//! A task that is woken and never polled would strand those behind it. The other side notices: it is
//! stuck although they could act, and it wakes them, after a pause and then ever more at a time.
//! Waiters of that side that are asleep already cannot notice, so `notify` wakes some of them too.

use std::cell::Cell;
use std::mem::take;
use std::sync::Arc;
use std::task::Waker;

use chanmux_core::sys::{CANNOT_BLOCK, real_now, yield_now};
use chanmux_core::unwind::{run_despite_panics, run_each_despite_panics, wake_on_the_way_out};
use chanmux_core::{Backoff, Visit, WaitQueue, barrier, const_fn, spin_for};

use crate::attempt::Attempt;
use crate::claim::{Availability, Pairing};
use crate::pace::Pace;
use crate::waiter::{Sleeper, Waiter};

pub(crate) const THREADS: usize = 0;
pub(crate) const TASKS: usize = 1;
pub(crate) const STREAMS: usize = 2;
pub(crate) const OBSERVERS: usize = 3;
const ONLY_THREADS: u8 = 1 << THREADS;
const ONLY_TASKS: u8 = 1 << TASKS;
const TASK_LINES: u8 = 1 << TASKS | 1 << STREAMS;

/// So many tasks that cannot be relied on are all woken, at a cost that is still constant.
const FEW: usize = 8;

/// One side of a shared source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Those who wait to take something.
    Receive,
    /// Those who wait to give something.
    Send,
}

impl Side {
    pub(crate) fn other(self) -> Self {
        if self == Self::Receive { Self::Send } else { Self::Receive }
    }
}

/// A source with [`Waiters`], for [`Watcher::shared`](crate::Watcher::shared).
pub trait Shared {
    /// Its waiters.
    fn waiters(&self) -> &Waiters;

    /// Whether a waiter of `side` could go on. Being closed does not count.
    fn is_ready(&self, side: Side) -> bool;

    /// A number that changes with everything that can make `side` ready.
    fn version(&self, side: Side) -> u64;
}

/// The threads and tasks that wait on either side of a source.
///
/// Whoever wakes them has published its change and passed a [barrier](chanmux_core::barrier).
#[derive(Debug, Default)]
pub struct Waiters([WaitQueue<Waiter, 4>; 2]);

impl Waiters {
    const_fn! {
        /// Makes the lists, empty.
        #[must_use]
        pub fn new() -> Self {
            Self([WaitQueue::new(), WaitQueue::new()])
        }
    }

    #[inline]
    pub(crate) fn queue(&self, side: Side) -> &WaitQueue<Waiter, 4> {
        &self.0[side as usize]
    }

    /// Wakes those of `side` whose turn it is. With nobody there, this is one load.
    #[inline]
    pub fn notify(&self, side: Side) {
        if self.has_any(side) {
            self.wake_for_a_change(side);
        }
    }

    #[cold]
    fn wake_for_a_change(&self, side: Side) {
        match self.queue(side).occupied() {
            ONLY_THREADS => _ = self.wake_first(side, THREADS, 0),
            ONLY_TASKS => self.wake_a_task(side),
            _ => self.wake_next(side, true, 0),
        }
    }

    /// A shorter `wake_next`, for where only tasks wait on `side`.
    #[inline]
    fn wake_a_task(&self, side: Side) {
        // One that can be claimed may be awake, and then the next is woken too.
        let plain = |it: &Waiter| if let Waiter::Task(_) = it { Visit::Take } else { Visit::Stop };
        let Some(Waiter::Task(waker)) = self.queue(side).take(TASKS, plain) else {
            return self.wake_next(side, true, 0);
        };
        if !(self.has_tasks(side) && self.has_any(side.other())) {
            return waker.wake();
        }
        let waker = Cell::new(Some(waker));
        let wake = || waker.take().map_or((), Waker::wake);
        run_each_despite_panics(&[&wake, &|| self.wake_stuck(side.other(), 0)]);
    }

    /// Hands on a wake-up that the current wait has had.
    #[cold]
    pub(crate) fn pass_on(&self, side: Side) {
        wake_on_the_way_out(|| self.wake_next(side, false, Attempt::waiter()));
    }

    /// Wakes those who observe the receiving side, for a sender that can now be claimed.
    pub(crate) fn show_sender(&self) {
        // Ordering: pairs with an observer's barrier after it has subscribed.
        barrier::full();
        if self.queue(Side::Receive).occupied() & 1 << OBSERVERS != 0 {
            wake_on_the_way_out(|| {
                wake_line(self.queue(Side::Receive), OBSERVERS, Attempt::waiter())
            });
        }
    }

    /// Wakes everyone, on both sides.
    pub fn notify_all(&self) {
        let mut lines = self.0[0].occupied() | self.0[1].occupied() << 4;
        if lines != 0 {
            run_despite_panics(|| {
                take_lowest(&mut lines).map(|at| wake_line(&self.0[at / 4], at % 4, 0)).is_some()
            });
        }
    }

    /// Whether anyone waits on `side`.
    #[inline]
    pub fn has_any(&self, side: Side) -> bool {
        self.queue(side).occupied() != 0
    }

    /// Whether a task or a stream waits on `side`.
    #[inline]
    pub fn has_tasks(&self, side: Side) -> bool {
        self.queue(side).occupied() & TASK_LINES != 0
    }

    /// Wakes up to `count` tasks and streams on `side`. Returns whether any is left.
    pub fn wake_tasks(&self, side: Side, count: usize) -> bool {
        let (own, mut is_any_left) = (Attempt::waiter(), false);
        let mut lines = self.queue(side).occupied() & TASK_LINES;
        while let Some(line) = take_lowest(&mut lines) {
            // Counted first, since those woken may join again at once.
            let mut others = 0;
            self.queue(side).take(line, |waiter| {
                others += usize::from(!waiter.is(own));
                if others > count { Visit::Stop } else { Visit::Skip }
            });
            for _ in 0..others.min(count) {
                self.wake_first(side, line, own);
            }
            is_any_left |= others > count;
        }
        is_any_left
    }

    /// Wakes the first in `line`, and the next for as long as the one woken is not asleep.
    #[inline]
    fn wake_first(&self, side: Side, line: usize, own: usize) -> bool {
        let first = |waiter: &Waiter| if waiter.is(own) { Visit::Skip } else { Visit::Take };
        let mut awake = 0;
        while let Some(waiter) = self.queue(side).take(line, first) {
            if let Waiter::Task(waker) = waiter {
                waker.wake();
                return true;
            }
            let sleeper = waiter.sleeper().filter(|sleeper| !sleeper.claim.is_open());
            // One that is awake may join again at once, and must not keep this thread here.
            let is_last = sleeper.is_none_or(|sleeper| sleeper.id() == awake);
            awake = sleeper.map_or(1, |sleeper| sleeper.id());
            waiter.wake();
            if is_last {
                break;
            }
        }
        awake != 0
    }

    fn wake_few(&self, side: Side, line: usize, own: usize) {
        let count = self.queue(side).count(line, FEW + 1);
        for _ in 0..if count > FEW { 1 } else { count } {
            self.wake_first(side, line, own);
        }
    }

    /// `is_news` is `false` for a wake-up that is passed on, which observers have had already.
    #[cold]
    pub(crate) fn wake_next(&self, side: Side, is_news: bool, own: usize) {
        let (queue, other) = (self.queue(side), side.other());
        let mut lines = queue.occupied() & if is_news { !0 } else { !(1 << OBSERVERS) };
        let mut wakes_other = lines & TASK_LINES != 0;
        run_despite_panics(|| {
            match take_lowest(&mut lines) {
                Some(OBSERVERS) => wake_line(queue, OBSERVERS, own),
                Some(STREAMS) if side == Side::Receive => self.wake_few(side, STREAMS, own),
                Some(line) => _ = self.wake_first(side, line, own),
                None if take(&mut wakes_other) && self.has_tasks(side) && self.has_any(other) => {
                    self.wake_stuck(other, own);
                }
                None => return false,
            }
            true
        });
    }

    /// Wakes waiters of `side`, so that one of them looks after the tasks opposite.
    fn wake_stuck(&self, side: Side, own: usize) {
        if !self.wake_first(side, THREADS, own) {
            let mut lines = self.queue(side).occupied() & TASK_LINES;
            while let Some(line) = take_lowest(&mut lines) {
                self.wake_few(side, line, own);
            }
            if side == Side::Receive {
                wake_line(self.queue(side), OBSERVERS, own);
            }
        }
    }

    /// Whether a waiter of `side` is so often overtaken that attempts should call `give_way`.
    #[inline]
    pub fn is_starving(&self, side: Side) -> bool {
        self.queue(side).is_starving()
    }

    /// Gives a starving waiter a little time to take what `is_ready` says is there.
    ///
    /// A thread pauses here. A task gets `true`, and reports [`Miss::Retry`](crate::Miss::Retry).
    #[cold]
    pub fn give_way(&self, side: Side, is_ready: &dyn Fn() -> bool) -> bool {
        let (queue, mut backoff) = (self.queue(side), Backoff::new());
        let should = |share| !Attempt::is_subscribed() && is_ready() && queue.give_way(share);
        if !Attempt::is_in_poll() {
            while !CANNOT_BLOCK && should(2) {
                backoff.nap();
            }
            return false;
        } else if !should(1) {
            return false;
        }
        // The waiter may be on another core, need this one, or be a task of this thread.
        if !CANNOT_BLOCK {
            spin_for(10_000);
            let start = real_now();
            yield_now();
            // Each millisecond for which others had the core uses up an eighth of the patience.
            queue.give_way((4 * (real_now() - start).as_millis()).min(32) as u8);
        }
        Pace::Yield.suggest();
        true
    }

    /// Claims the first thread, or if `tasks` the first task, that waits on `side` to be paired.
    ///
    /// The current wait is passed over. So are those that are not asleep, which will announce
    /// themselves again.
    pub fn claim(&self, side: Side, tasks: bool) -> Option<Partner> {
        self.find_open(side, tasks, true)
    }

    /// Whether `claim` could succeed, for a thread or if `tasks` for a task.
    pub fn can_claim(&self, side: Side, tasks: bool) -> bool {
        self.find_open(side, tasks, false).is_some()
    }

    #[inline]
    fn find_open(&self, side: Side, tasks: bool, claims: bool) -> Option<Partner> {
        let mut lines = self.queue(side).occupied() & if tasks { TASK_LINES } else { !TASK_LINES };
        loop {
            if let Some(partner) = self.find_open_in(side, take_lowest(&mut lines)?, claims) {
                return Some(partner);
            }
        }
    }

    fn find_open_in(&self, side: Side, line: usize, claims: bool) -> Option<Partner> {
        const MOST_SKIPPED: usize = 32;
        let (own, mut found) = (Attempt::waiter(), None);
        loop {
            let mut skipped = 0;
            let removed = self.queue(side).take(line, |waiter| {
                let is_eligible = |it: &&Arc<Sleeper>| {
                    it.id() != own && (line != OBSERVERS || (side == Side::Send && !it.is_task))
                };
                let Some(sleeper) = waiter.sleeper().filter(is_eligible) else {
                    return Visit::Skip;
                };
                skipped += 1;
                // Taking out those that cannot be claimed keeps later searches short.
                match sleeper.claim.claim(claims, skipped < MOST_SKIPPED) {
                    Availability::Open => found = Some(Partner(Arc::clone(sleeper))),
                    Availability::Soon => return Visit::Skip,
                    Availability::Unavailable => return Visit::Take,
                }
                Visit::Stop
            });
            if removed.is_none() {
                return found;
            }
        }
    }

    /// Takes the receipt under which a peer has paired with the current wait on `side`.
    #[inline]
    pub fn take_receipt(&self, side: Side) -> Option<u64> {
        let pairing = Attempt::pairing().filter(|it| it.list == self.queue(side).id())?;
        Attempt::swap_pairing(None);
        Some(pairing.receipt)
    }
}

/// Takes the first line out of a set that has a bit for each.
#[inline]
fn take_lowest(lines: &mut u8) -> Option<usize> {
    let line = (*lines != 0).then_some(lines.trailing_zeros() as usize)?;
    *lines &= *lines - 1;
    Some(line)
}

/// Wakes all in `line` but the wait `own`.
fn wake_line(queue: &WaitQueue<Waiter, 4>, line: usize, own: usize) {
    let visit = |waiter: &mut Waiter| {
        waiter.mark();
        waiter.is(own).then(Waiter::nobody)
    };
    queue.take_all(line, visit, Waiter::wake);
}

/// A wait that has been claimed. It does nothing else until it is paired or released, and woken.
#[derive(Debug)]
#[must_use = "the wait is held up until it is paired or released"]
pub struct Partner(pub(crate) Arc<Sleeper>);

impl Partner {
    pub(crate) fn claim(sleeper: &Arc<Sleeper>) -> Option<Self> {
        (sleeper.claim.claim(true, true) == Availability::Open).then(|| Self(Arc::clone(sleeper)))
    }

    /// Has the wait attempt `side` of `waiters` first, with `receipt`. Fails if it has been dropped.
    pub fn pair(&self, waiters: &Waiters, side: Side, receipt: u64) -> bool {
        self.0.claim.pair(Pairing { list: waiters.queue(side).id(), receipt })
    }

    /// Whether the wait is a task's, which may never be polled again.
    #[must_use]
    pub fn is_task(&self) -> bool {
        self.0.is_task
    }

    /// Wakes the wait after `pair`. This may run user code, so hold no lock.
    pub fn wake(self) {
        self.0.notify();
    }

    /// Lets the wait go on as before. This may run user code, so hold no lock.
    pub fn release(self) {
        if self.0.claim.release() {
            self.wake();
        }
    }
}
