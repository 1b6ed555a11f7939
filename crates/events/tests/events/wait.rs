//! `wait`, with operations written as a user would.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use chanmux_events::{Event, Limit, Miss, Operation, WaitError, Watcher, wait};
use chanmux_testkit::{BRIEF, heap_use, on_threads, panic_message, watchdog};

const HOUR: Duration = Duration::from_secs(3600);

struct Closures<A, W>(A, W);

impl<T, A: FnMut() -> Result<T, Miss>, W: FnMut(&mut Watcher<'_>)> Operation for Closures<A, W> {
    type Output = T;

    fn attempt(&mut self) -> Result<T, Miss> {
        (self.0)()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        (self.1)(watcher);
    }
}

fn wait_for<T>(
    limit: impl Into<Limit>,
    attempt: impl FnMut() -> Result<T, Miss>,
    watch: impl FnMut(&mut Watcher<'_>),
) -> Result<T, WaitError> {
    wait(&mut Closures(attempt, watch), limit.into())
}

fn ready_if(condition: bool) -> Result<(), Miss> {
    if condition { Ok(()) } else { Err(Miss::NotReady) }
}

#[test]
fn a_ready_or_closed_operation_is_attempted_whatever_the_limit_and_never_watched() {
    for limit in [Limit::Now, Limit::Never, Duration::ZERO.into(), Instant::now().into()] {
        assert_eq!(wait_for(limit, || Ok(7), |_| unreachable!()), Ok(7));
        let closed = wait_for::<()>(limit, || Err(Miss::Closed), |_| unreachable!());
        assert_eq!(closed, Err(WaitError::Closed));
    }
}

#[test]
fn every_other_miss_times_out_and_no_sooner_than_the_limit() {
    let _watchdog = watchdog();
    for miss in [Miss::Spent, Miss::NotReady, Miss::Retry] {
        let start = Instant::now();
        let times_out =
            |limit| wait_for::<()>(limit, || Err(miss), |_| {}) == Err(WaitError::Timeout);
        assert!(times_out(BRIEF.into()) && times_out((start + 2 * BRIEF).into()));
        assert!(start.elapsed() >= 2 * BRIEF && times_out(Limit::Now));
    }
}

#[test]
fn a_spent_operation_ends_a_wait_that_has_no_limit() {
    let _watchdog = watchdog();
    for limit in [Limit::Never, Duration::MAX.into()] {
        assert_eq!(wait_for::<()>(limit, || Err(Miss::Spent), |_| {}), Err(WaitError::Closed));
    }
}

#[test]
fn retries_are_followed_without_sleeping() {
    let _watchdog = watchdog();
    for limit in [Limit::Now, Limit::Never] {
        let mut attempts = 0..;
        let search = || attempts.next().filter(|&n| n == 60_000).ok_or(Miss::Retry);
        assert_eq!(wait_for(limit, search, |_| unreachable!()), Ok(60_000));
    }
}

#[test]
fn the_earliest_deadline_that_is_not_muted_wakes_the_wait() {
    let (_watchdog, start, attempts) = (watchdog(), Instant::now(), Cell::new(0));
    let attempt = || {
        attempts.set(attempts.get() + 1);
        ready_if(start.elapsed() >= 10 * BRIEF)
    };
    let outcome = wait_for(HOUR, attempt, |watcher| {
        watcher.deadline(start + HOUR);
        watcher.when(true, |watcher| watcher.deadline(start + 10 * BRIEF));
        watcher.muted(|watcher| watcher.deadline(start));
        watcher.deadline(start + 2 * HOUR);
    });
    assert!(outcome.is_ok() && attempts.get() < 100, "{attempts:?}");
}

#[test]
fn a_change_between_the_last_attempt_and_the_subscription_is_seen() {
    let (_watchdog, event, changed) = (watchdog(), Event::new(), Cell::new(false));
    let watch = |watcher: &mut Watcher<'_>| {
        if !changed.replace(true) {
            event.emit();
        }
        watcher.event(&event);
    };
    assert_eq!(wait_for(Limit::Never, || ready_if(changed.get()), watch), Ok(()));
}

#[test]
fn every_emit_wakes_every_watcher_without_a_reset() {
    let (event, turn) = (Event::new(), AtomicUsize::new(0));
    on_threads(3, |me| {
        for mine in (me..3000).step_by(3) {
            let is_my_turn = || ready_if(turn.load(Relaxed) == mine);
            wait_for(Duration::MAX, is_my_turn, |watcher| watcher.event(&event)).unwrap();
            turn.store(mine + 1, Relaxed);
            event.emit();
        }
    });
    assert_eq!(turn.into_inner(), 3000);
}

#[test]
fn an_attempt_may_wait_on_the_same_event_itself() {
    let (_watchdog, event, done) = (watchdog(), Event::new(), Cell::new(false));
    let (is_subscribed, mut inner_waits) = (Cell::new(false), 0);
    let attempt = || {
        let outcome = ready_if(done.get());
        if is_subscribed.get() && !done.replace(true) {
            assert!(wait_for(BRIEF, || ready_if(false), |watcher| watcher.event(&event)).is_err());
            inner_waits += 1;
            event.emit();
        }
        outcome
    };
    let outcome = wait_for(Limit::Never, attempt, |watcher| {
        is_subscribed.set(true);
        watcher.event(&event);
    });
    assert_eq!((outcome, inner_waits), (Ok(()), 1));
}

#[test]
fn an_attempt_that_panics_is_unsubscribed_and_waits_go_on_allocating_nothing() {
    let (_watchdog, event, watches) = (watchdog(), Event::new(), Cell::new(0));
    let watch = |watcher: &mut Watcher<'_>| {
        watches.set(watches.get() + 1);
        watcher.event(&event);
    };
    let attempt = || if watches.get() == 0 { ready_if(false) } else { panic!("subscribed") };
    assert_eq!(panic_message(|| wait_for(Limit::Never, attempt, watch)), "subscribed");
    assert_eq!(watches.get(), 2);
    let heap = heap_use(|| assert!(wait_for(BRIEF, || ready_if(false), watch).is_err()));
    assert_eq!(heap.allocations, 0);
}
