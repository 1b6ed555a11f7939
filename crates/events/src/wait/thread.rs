//! The wait loop as a thread runs it.

use std::cell::Cell;
use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use chanmux_core::Spin;
use chanmux_core::sys::{LOOM, Origin, has_passed, real_now};

use super::last_look::{MOST_RETRIES, give_up};
use super::operation::{AnyOperation, conclusion};
use super::registration::{Registration, run};
use crate::attempt::Attempt;
use crate::claim::Verdict;
use crate::outcome::{Miss, WaitError, earlier};
use crate::pace::Pace;
use crate::shared::{Partner, THREADS};
use crate::state::WaitState;
use crate::watcher::Watcher;
#[cfg(feature = "diagnostics")]
use {super::describe::describe, chanmux_core::sys::begin_wait};
#[cfg(feature = "testing")]
use {
    crate::watcher::Findings,
    chanmux_core::sys::{is_in_a_test, on_the_real_clock},
};

/// How long a woken task gets to be polled before a stuck thread wakes the next. A model has no time.
const RESCUE_PAUSE: Duration = Duration::from_millis(if LOOM { 0 } else { 2 });

const LONGEST_PEER_PAUSE: u64 = 64;

chanmux_core::per_thread! {
    /// For how many milliseconds a wait that has work sleeps for a peer that it has woken. It doubles
    /// until one comes in time, also from one wait to the next, since each may pause only once.
    static PEER_PAUSE: Cell<u64> = Cell::new(1);
}

/// A wait whose spin is over. Dropping it unsubscribes, also when an attempt panics.
struct Wait<'a, 'b> {
    operation: &'a mut AnyOperation<'b>,
    registration: Registration,
    waker: Waker,
    deadline: Option<Instant>,
    spin: Spin,
    rescue_at: Option<Instant>,
    /// When it first slept.
    #[cfg(feature = "diagnostics")]
    since: Option<Instant>,
}

impl Wait<'_, '_> {
    /// Subscribes, then returns as soon as another attempt could succeed, or at the deadline.
    ///
    /// A wait that `has_work` comes here only so that a zero-capacity peer can claim it.
    fn round(&mut self, has_work: bool) {
        let Self { registration, waker, operation, .. } = self;
        if let Some(state) = &mut registration.state {
            state.open(waker);
            state.descriptors.clear();
        }
        let refreshes = !registration.is_subscribed;
        let rescues = self.rescue_at.is_some_and(|at| real_now() >= at);
        let found = run(Watcher { rescues, ..registration.watcher(waker, refreshes) }, *operation);
        let pending = self.rescue_at.filter(|_| !rescues);
        self.rescue_at = found.rescue.map(|_| pending.unwrap_or_else(|| real_now() + RESCUE_PAUSE));

        let (mut sleeps, mut pause) = (!found.is_unsettled && !has_work, self.rescue_at);
        let has_peer = (sleeps || has_work) && registration.announce(found.has_pairing, *operation);
        if has_peer && has_work {
            let millis = PEER_PAUSE.replace((2 * PEER_PAUSE.get()).min(LONGEST_PEER_PAUSE));
            (sleeps, pause) = (true, Some(real_now() + Duration::from_millis(millis)));
        }
        let deadline = earlier(self.deadline, found.deadline);
        #[cfg(feature = "diagnostics")]
        let _shown = sleeps.then(|| {
            begin_wait(registration.origin, &mut self.since, &mut |sources| {
                describe(*operation, self.deadline, sources)
            })
        });
        match registration.state.as_mut().filter(|_| sleeps) {
            #[cfg(feature = "testing")]
            Some(state) if is_in_a_test() => sleep_in_a_test(state, &found, deadline, pause),
            Some(state) if found.has_descriptor => {
                state.descriptors.sleep(&state.sleeper, earlier(deadline, pause));
            }
            Some(state) => state.sleeper.sleep(&mut self.spin, deadline, pause),
            None => {}
        }
        while !registration.shut(waker, *operation) {
            let Some(state) = &registration.state else { break };
            state.sleeper.parker.spin_then_park(&mut Spin::new(), None);
        }
        if has_work && registration.state.as_ref().is_some_and(|state| state.pairing.is_some()) {
            PEER_PAUSE.replace(1);
        }
    }
}

