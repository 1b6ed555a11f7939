//! A wait's subscriptions, and the steps that threads and tasks take alike.

use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::barrier;

use crate::attempt::Attempt;
use crate::claim::Verdict;
use crate::shared::{OBSERVERS, STREAMS, TASKS};
use crate::state::WaitState;
use crate::waiter::Observer;
use crate::watcher::{Findings, Need, Pass, Watcher};

pub(super) type Watch<'a> = dyn FnMut(&mut Watcher<'_>) + 'a;

/// The subscriptions of a wait that outlives a call: a future's, a stream's or a set member's.
///
/// Its owner calls [`leave`](Self::leave) before it drops the operation.
#[derive(Debug)]
pub struct Registration {
    pub(super) line: u8,
    pub(super) is_subscribed: bool,
    pub(super) state: Option<Box<WaitState>>,
}

/// What [`Registration::observe`] learnt of an operation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Observed {
    /// The operation must be attempted again before anyone sleeps.
    pub is_unsettled: bool,
    /// When to attempt it again, if nothing wakes it before.
    pub deadline: Option<Instant>,
    /// An observer is not enough: the wait itself has to name the operation's sources, for now.
    pub needs_the_wait: bool,
    /// That will be so every time.
    pub always_will: bool,
    /// It has joined the waiters of a shared source, where an observer may be overtaken without end.
    pub joined_a_line: bool,
}

impl Registration {
    #[inline]
    pub(super) fn in_line(line: usize) -> Self {
        Self { line: line as u8, is_subscribed: false, state: None }
    }

    /// For a future, which takes its turn among the waiters of a shared channel.
    #[inline]
    #[must_use]
    pub fn task() -> Self {
        Self::in_line(TASKS)
    }

    /// For a stream or a sink, which may stay subscribed unread, and so takes no future's turn.
    #[inline]
    #[must_use]
    pub fn stream() -> Self {
        Self::in_line(STREAMS)
    }

    /// Subscribes `observer`, whose `waker` marks and wakes, to the sources that `watch` names.
    pub fn observe(
        &mut self,
        observer: &Arc<dyn Observer>,
        waker: &Waker,
        mut watch: impl FnMut(&mut Watcher<'_>),
    ) -> Observed {
        let refreshes = !std::mem::replace(&mut self.is_subscribed, true);
        let (line, observer) = (OBSERVERS, Some(observer));
        let watcher = Watcher::new(Pass::Subscribe, &mut self.state);
        let found = run(Watcher { line, waker, observer, refreshes, ..watcher }, &mut watch);
        let always_will = found.has_descriptor || found.has_pairing;
        Observed {
            always_will,
            joined_a_line: found.joined_a_line,
            is_unsettled: found.is_unsettled,
            deadline: found.deadline,
            needs_the_wait: always_will || found.rescue.is_some(),
        }
    }

    /// Starts a pass that subscribes `waker`.
    #[inline]
    pub(super) fn watcher<'a>(&'a mut self, waker: &'a Waker, refreshes: bool) -> Watcher<'a> {
        self.is_subscribed = true;
        Attempt::update(|attempt| attempt.waiter = attempt.waiter.max(1));
        let watcher = Watcher::new(Pass::Subscribe, &mut self.state);
        Watcher { line: self.line.into(), waker, refreshes, ..watcher }
    }

    /// Tells zero-capacity peers that the wait can be claimed. Returns whether there were any.
    pub(super) fn announce(&mut self, found: &Findings, watch: &mut Watch<'_>) -> bool {
        let has_peer =
            found.has_pairing && run(Watcher::new(Pass::Announce, &mut self.state), watch).has_peer;
        self.state.iter_mut().for_each(|state| state.must_announce = false);
        has_peer
    }

    /// Stops being claimable, ahead of an attempt. Returns `false` while a peer has claimed the wait.
    #[inline]
    pub(super) fn shut(&mut self, waker: &Waker, watch: &mut Watch<'_>) -> bool {
        let Some(state) = &mut self.state else { return true };
        match state.shut() {
            Verdict::Free => {}
            Verdict::Taken => {
                // It can use no wake-up for now, so it leaves its queues and passes on any that it had.
                run(Watcher { need: Need::Nothing, ..self.watcher(waker, false) }, watch);
                return false;
            }
            Verdict::Paired(_) => _ = run(Watcher::new(Pass::Locate, &mut self.state), watch),
        }
        true
    }

    /// Runs `attempt` on behalf of this wait.
    #[inline]
    pub(super) fn attempt<R>(&mut self, attempt: impl FnOnce() -> R) -> R {
        let Some(state) = self.state.as_mut().filter(|_| self.is_subscribed) else {
            return attempt();
        };
        /// Takes back a pairing that was not used, also if the attempt panics.
        struct LentPairing<'a>(&'a mut WaitState);

        impl Drop for LentPairing<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.pairing = Attempt::update(|attempt| attempt.pairing.take());
            }
        }

        let mut turns = state.held().iter().filter(|held| held.has_turn);
        let was_woken = turns.any(|held| held.was_woken || held.entry.line().is_none());
        let (waiter, pairing) = (state.sleeper.id(), state.pairing);
        Attempt::update(|attempt| *attempt = Attempt { waiter, was_woken, pairing });
        let _lent = LentPairing(state);
        attempt()
    }

    /// Unsubscribes from the sources that `watch` names, and passes on an unused wake-up.
    #[inline]
    pub fn leave(&mut self, mut watch: impl FnMut(&mut Watcher<'_>)) {
        if self.is_subscribed {
            self.unsubscribe(&mut watch).into_iter().for_each(WaitState::give_back);
        }
    }

    /// Returns the state, unless a peer still has a claim on it.
    #[inline(never)]
    pub(super) fn unsubscribe(&mut self, watch: &mut Watch<'_>) -> Option<Box<WaitState>> {
        self.is_subscribed = false;
        let mut state = self.state.take();
        let is_free = state.as_mut().is_none_or(|state| state.end());
        run(Watcher::new(Pass::Leave, &mut state), watch);
        let mut state = state?;
        state.reset();
        is_free.then_some(state)
    }
}

/// Makes one pass over the sources that `watch` names, with a barrier if it subscribed.
#[inline]
pub(super) fn run(mut watcher: Watcher<'_>, watch: &mut Watch<'_>) -> Findings {
    #[cfg(unix)]
    if watcher.pass == Pass::Subscribe {
        watcher.state.iter_mut().for_each(|state| state.descriptors.clear());
    }
    watch(&mut watcher);
    match (watcher.pass, watcher.state) {
        (Pass::Subscribe, Some(state)) => state.keep(watcher.found.named),
        (Pass::Leave, Some(state)) => state.keep(0),
        _ => {}
    }
    if watcher.found.is_unsettled {
        // Ordering: pairs with the barrier that a notifier passes after publishing.
        barrier::full();
    }
    watcher.found
}
