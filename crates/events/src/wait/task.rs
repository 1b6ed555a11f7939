//! The wait loop as a task runs it, one poll at a time.

use std::cell::Cell;
use std::task::{Poll, Waker};
use std::time::Instant;

use chanmux_core::sys::is_in_a_test;
use chanmux_core::{Spin, spin_for};

use super::operation::{AnyOperation, Erased, Operation, conclusion};
use super::registration::{Registration, run, run_rarely};
use crate::attempt::Attempt;
use crate::background::BackgroundWait;
use crate::outcome::{Miss, WaitError};
use crate::pace::Pace;
use crate::state::WaitState;
use crate::watcher::{Pass, Watcher};

/// Attempts in one poll, after which the task lets others run.
const ATTEMPTS: u32 = 128;

/// How a poll ends. `None` means pending.
type Ending = Option<Result<(), WaitError>>;

impl Registration {
    /// Attempts `operation`, and arranges for `waker` to be woken if it is not ready.
    ///
    /// # Panics
    ///
    /// If the operation waits for a deadline or a descriptor, and the one thread that serves those for
    /// all tasks cannot be started.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn poll<O: Operation>(
        &mut self,
        operation: &mut O,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let must_know = !operation.is_same_in_a_task();
        if self.is_subscribed || (must_know && Pace::peek() == Pace::SubscribeFirst) {
            return self.resume(operation, waker);
        }
        let _outer = must_know.then(Attempt::enter_poll);
        match operation.attempt() {
            Ok(output) => Poll::Ready(Ok(output)),
            Err(miss) => self.suspend(operation, miss, waker),
        }
    }

    /// The rest of a first poll.
    #[inline(never)]
    fn suspend<O: Operation>(
        &mut self,
        operation: &mut O,
        miss: Miss,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let _outer = Attempt::enter(0, true);
        let mut erased = Erased(operation, None);
        let mut attempt = Err(miss);
        if miss == Miss::NotReady {
            if let Pace::Behind(nanos @ 16..) = Pace::take() {
                attempt = spin_before_pending(&mut erased, nanos);
            }
        }
        if let Some(source) = erased.0.sole_source().filter(|_| attempt == Err(Miss::NotReady)) {
            self.join_sole(source, waker);
            Attempt::set_waiter(1);
            attempt = erased.attempt();
            if attempt == Err(Miss::NotReady) {
                if erased.0.sole_source().is_some_and(|source| self.begin_rescue(source)) {
                    waker.wake_by_ref();
                }
                #[cfg(feature = "diagnostics")]
                self.show(&mut erased);
                return Poll::Pending;
            }
        }
        let round = if self.is_subscribed { Round::LATER } else { Round::FIRST };
        let ending = self.go_on(&mut erased, attempt, waker, round);
        self.end(&mut erased, ending)
    }

    /// A poll that has made no attempt yet.
    #[inline(never)]
    fn resume<O: Operation>(
        &mut self,
        operation: &mut O,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let _outer = Attempt::enter(self.is_subscribed.into(), true);
        let round = Round { rescues: self.is_subscribed, ..Round::FIRST };
        let mut erased = Erased(operation, None);
        let mut attempt = Err(Miss::Retry);
        if self.is_subscribed && !self.is_claimable() {
            attempt = erased.attempt();
        } else {
            self.reopen(&mut erased, waker);
        }
        let ending = match attempt {
            Ok(()) => Some(Ok(())),
            _ => self.go_on(&mut erased, attempt, waker, round),
        };
        self.end(&mut erased, ending)
    }

    #[inline(always)]
    fn is_claimable(&self) -> bool {
        self.state.as_ref().is_some_and(|state| state.is_open || state.pairing.is_some())
    }

    /// Gives a claimable wait its new waker, or offers a new wait to a sender as `Pace` has asked.
    #[cold]
    #[inline]
    fn reopen(&mut self, operation: &mut AnyOperation<'_>, waker: &Waker) {
        if !self.is_subscribed && Pace::take() == Pace::SubscribeFirst {
            let watcher = Watcher { pass: Pass::Meet, ..self.watcher(waker, false) };
            run_rarely(watcher, operation);
        } else if let Some(state) = self.state.as_mut().filter(|state| state.is_open) {
            state.open(waker);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end<O: Operation>(
        &mut self,
        erased: &mut Erased<'_, O>,
        ending: Ending,
    ) -> Poll<Result<O::Output, WaitError>> {
        let Some(ended) = ending else { return Poll::Pending };
        if self.is_subscribed {
            match erased.0.sole_source() {
                Some(source) => self.leave_sole(source),
                None => self.leave_any(erased),
            }
        }
        Poll::Ready(erased.output(ended))
    }

    /// Subscribes. Returns `true` if the poll is over, and `false` if another attempt is due.
    #[inline]
    fn subscribe(&mut self, operation: &mut AnyOperation<'_>, waker: &Waker, round: Round) -> bool {
        let watcher = Watcher { rescues: round.rescues, ..self.watcher(waker, round.refreshes) };
        let found = run(watcher, operation);
        if found.deadline.is_some() || found.has_descriptor {
            self.hand_over(found.deadline, waker, found.is_unsettled || round.is_last);
        }
        if found.is_unsettled && !round.is_last {
            return false;
        }
        self.announce(found.has_pairing, operation);
        if let Some(age @ 1..) = found.rescue {
            // A woken task on another thread needs some time, and one on this thread a turn.
            spin_for(((1 << age.min(6)) - 1) * 1000);
        }
        if found.rescue.is_some() || round.is_last {
            waker.wake_by_ref();
        }
        #[cfg(feature = "diagnostics")]
        self.show(operation);
        true
    }

    /// Lists the task as waiting, until it leaves.
    #[cfg(feature = "diagnostics")]
    fn show(&mut self, operation: &mut AnyOperation<'_>) {
        let state = self.state.get_or_insert_with(|| WaitState::borrow(true));
        if let Some(record) = &state.record {
            record.show(self.origin, &mut None, &mut |it| {
                super::describe::describe(operation, None, it)
            });
        }
    }

    /// Leaves `deadline` and the descriptors just named with the background thread.
    #[cold]
    #[inline]
    fn hand_over(&mut self, deadline: Option<Instant>, waker: &Waker, attempts_again: bool) {
        assert!(
            deadline.is_none() || !is_in_a_test(),
            "a future cannot wait for a timer inside `testing::run`, whose clock moves only for \
             threads; use `recv` or `select!` on a thread of the test"
        );
        let WaitState { background, descriptors, .. } =
            &mut **self.state.get_or_insert_with(|| WaitState::borrow(true));
        if !attempts_again {
            let wait = background.get_or_insert_with(BackgroundWait::new);
            wait.set(deadline, descriptors.sorted(), waker);
        }
        descriptors.clear();
    }

    /// The whole loop, from the result of an attempt on.
    #[inline]
    fn go_on(
        &mut self,
        operation: &mut AnyOperation<'_>,
        mut attempt: Result<(), Miss>,
        waker: &Waker,
        mut round: Round,
    ) -> Ending {
        for left in (0..=ATTEMPTS).rev() {
            if let Some(ended) = conclusion(attempt, false) {
                return Some(ended);
            }
            let is_last = left == 0 || (attempt == Err(Miss::Retry) && Pace::peek().ends_a_poll());
            let is_for_a_peer = is_last && Pace::take().is_for_a_peer();
            // A task that has work subscribes only so that a zero-capacity peer can claim it.
            if attempt == Err(Miss::NotReady) || is_for_a_peer {
                if self.subscribe(operation, waker, Round { is_last, ..round }) {
                    return None;
                }
                round = Round::LATER;
            } else if is_last {
                break;
            }
            if !self.shut(waker, operation) {
                return None;
            }
            attempt = self.attempt(|| operation.attempt());
        }
        waker.wake_by_ref();
        None
    }
}

/// Which of a poll's passes over its sources this is.
#[derive(Clone, Copy)]
struct Round {
    refreshes: bool,
    rescues: bool,
    is_last: bool,
}

impl Round {
    const LATER: Self = Self { refreshes: false, rescues: false, is_last: false };
    const FIRST: Self = Self { refreshes: true, ..Self::LATER };
}

/// Lets a task in mid-stream look a few more times before it goes back to its executor.
///
/// That saves a wake-up if the peer is running on another core, and is wasted if it needs this
/// thread. So it is tried ever more rarely while it fails.
#[inline]
fn spin_before_pending(operation: &mut AnyOperation<'_>, nanos: u32) -> Result<(), Miss> {
    chanmux_core::per_thread! {
        /// How many chances this thread passes up, and how many after its next failure.
        static SKIPS: Cell<(u32, u32)> = Cell::new((0, 0));
    }
    let (skips, penalty) = SKIPS.get();
    let looks = (0..4).take_while(|_| skips == 0 && Spin::new().pause_nanos(nanos.max(100)));
    let found = looks.map(|_| operation.attempt()).find(|it| *it != Err(Miss::NotReady));
    let next = match found {
        Some(_) => (0, 0),
        None if skips == 0 => (penalty, (2 * penalty + 1).min(64)),
        None => (skips - 1, penalty),
    };
    SKIPS.replace(next);
    found.unwrap_or(Err(Miss::NotReady))
}
