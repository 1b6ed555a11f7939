//! How a wait takes its turn at a source that has many waiters.

use chanmux_core::WaitQueue;

use crate::rescue::Rescue;
use crate::shared::{OBSERVERS, Partner, Shared, Side, THREADS, Waiters};
use crate::state::Subscription;
use crate::waiter::Waiter;
use crate::watcher::{Need, Pass, Watcher};

/// What a zero-capacity source has to do for a wait, as [`Watcher::paired`] tells it.
#[derive(Debug)]
pub enum PairingStep {
    /// The wait was paired under this receipt and has not used it. Undo that.
    Undo(u64),
    /// The wait, a task's, has claimed itself. Pair it with a waiting thread, or release it.
    Meet(Partner),
}

impl Subscription {
    /// Follows joining or leaving. `was_taken` says that a notifier had taken the entry out.
    #[inline(always)]
    pub(crate) fn renew_turn(
        &mut self,
        was_taken: bool,
        has_turn: bool,
        (waiters, source, side): (&Waiters, &dyn Shared, Side),
    ) {
        let was_woken = self.was_woken | (was_taken & self.has_turn);
        (self.was_woken, self.has_turn) = (was_woken & has_turn, has_turn);
        if was_taken {
            self.rescue = Rescue::NotBegun;
        }
        // Nothing tells whether the wake-up was used, so it is passed on if it still could be.
        if !has_turn && was_woken && waiters.has_any(side) && source.is_ready(side) {
            waiters.pass_on(side);
        }
    }
}