/// The library's own pauses are no deadlines of the test, which counts the thread as running meanwhile.
#[cfg(feature = "testing")]
fn sleep_in_a_test(
    state: &mut WaitState,
    found: &Findings,
    deadline: Option<Instant>,
    pause: Option<Instant>,
) {
    let parker = &state.sleeper.parker;
    if pause.is_some() {
        on_the_real_clock(|| parker.park_until(pause));
    } else if found.has_descriptor || found.has_future {
        parker.park_in_a_test(deadline, Some(&mut || state.descriptors.is_any_ready()));
    } else {
        parker.park_until(deadline);
    }
    if found.has_descriptor {
        state.descriptors.forget_throttles();
    }
}

impl Drop for Wait<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        let state = match self.registration.is_subscribed {
            true => self.registration.unsubscribe(self.operation),
            false => self.registration.state.take(),
        };
        if let Some(mut state) = state {
            state.waker = Some(std::mem::replace(&mut self.waker, Waker::noop().clone()));
            state.give_back();
        }
    }
}

/// Waits for an operation whose first attempt has missed.
///
/// While it spins it holds nothing, so few instructions lie between the attempt that succeeds and the
/// caller's next operation. The processor can then overlap the cache misses of the two.
#[cfg_attr(feature = "diagnostics", track_caller)]
pub(super) fn block(
    operation: &mut AnyOperation<'_>,
    mut miss: Miss,
    deadline: Option<Instant>,
) -> Result<(), WaitError> {
    let (_outer, mut spin) = (Attempt::enter(0, false), Spin::new());
    // A thread's first wait allocates for the later ones, however it ends.
    WaitState::borrow(false).give_back();
    let mut retries_left = MOST_RETRIES;
    while !has_passed(deadline) {
        let spins = match Pace::take() {
            pace if miss == Miss::Retry => !pace.is_for_a_peer(),
            Pace::Subscribe => false,
            Pace::Behind(nanos) => spin.pause_nanos(nanos),
            Pace::Yield => spin.pause_for_others(),
            _ => spin.pause(),
        };
        if !spins {
            return block_subscribed(operation, miss, deadline, spin);
        }
        let attempt = operation.attempt();
        if let Some(ended) = conclusion(attempt, deadline.is_some()) {
            return ended;
        }
        (miss, retries_left) = (attempt.err().unwrap_or(miss), 0);
    }
    give_up(operation, miss, retries_left)
}

/// The rest of a wait, from its first subscription on.
#[inline(never)]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn block_subscribed(
    operation: &mut AnyOperation<'_>,
    mut miss: Miss,
    deadline: Option<Instant>,
    spin: Spin,
) -> Result<(), WaitError> {
    let mut state = WaitState::borrow(false);
    let mut wait = Wait {
        operation,
        waker: state.waker.take().expect("an idle state has its thread's waker"),
        registration: Registration {
            state: Some(state),
            line: THREADS as u8,
            is_subscribed: false,
            origin: Origin::here(),
        },
        deadline,
        spin,
        rescue_at: None,
        #[cfg(feature = "diagnostics")]
        since: None,
    };
    wait.round(miss == Miss::Retry);
    loop {
        let attempt = wait.registration.attempt(|| wait.operation.attempt());
        if let Some(ended) = conclusion(attempt, deadline.is_some()) {
            return ended;
        }
        miss = attempt.err().unwrap_or(miss);
        if has_passed(deadline) {
            break;
        } else if Pace::take().is_for_a_peer() || miss != Miss::Retry {
            wait.round(miss == Miss::Retry);
        }
    }
    drop(wait);
    Attempt::set_waiter(0);
    give_up(operation, miss, 0)
}

/// Lends this thread to a zero-capacity source as a claimed partner, from inside an attempt.
///
/// `meet` pairs or releases it, or sees that a peer will. The thread sleeps until then, and gets
/// the receipt of the pairing.
pub fn stand_by(meet: impl FnOnce(Partner)) -> Option<u64> {
    let (state, mut spin) = (WaitState::borrow(false), Spin::new());
    state.sleeper.claim.start_taken();
    meet(Partner(Arc::clone(&state.sleeper)));
    let _shown = Origin::here().wait_for("the value of a zero-capacity send arm", &*state);
    let receipt = loop {
        match state.sleeper.claim.shut() {
            Verdict::Taken => state.sleeper.parker.spin_then_park(&mut spin, None),
            Verdict::Paired(pairing) => break Some(pairing.receipt),
            Verdict::Free => break None,
        };
    };
    state.give_back();
    receipt
}
