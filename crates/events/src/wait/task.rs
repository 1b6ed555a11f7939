//! The wait loop as a task runs it, one poll at a time.

use std::cell::Cell;
use std::task::{Poll, Waker};

use chanmux_core::{Spin, spin_for};

use super::operation::{AnyOperation, Erased, Operation, conclusion};
use super::registration::{Registration, run};
use crate::attempt::Attempt;
use crate::outcome::{Miss, WaitError};
use crate::pace::Pace;
use crate::watcher::{Pass, Watcher};

/// Attempts in one poll, after which the task lets others run.
const ATTEMPTS: u32 = 128;

impl Registration {
    /// Attempts `operation`, and arranges for `waker` to be woken if it is not ready.
    ///
    /// # Panics
    ///
    /// If the operation waits for a deadline or a descriptor, which no waker would report.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn poll<O: Operation>(
        &mut self,
        operation: &mut O,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let mut miss = None;
        if !self.is_subscribed && !matches!(Pace::peek(), Pace::SubscribeFirst) {
            let _outer = Attempt::enter_poll();
            match operation.attempt() {
                Ok(output) => return Poll::Ready(Ok(output)),
                Err(first) => miss = Some(first),
            }
        }
        self.poll_erased(operation, miss, waker)
    }

    #[inline(never)]
    fn poll_erased<O: Operation>(
        &mut self,
        operation: &mut O,
        miss: Option<Miss>,
        waker: &Waker,
    ) -> Poll<Result<O::Output, WaitError>> {
        let mut operation = Erased(operation, None);
        let Some(ended) = self.go_on(&mut operation, miss, waker) else { return Poll::Pending };
        self.leave(|watcher| operation.watch(watcher));
        Poll::Ready(operation.output(ended))
    }

    /// The rest of a poll, after any first attempt. `None` means pending.
    fn go_on(
        &mut self,
        operation: &mut AnyOperation<'_>,
        first: Option<Miss>,
        waker: &Waker,
    ) -> Option<Result<(), WaitError>> {
        let _outer = Attempt { waiter: self.is_subscribed.into(), ..Attempt::FIRST }.enter(true);
        let (mut is_first_pass, rescues) = (true, self.is_subscribed);
        let mut attempt = Err(first.unwrap_or(Miss::Retry));
        if first.is_none() && !self.is_subscribed && Pace::take() == Pace::SubscribeFirst {
            let watcher = Watcher { pass: Pass::Meet, ..self.watcher(waker, false) };
            run(watcher, &mut |watcher| operation.watch(watcher));
        } else if first == Some(Miss::NotReady) {
            attempt = spin_before_pending(operation);
        } else if let Some(state) = self.state.as_mut().filter(|state| state.is_open) {
            state.open(waker);
        }
        for left in (0..=ATTEMPTS).rev() {
            if let Some(ended) = conclusion(attempt, false) {
                return Some(ended);
            }
            let watch = &mut |watcher: &mut Watcher<'_>| operation.watch(watcher);
            let is_last = left == 0 || (attempt == Err(Miss::Retry) && Pace::peek().ends_a_poll());
            let is_for_a_peer = is_last && Pace::take().is_for_a_peer();
            // A task that has work subscribes only so that a zero-capacity peer can claim it.
            if attempt == Err(Miss::NotReady) || is_for_a_peer {
                let refreshes = std::mem::take(&mut is_first_pass);
                let rescues = rescues && refreshes;
                let found = run(Watcher { rescues, ..self.watcher(waker, refreshes) }, watch);
                assert!(
                    is_last || (found.deadline.is_none() && !found.has_descriptor),
                    "an async wait cannot include a chanmux timer or descriptor, since no thread \
                     would wake it; use the runtime's own timer or socket through `from_future`"
                );
                if !found.is_unsettled || is_last {
                    self.announce(&found, watch);
                    // A woken task on another thread needs some time, and one on this thread a turn.
                    found.rescue.inspect(|&age| spin_for(((1 << age.min(6)) - 1) * 1000));
                    if found.rescue.is_none() && !is_last {
                        return None;
                    }
                    break;
                }
            } else if is_last {
                break;
            }
            if !self.shut(waker, watch) {
                return None;
            }
            attempt = self.attempt(|| operation.attempt());
        }
        waker.wake_by_ref();
        None
    }
}

/// Lets a task in mid-stream look a few more times before it goes back to its executor.
///
/// That saves a wake-up if the peer is running on another core, and is wasted if it needs this
/// thread. So it is tried ever more rarely while it fails.
fn spin_before_pending(operation: &mut AnyOperation<'_>) -> Result<(), Miss> {
    chanmux_core::per_thread! {
        /// How many chances this thread passes up, and how many after its next failure.
        static SKIPS: Cell<(u32, u32)> = Cell::new((0, 0));
    }
    let Pace::Behind(nanos @ 16..) = Pace::take() else { return Err(Miss::NotReady) };
    let (skips, penalty) = SKIPS.with(Cell::get);
    let looks = (0..4).take_while(|_| skips == 0 && Spin::new().pause_nanos(nanos));
    let found = looks.map(|_| operation.attempt()).find(|it| *it != Err(Miss::NotReady));
    let next = match found {
        Some(_) => (0, 0),
        None if skips == 0 => (penalty, (2 * penalty + 1).min(64)),
        None => (skips - 1, penalty),
    };
    SKIPS.with(|state| state.set(next));
    found.unwrap_or(Err(Miss::NotReady))
}
