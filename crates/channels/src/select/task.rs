//! A selection as a task waits for it.

#![allow(missing_docs, missing_debug_implementations, reason = "not a public interface")]

use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use chanmux_core::per_thread;
use chanmux_core::sys::{Origin, deadline_after, has_passed};
use chanmux_events::source::{Attempt, Registration, has_a_future};
use chanmux_events::{Limit, Miss, Operation, WaitError, Watcher};

use super::arms::Arms;
use super::choose::{Selection, choose, indices, random_below};
use crate::task::within_budget;

/// About how many selects a task makes in a row, beside a foreign future, before it yields.
const STREAK: usize = 32;

per_thread! {
    static STREAK_LEFT: Cell<usize> = Cell::new(STREAK);
}

/// `choose`, for a `select_async!` that does not wait.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn choose_in_task<A: Arms, const N: usize>(
    arms: &mut A,
    ends_early: bool,
) -> Result<A::Output, WaitError> {
    let _outer = Attempt::enter_poll();
    choose::<A, N>(arms, true, Limit::Now, ends_early)
}

/// Like `choose` with no limit.
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn choose_async<A: Arms, const N: usize>(arms: &mut A) -> Choosing<'_, A, N> {
    Choosing::new(arms, None, true, Origin::here())
}

/// Like `choose` with a timeout.
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn choose_async_within<A: Arms, const N: usize>(
    arms: &mut A,
    timeout: Duration,
    ends_early: bool,
) -> impl Future<Output = Result<A::Output, WaitError>> {
    let origin = Origin::here();
    async move {
        if !timeout.is_zero() {
            let choosing = Choosing::<A, N>::new(arms, deadline_after(timeout), ends_early, origin);
            if let Ok(output) = choosing.await {
                return Ok(output);
            }
        }
        choose_in_task::<A, N>(arms, ends_early)
    }
}

/// An operation that counts as closed from its deadline on.
struct Until<O>(O, Option<Instant>);

impl<O: Operation> Operation for Until<O> {
    type Output = O::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Result<O::Output, Miss> {
        let mut attempt = self.0.attempt();
        if let Err(miss) = &mut attempt {
            *miss = if has_passed(self.1) { Miss::Closed } else { *miss };
        }
        attempt
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
        self.1.into_iter().for_each(|deadline| watcher.deadline(deadline));
    }
}

pub struct Choosing<'a, A: Arms, const N: usize> {
    arms: &'a mut A,
    order: [u32; N],
    deadline: Option<Instant>,
    ends_early: bool,
    registration: Registration,
}

impl<'a, A: Arms, const N: usize> Choosing<'a, A, N> {
    #[inline]
    fn new(arms: &'a mut A, deadline: Option<Instant>, ends_early: bool, origin: Origin) -> Self {
        let order = const { indices::<N>() };
        Self {
            arms,
            order,
            deadline,
            ends_early,
            registration: Registration::task().begun_at(origin),
        }
    }

    #[inline(always)]
    fn parts(&mut self) -> (Until<Selection<'_, A>>, &mut Registration) {
        let selection = Selection::new(&mut *self.arms, &mut self.order, true, self.ends_early);
        (Until(selection, self.deadline), &mut self.registration)
    }
}

/// Ends a streak, and returns whether the task should yield.
///
/// A runtime drives its timers, and renews its futures' budget, only while the task is not running.
/// The streaks vary in length, so that one select of a loop cannot always be the one that is asked.
#[cold]
#[inline]
fn should_yield(watch: &mut dyn FnMut(&mut Watcher<'_>)) -> bool {
    STREAK_LEFT.replace(STREAK / 2 + random_below(STREAK));
    has_a_future(watch)
}

impl<A: Arms, const N: usize> Future for Choosing<'_, A, N> {
    type Output = Result<A::Output, WaitError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let (mut selection, registration) = self.get_mut().parts();
        let left = STREAK_LEFT.replace(STREAK_LEFT.get().saturating_sub(1));
        if left == 0 && should_yield(&mut |it| selection.watch(it)) {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        within_budget(context, |it| registration.poll(&mut selection, it.waker()))
    }
}

impl<A: Arms, const N: usize> Drop for Choosing<'_, A, N> {
    #[inline]
    fn drop(&mut self) {
        let (mut selection, registration) = self.parts();
        registration.leave(|watcher| selection.watch(watcher));
    }
}
