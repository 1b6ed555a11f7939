//! The wait loop as a task runs it, one poll at a time.

use std::mem::ManuallyDrop;
use std::task::{Poll, Waker};
use std::time::Instant;

use chanmux_core::sys::yield_now;

use super::pace::linger;
use super::{Miss, Operation, WaitError, conclusion};
use crate::Watcher;
use crate::claim::{Claim, Verdict};
use crate::list::Kind;
use crate::watcher::{Findings, Mode, Pass, Standing};

/// Attempts in one poll, after which the task lets others run.
const ATTEMPTS: u32 = 128;

/// The subscriptions of a wait that outlives a call: a future's, a stream's or a set member's.
///
/// Its owner calls `leave` before it drops the operation.
#[derive(Debug)]
pub struct Registration {
    kind: Kind,
    /// `None` unless subscribed, so that a future that never waits has nothing to set up. `leave`
    /// drops it, which keeps a future's own drop small enough to inline.
    standing: ManuallyDrop<Option<Standing>>,
}

/// What `observe` learnt of an operation.
#[derive(Debug)]
pub struct Observed {
    /// The operation must be attempted again before anyone sleeps.
    pub unsettled: bool,
    /// When to attempt it again, if nothing wakes it before.
    pub deadline: Option<Instant>,
    /// A waker is not enough: whoever sleeps must watch the operation itself.
    pub needs_the_sleeper: bool,
}

impl Registration {
    /// For a future, which takes its turn among the waiters of a shared channel.
    #[inline]
    pub fn task() -> Self {
        Self { kind: Kind::Task, standing: ManuallyDrop::new(None) }
    }

    /// For something that may stay subscribed unread, and so must not use up a wake-up.
    #[inline]
    pub fn observer() -> Self {
        Self { kind: Kind::Observer, ..Self::task() }
    }

    /// Attempts `operation`, and arranges for `waker` to be woken if it is not ready.
    ///
    /// # Panics
    ///
    /// If the operation waits for a deadline or a descriptor, which no waker would report.
    #[inline(always)]
    pub fn poll<O: Operation>(
        &mut self,
        operation: &mut O,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let mut miss = Miss::Retry;
        if self.standing.is_none() {
            match conclusion(operation.attempt(), false) {
                Ok(result) => return Poll::Ready(result),
                Err(first) => miss = first,
            }
        }
        self.poll_after_miss(operation, miss, waker)
    }

    #[inline(never)]
    fn poll_after_miss<O: Operation>(
        &mut self,
        operation: &mut O,
        mut miss: Miss,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        if miss == Miss::NotReady {
            let result = linger(|| match conclusion(operation.attempt(), false) {
                Err(Miss::NotReady) => None,
                other => Some(other),
            });
            match result {
                Some(Ok(result)) => return Poll::Ready(result),
                Some(Err(next)) => miss = next,
                None => {}
            }
        }
        let mut refresh = true;
        for _ in 0..ATTEMPTS {
            if miss == Miss::NotReady {
                let watch = &mut |watcher: &mut Watcher<'_>| operation.watch(watcher);
                let found =
                    self.arm(waker, std::mem::take(&mut refresh), Some(Claim::spare), watch);
                assert!(
                    found.deadline.is_none() && !found.has_descriptor,
                    "an async wait cannot include a chanmux timer or descriptor, since no thread \
                     would wake it; use the runtime's own timer or socket through `from_future`"
                );
                if found.again {
                    break;
                } else if !found.armed {
                    return Poll::Pending;
                }
            }
            if let Some(standing) = &mut *self.standing {
                match standing.claim.as_mut().map_or(Verdict::Free, Claim::shut) {
                    Verdict::Free => {}
                    Verdict::Taken
                        if standing.claim.as_ref().is_some_and(|claim| claim.will_wake(waker)) =>
                    {
                        return Poll::Pending;
                    }
                    Verdict::Taken => break,
                    Verdict::Paired(place) => {
                        standing.visit(Mode::Locate(place), &mut |watcher| operation.watch(watcher))
                    }
                }
            }
            match conclusion(operation.attempt(), false) {
                Ok(result) => {
                    self.leave(|watcher| operation.watch(watcher));
                    return Poll::Ready(result);
                }
                Err(next) => miss = next,
            }
        }
        waker.wake_by_ref();
        Poll::Pending
    }

    /// Subscribes `waker`, which is the same on every call, to the sources that `watch` names.
    pub fn observe(&mut self, waker: &Waker, mut watch: impl FnMut(&mut Watcher<'_>)) -> Observed {
        let found = self.arm(waker, self.standing.is_none(), None, &mut watch);
        if found.again {
            // Another thread has to move first, and the caller will be straight back.
            yield_now();
        }
        Observed {
            unsettled: found.armed || found.again,
            deadline: found.deadline,
            needs_the_sleeper: found.has_descriptor || found.wants_partner,
        }
    }

    #[inline(always)]
    fn arm(
        &mut self,
        waker: &Waker,
        refresh: bool,
        new_claim: Option<fn() -> Claim>,
        watch: &mut dyn FnMut(&mut Watcher<'_>),
    ) -> Findings {
        let pass = Pass { waker, kind: self.kind, mode: Mode::Arm, refresh, new_claim };
        self.standing.get_or_insert_default().pass(pass, watch)
    }

    /// Unsubscribes from the sources that `watch` names, and passes on an unused wake-up.
    #[inline(always)]
    pub fn leave(&mut self, mut watch: impl FnMut(&mut Watcher<'_>)) {
        if self.standing.is_some() {
            self.unsubscribe(&mut watch);
        }
    }

    #[inline(never)]
    fn unsubscribe(&mut self, watch: &mut dyn FnMut(&mut Watcher<'_>)) {
        let Some(standing) = &mut *self.standing else { return };
        standing.leave(watch);
        if let Some(claim) = standing.claim.take() {
            claim.retire();
        }
        *self.standing = None;
    }
}
