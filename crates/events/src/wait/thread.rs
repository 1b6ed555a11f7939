//! The wait loop as a thread runs it.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::{Backoff, Spin, per_thread};

use super::{Miss, Operation, Pace, WaitError, conclusion, has_passed, recheck};
use crate::claim::{Claim, Partner, Verdict};
use crate::list::Kind;
use crate::watcher::{Mode, Pass, Standing};
use crate::{Handler, Watcher};

/// All that a thread's wait needs, kept from one wait to the next so that waiting allocates nothing.
struct Waiter {
    handler: Handler,
    waker: Waker,
    standing: Standing,
    /// The next idle one. There are several if a closure has waited inside a wait.
    next: Option<Box<Waiter>>,
}

per_thread! {
    static IDLE: Cell<Option<Box<Waiter>>> = Cell::new(None);
}

impl Waiter {
    fn borrow() -> Box<Self> {
        let idle = IDLE.try_with(|idle| {
            let mut waiter = idle.take()?;
            idle.set(waiter.next.take());
            Some(waiter)
        });
        idle.ok().flatten().unwrap_or_else(|| {
            // The spare is for `stand_by`, which a later wait may call from inside an attempt.
            Self::new().give_back();
            Self::new()
        })
    }

    #[cold]
    fn new() -> Box<Self> {
        let handler = Handler::new();
        let (claim, sleeper) = (Some(Claim::default()), Some(handler.sleeper.clone()));
        let standing = Standing { claim, sleeper, ..Standing::default() };
        Box::new(Self { waker: handler.waker(), handler, standing, next: None })
    }

    fn give_back(mut self: Box<Self>) {
        // A thread that is ending has nowhere to keep it, and drops it.
        let _ = IDLE.try_with(|idle| {
            self.next = idle.take();
            idle.set(Some(self));
        });
    }

    /// Stops being claimable. If a peer has claimed this wait, sleeps until it has done its half.
    fn shut(&mut self) -> Verdict {
        let mut spin = None;
        loop {
            match self.standing.claim.as_mut().map_or(Verdict::Free, Claim::shut) {
                Verdict::Taken => self.handler.sleep(spin.get_or_insert_with(Spin::new), None),
                verdict => return verdict,
            };
        }
    }

    /// Subscribes, then returns as soon as another attempt could succeed, or at `deadline`.
    fn round(&mut self, wait: &mut Progress, watch: &mut dyn FnMut(&mut Watcher<'_>)) {
        // Ordering: Relaxed; see `Listed::is_attempting`.
        self.handler.sleeper.is_attempting.store(false, Relaxed);
        let refresh = !std::mem::replace(&mut wait.subscribed, true);
        let (kind, mode) = (Kind::Thread, Mode::Arm);
        let pass =
            Pass { waker: &self.waker, kind, mode, refresh, new_claim: Some(Claim::default) };
        let found = self.standing.pass(pass, watch);
        let deadline = found.deadline.into_iter().chain(wait.deadline).min();

        if found.again {
            wait.backoff.snooze();
        } else if found.has_descriptor && !found.armed {
            #[cfg(unix)]
            self.standing.descriptors.sleep(&self.handler, deadline);
        } else if !found.armed {
            self.handler.sleep(&mut wait.spin, deadline);
        }
        if let Verdict::Paired(place) = self.shut() {
            self.standing.visit(Mode::Locate(place), watch);
        }
        self.handler.sleeper.is_attempting.store(true, Relaxed);
    }
}

struct Progress {
    deadline: Option<Instant>,
    spin: Spin,
    backoff: Backoff,
    subscribed: bool,
}

impl Progress {
    /// Pauses before another attempt, or returns `false` if it is time to subscribe.
    #[inline]
    fn spin_once(&mut self) -> bool {
        match Pace::take() {
            _ if self.subscribed => false,
            Pace::Usual => self.spin.pause(),
            Pace::Behind(spins) => self.spin.pause_for(spins),
            Pace::Announce => false,
        }
    }
}

/// A wait under way. Dropping it unsubscribes, also when an attempt panics.
struct Wait<'a, O: Operation> {
    operation: &'a mut O,
    waiter: Option<Box<Waiter>>,
    progress: Progress,
}

impl<O: Operation> Drop for Wait<'_, O> {
    fn drop(&mut self) {
        let Some(mut waiter) = self.waiter.take() else { return };
        if self.progress.subscribed {
            waiter.standing.leave(&mut |watcher| self.operation.watch(watcher));
        }
        waiter.give_back();
    }
}

/// Waits for an operation whose first attempt has missed.
pub(super) fn block<O: Operation>(
    operation: &mut O,
    mut miss: Miss,
    deadline: Option<Instant>,
) -> Result<O::Output, WaitError> {
    let progress =
        Progress { deadline, spin: Spin::new(), backoff: Backoff::new(), subscribed: false };
    let mut wait = Wait { operation, waiter: None, progress };
    let waiter = wait.waiter.insert(Waiter::borrow());
    loop {
        let is_last = has_passed(deadline);
        if is_last {
            if !recheck() {
                return Err(WaitError::Timeout);
            }
        } else if miss != Miss::Retry && !wait.progress.spin_once() {
            waiter.round(&mut wait.progress, &mut |watcher| wait.operation.watch(watcher));
        }
        match conclusion(wait.operation.attempt(), deadline.is_some()) {
            Ok(result) => return result,
            Err(_) if is_last => return Err(WaitError::Timeout),
            Err(next) => miss = next,
        }
    }
}

/// Lends this thread, as a partner that is already claimed, and sleeps until it is settled.
///
/// `enlist` gives the partner back if it found no use for it, and this then returns `false`.
pub fn stand_by(enlist: impl FnOnce(Partner) -> Option<Partner>) -> bool {
    let mut waiter = Waiter::borrow();
    let claim = waiter.standing.claim.get_or_insert_default();
    let enlisted = enlist(claim.commit(&waiter.waker)).is_none();
    if enlisted {
        waiter.shut();
    } else {
        claim.abandon();
    }
    waiter.give_back();
    enlisted
}
