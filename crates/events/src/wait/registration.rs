//! A wait's subscriptions, and the steps that threads and tasks take alike.

use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::barrier;
use chanmux_core::sys::Origin;

use super::operation::{AnyOperation, Listing};
use crate::attempt::Attempt;
use crate::claim::{Pairing, Verdict};
use crate::os::Poller;
use crate::shared::{OBSERVERS, STREAMS, TASKS};
use crate::state::WaitState;
use crate::waiter::Observer;
use crate::watcher::{Findings, Need, Pass, Watcher};

/// The subscriptions of a wait that outlives a call: a future's, a stream's or a set member's.
///
/// Its owner calls [`leave`](Self::leave) before it drops the operation.
#[derive(Debug)]
pub struct Registration {
    pub(super) line: u8,
    pub(super) is_subscribed: bool,
    pub(super) state: Option<Box<WaitState>>,
    pub(super) origin: Origin,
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
    /// It waits for a [foreign future](Watcher::foreign_future).
    pub has_future: bool,
}

impl Registration {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn in_line(line: usize) -> Self {
        Self { line: line as u8, is_subscribed: false, state: None, origin: Origin::here() }
    }

    /// For a future, which takes its turn among the waiters of a shared channel.
    #[inline]
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn task() -> Self {
        Self::in_line(TASKS)
    }

    /// Has reports say that the wait began at `origin`.
    #[doc(hidden)]
    #[inline(always)]
    #[must_use]
    pub fn begun_at(mut self, origin: Origin) -> Self {
        self.origin = origin;
        self
    }

    /// For a stream or a sink, which may stay subscribed unread, and so takes no future's turn.
    #[inline]
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn stream() -> Self {
        Self::in_line(STREAMS)
    }

    /// Subscribes `observer`, whose `waker` marks and wakes, to the sources that `watch` names.
    ///
    /// Their descriptors go to `poller`, which reports them under the number `reader`. It trusts
    /// their identities unless the operation `is_lent` to code that may replace them.
    pub fn observe(
        &mut self,
        observer: &Arc<dyn Observer>,
        waker: &Waker,
        (poller, reader, is_lent): (&mut Poller, u64, bool),
        watch: impl FnMut(&mut Watcher<'_>),
    ) -> Observed {
        let refreshes = !std::mem::replace(&mut self.is_subscribed, true);
        let (line, observer) = (OBSERVERS, Some(observer));
        let watcher = Watcher::new(Pass::Subscribe, &mut self.state);
        let found =
            run(Watcher { line, waker, observer, refreshes, ..watcher }, &mut Listing(watch));
        if let Some(state) = self.state.as_mut().filter(|_| found.has_descriptor) {
            let identity = if is_lent { 0 } else { found.identity };
            poller.subscribe(reader, state.descriptors.sorted(), identity);
            state.descriptors.clear();
        } else if !poller.is_empty() {
            poller.unsubscribe(reader);
        }
        self.state.take_if(|_| found.named == 0).into_iter().for_each(WaitState::give_back);
        Observed {
            always_will: found.has_pairing,
            has_future: found.has_future,
            joined_a_line: found.joined_a_line,
            is_unsettled: found.is_unsettled,
            deadline: found.deadline,
            needs_the_wait: found.has_pairing || found.rescue.is_some(),
        }
    }

    /// Starts a pass that subscribes `waker`.
    #[inline]
    pub(super) fn watcher<'a>(&'a mut self, waker: &'a Waker, refreshes: bool) -> Watcher<'a> {
        self.is_subscribed = true;
        Attempt::set_waiter(Attempt::waiter().max(1));
        let watcher = Watcher::new(Pass::Subscribe, &mut self.state);
        Watcher { line: self.line.into(), waker, refreshes, ..watcher }
    }

    /// Tells zero-capacity peers that the wait can be claimed. Returns whether there were any.
    #[inline]
    pub(super) fn announce(&mut self, has_pairing: bool, operation: &mut AnyOperation<'_>) -> bool {
        has_pairing && {
            let found = run_rarely(Watcher::new(Pass::Announce, &mut self.state), operation);
            if let Some(state) = &mut self.state {
                state.must_announce = false;
            }
            found.has_peer
        }
    }

    /// Stops being claimable, ahead of an attempt. Returns `false` while a peer has claimed the wait.
    #[inline]
    pub(super) fn shut(&mut self, waker: &Waker, operation: &mut AnyOperation<'_>) -> bool {
        let Some(state) = &mut self.state else { return true };
        match state.shut() {
            Verdict::Free => {}
            Verdict::Taken => {
                // It can use no wake-up for now, so it leaves its queues and passes on any that it had.
                run_rarely(
                    Watcher { need: Need::Nothing, ..self.watcher(waker, false) },
                    operation,
                );
                return false;
            }
            Verdict::Paired(_) => {
                _ = run_rarely(Watcher::new(Pass::Locate, &mut self.state), operation)
            }
        }
        true
    }

    /// Runs `attempt` on behalf of this wait.
    #[inline(always)]
    pub(super) fn attempt<R>(&mut self, attempt: impl FnOnce() -> R) -> R {
        /// Takes back a pairing that was not used, also if the attempt panics.
        struct LentPairing<'a>(&'a mut Option<Pairing>, Option<Pairing>);

        impl Drop for LentPairing<'_> {
            fn drop(&mut self) {
                *self.0 = Attempt::swap_pairing(self.1);
            }
        }

