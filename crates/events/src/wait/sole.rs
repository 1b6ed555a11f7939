//! Joining and leaving without a pass, for a task that waits for one source and nothing else.
//!
//! These steps leave the wait as a pass would, so the loop can take over after any of them.

use std::task::Waker;

use chanmux_core::unwind::discard;
use chanmux_core::{WaitQueue, WakeSlot, barrier};

use super::registration::Registration;
use crate::shared::{Shared, Side};
use crate::state::WaitState;
use crate::waiter::Waiter;

/// All that an operation's `watch` names. See [`Operation::sole_source`](crate::Operation::sole_source).
#[derive(Clone, Copy)]
pub enum SoleSource<'a> {
    /// As for [`Watcher::slot`](crate::Watcher::slot).
    Slot(&'a WakeSlot),
    /// As for [`Watcher::shared`](crate::Watcher::shared).
    Shared(&'a dyn Shared, Side),
}

impl std::fmt::Debug for SoleSource<'_> {
    #[inline]
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SoleSource").finish_non_exhaustive()
    }
}

impl Registration {
    /// Subscribes a wait that is new, with a barrier.
    #[inline(always)]
    pub(super) fn join_sole(&mut self, source: SoleSource<'_>, waker: &Waker) {
        self.is_subscribed = true;
        match source {
            SoleSource::Slot(slot) => {
                slot.arm(waker);
                // Ordering: pairs with the barrier in `WakeSlot::is_quiet`, as `arm` ends with an update.
                barrier::after_rmw();
            }
            SoleSource::Shared(source, side) => {
                self.join_queue(source.waiters().queue(side), waker)
            }
        }
    }

    #[inline]
    fn join_queue(&mut self, queue: &WaitQueue<Waiter, 4>, waker: &Waker) {
        let state = self.state.get_or_insert_with(|| WaitState::borrow(true));
        state.bring_to(0, queue.id());
        let own = &mut state.subscriptions[0];
        own.has_turn = true;
        queue.join_anew(&mut own.entry, self.line.into(), || Waiter::Task(waker.clone()));
        // Ordering: pairs with the barrier that a notifier passes after publishing.
        barrier::full();
    }

    /// Follows a miss after `join_sole`. Returns whether a rescue has begun, so that the task must yield.
    #[inline(always)]
    pub(super) fn begin_rescue(&mut self, source: SoleSource<'_>) -> bool {
        let SoleSource::Shared(source, side) = source else { return false };
        let waiters = source.waiters();
        let is_due = waiters.has_tasks(side.other()) && source.is_ready(side.other());
        self.state.as_mut().filter(|_| is_due).is_some_and(|state| {
            let rescue = &mut state.subscriptions[0].rescue;
            rescue.advance(waiters, side.other(), source.version(side), false, false).is_some()
        })
    }

    /// Unsubscribes, and passes on a wake-up that could still be used.
    #[inline(always)]
    pub(super) fn leave_sole(&mut self, source: SoleSource<'_>) {
        self.is_subscribed = false;
        let mut state = self.state.take();
        match (source, state.as_mut().and_then(|state| state.take_only())) {
            (SoleSource::Slot(slot), _) => discard(slot.take()),
            (SoleSource::Shared(source, side), Some(own)) => {
                let waiters = source.waiters();
                let was_taken = waiters.queue(side).leave(&mut own.entry);
                own.renew_turn(was_taken, false, (waiters, source, side));
            }
            (SoleSource::Shared(..), None) => {}
        }
        if let Some(state) = state {
            #[cfg(feature = "diagnostics")]
            state.record.iter().for_each(|record| record.clear());
            state.give_back();
        }
    }
}