impl Watcher<'_> {
    /// Names one side of a source with many waiters, among whom the wait takes its turn.
    #[inline(always)]
    pub fn shared(&mut self, source: &impl Shared, side: Side) {
        self.any_shared(source.waiters(), source, side);
    }

    /// All types of message share this. Each pass of a usual wait has a function of its own.
    #[inline(never)]
    fn any_shared(&mut self, waiters: &Waiters, source: &dyn Shared, side: Side) {
        let wants_a_turn = self.need == Need::Turn && self.observer.is_none();
        match self.pass {
            Pass::Leave => self.leave_shared(waiters, source, side),
            Pass::Subscribe if wants_a_turn && self.is_still_in(waiters.queue(side)) => {
                self.found.named += 1;
                if waiters.has_tasks(side.other()) {
                    self.look_at(waiters, source, side);
                }
            }
            Pass::Subscribe => self.join_shared(waiters, source, side),
            _ => self.look_at(waiters, source, side),
        }
    }

    /// Whether the wait has its turn in `queue` already, with the right waker.
    #[inline]
    fn is_still_in(&self, queue: &WaitQueue<Waiter, 4>) -> bool {
        let own = self.state.as_ref().and_then(|state| state.held_at(self.found.named));
        !self.refreshes && own.is_some_and(|own| own.has_turn && own.is_in(queue, self.line))
    }

    #[inline(never)]
    fn join_shared(&mut self, waiters: &Waiters, source: &dyn Shared, side: Side) {
        // Saying again what the pass is lets the compiler leave out the others.
        self.pass = Pass::Subscribe;
        self.take_turn(waiters, source, side, false);
        self.look_at(waiters, source, side);
    }

    #[inline(never)]
    fn leave_shared(&mut self, waiters: &Waiters, source: &dyn Shared, side: Side) {
        self.pass = Pass::Leave;
        self.take_turn(waiters, source, side, false);
    }

    /// The part of a pass that changes no subscription.
    #[inline(never)]
    fn look_at(&mut self, waiters: &Waiters, source: &dyn Shared, side: Side) {
        self.version(|| source.version(side));
        if matches!(self.need, Need::Turn | Need::Readiness) {
            self.rescue(waiters, side, || source.is_ready(side.other()), || source.version(side));
        }
    }

    /// Names a shared source whose other side has to act, without waiting for a turn on `side`.
    pub fn stuck(&mut self, source: &impl Shared, side: Side) {
        self.muted(|watcher| _ = watcher.take_turn(source.waiters(), source, side, false));
        if self.need == Need::Turn {
            self.rescue(source.waiters(), side, || source.is_ready(side.other()), || 0);
        }
    }

    /// Like `shared`, for a source that pairs waits by [claiming](crate::source::Waiters::claim) them.
    #[must_use = "a peer or a message is held up until the step is taken"]
    pub fn paired(&mut self, source: &impl Shared, side: Side) -> Option<PairingStep> {
        let (waiters, is_receiver) = (source.waiters(), side == Side::Receive);
        let queue = waiters.queue(side).id();
        self.found.has_pairing = true;
        if self.observer.is_some() {
            return None;
        } else if self.wants(Pass::Subscribe) || self.wants(Pass::Meet) {
            let waker = self.waker;
            self.state().open(waker);
        }
        self.version(|| {
            source.version(side) << 8 | u64::from(waiters.queue(side.other()).occupied())
        });
        if self.take_turn(waiters, source, side, true) {
            self.state().must_announce |= is_receiver;
            if !is_receiver && self.need == Need::Turn {
                waiters.show_sender();
            }
        }
        let is_listed = is_receiver && self.pass == Pass::Subscribe;
        if self.need == Need::Turn {
            self.rescue(waiters, side, || is_listed || source.is_ready(side.other()), || 0);
        }

        let (is_wanted, state) = (self.need != Need::Nothing, self.state.as_mut()?);
        let pairing = state.pairing.filter(|pairing| pairing.list == queue);
        match self.pass {
            Pass::Locate => self.found.named += usize::from(is_wanted && pairing.is_some()),
            Pass::Subscribe | Pass::Leave if pairing.is_some() => {
                return state.pairing.take().map(|pairing| PairingStep::Undo(pairing.receipt));
            }
            Pass::Meet if self.need == Need::Turn && is_receiver => {
                return Partner::claim(&state.sleeper).map(PairingStep::Meet);
            }
            Pass::Announce if is_wanted && !is_receiver => {
                // Marks the receivers that this thread holds, so that releasing one is news.
                let _ = waiters.can_claim(Side::Receive, false)
                    | waiters.can_claim(Side::Receive, true);
                if state.must_announce && self.need == Need::Turn {
                    waiters.show_sender();
                }
            }
            Pass::Announce if self.need == Need::Turn && state.must_announce => {
                self.found.has_peer |= waiters.queue(Side::Send).occupied() != 0;
                waiters.wake_next(Side::Send, true, state.sleeper.id());
            }
            _ => {}
        }
        None
    }

    /// Returns whether the wait has joined anew.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_turn(
        &mut self,
        waiters: &Waiters,
        source: &dyn Shared,
        side: Side,
        is_claimable: bool,
    ) -> bool {
        if !matches!(self.pass, Pass::Subscribe | Pass::Leave) {
            return false;
        }
        let line = if self.need == Need::Turn { self.line } else { OBSERVERS };
        let has_turn = self.wants(Pass::Subscribe) && line != OBSERVERS;
        let (own, was_taken) = self.queue(waiters.queue(side), line, is_claimable);
        own.renew_turn(was_taken, has_turn, (waiters, source, side));
        self.found.joined_a_line |= was_taken && self.need == Need::Turn;
        was_taken && self.wants(Pass::Subscribe)
    }

    /// For a wait that is stuck on `side` of the source last named: wakes stalled tasks opposite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rescue(
        &mut self,
        waiters: &Waiters,
        side: Side,
        could_act: impl FnOnce() -> bool,
        progress: impl FnOnce() -> u64,
    ) {
        let other = side.other();
        let is_stuck = matches!(self.pass, Pass::Subscribe | Pass::Inspect);
        if !(is_stuck && waiters.has_tasks(other) && could_act()) {
            return;
        }
        if self.pass == Pass::Inspect {
            waiters.wake_tasks(other, self.rescues.into());
            return;
        }
        let (at, is_due, is_thread) = (self.found.named - 1, self.rescues, self.line == THREADS);
        let rescue = &mut self.state().subscriptions[at].rescue;
        if let Some(age) = rescue.advance(waiters, other, progress(), is_due, is_thread) {
            self.found.rescue = Some(self.found.rescue.map_or(age, |other| other.min(age)));
        }
    }
}