        let own = self.state.as_mut().map(|state| &mut state.pairing).filter(|own| own.is_some());
        let _lent = own.map(|own| {
            let outer = Attempt::swap_pairing(*own);
            LentPairing(own, outer)
        });
        attempt()
    }

    /// Unsubscribes from the sources that `watch` names, and passes on an unused wake-up.
    #[inline]
    pub fn leave(&mut self, watch: impl FnMut(&mut Watcher<'_>)) {
        if self.is_subscribed {
            self.leave_now(watch);
        }
    }

    #[inline(never)]
    fn leave_now(&mut self, watch: impl FnMut(&mut Watcher<'_>)) {
        self.leave_any(&mut Listing(watch));
    }

    #[inline]
    pub(super) fn leave_any(&mut self, operation: &mut AnyOperation<'_>) {
        if let Some(state) = self.unsubscribe(operation) {
            state.give_back();
        }
    }

    /// Returns the state, unless a peer still has a claim on it.
    #[inline]
    pub(super) fn unsubscribe(
        &mut self,
        operation: &mut AnyOperation<'_>,
    ) -> Option<Box<WaitState>> {
        self.is_subscribed = false;
        let mut state = self.state.take();
        let is_free = state.as_mut().is_none_or(|state| state.end());
        run(Watcher::new(Pass::Leave, &mut state), operation);
        let mut state = state?;
        state.reset();
        is_free.then_some(state)
    }
}

impl Drop for Registration {
    /// Keeps the rare case out of line, so that dropping a future stays small enough to inline.
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn free(state: Box<WaitState>) {
            drop(state);
        }
        if let Some(state) = self.state.take() {
            free(state);
        }
    }
}

/// Makes one pass over the sources of `operation`, with a barrier if it subscribed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn run(mut watcher: Watcher<'_>, operation: &mut AnyOperation<'_>) -> Findings {
    let pass = watcher.pass;
    operation.watch(&mut watcher);
    if let (Pass::Subscribe | Pass::Leave, Some(state)) = (pass, watcher.state) {
        state.end_pass(watcher.found.named, pass == Pass::Leave);
    }
    if watcher.found.is_unsettled {
        // Ordering: pairs with the barrier that a notifier passes after publishing.
        barrier::full();
    }
    watcher.found
}

#[cold]
#[inline(never)]
pub(super) fn run_rarely(watcher: Watcher<'_>, operation: &mut AnyOperation<'_>) -> Findings {
    run(watcher, operation)
}
