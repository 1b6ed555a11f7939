//! Deadlines and causes on tokens.

use std::time::{Duration, Instant};

use chanmux::{CancellationToken, Cause};
use chanmux_testkit::on_threads;

const HOUR: Duration = Duration::from_secs(3600);

#[test]
fn a_child_never_outlasts_an_ancestors_deadline_even_once_that_is_dropped() {
    let parent = CancellationToken::new().child_with_timeout(HOUR);
    let deadline = parent.deadline();
    let children = [
        parent.child(),
        parent.child_with_timeout(2 * HOUR),
        parent.child_with_timeout(Duration::MAX),
    ];
    assert!(parent.child_with_timeout(HOUR / 2).deadline() < deadline);
    drop(parent);
    assert_eq!(children.map(|child| child.child().deadline()), [deadline; 3]);
    assert_eq!(CancellationToken::new().child_with_timeout(Duration::MAX).deadline(), None);
}

#[test]
fn the_first_cause_stays_although_nobody_looked_in_between() {
    let root = CancellationToken::new();
    let (late, early) = (root.child_with_timeout(HOUR), root.child_with_deadline(Instant::now()));
    let (below_early, before) = (early.child(), late.cause());
    root.cancel();
    assert_eq!(
        [before, root.cause(), late.cause()],
        [None, Some(Cause::Cancelled), Some(Cause::Cancelled)]
    );
    assert_eq!([early.cause(), below_early.cause()], [Some(Cause::TimedOut); 2]);
    assert_eq!(root.child_with_timeout(Duration::ZERO).cause(), Some(Cause::Cancelled));
}

#[test]
fn a_cancel_that_races_with_the_deadline_gives_everyone_one_cause() {
    for micros in 0..300 {
        let token = CancellationToken::new().child_with_timeout(Duration::from_micros(micros));
        let child = token.child();
        on_threads(2, |id| {
            if id == 0 {
                token.cancel();
            }
            child.recv().unwrap();
            let cause = child.cause();
            assert!(cause.is_some() && cause == child.cause());
            assert!(token.cause() == cause || cause == Some(Cause::TimedOut));
        });
    }
}

#[test]
fn a_guard_cancels_when_dropped_unless_it_is_disarmed() {
    let token = CancellationToken::new();
    token.drop_guard().disarm();
    let guard = token.drop_guard();
    assert!(!token.is_cancelled());
    drop(guard);
    assert_eq!(token.cause(), Some(Cause::Cancelled));
}

#[test]
fn a_deadline_that_passes_during_a_cancel_does_not_split_a_family() {
    let mut lead = Duration::from_micros(250);
    for _ in 0..400 {
        let parent = CancellationToken::new().child_with_timeout(Duration::from_millis(3));
        let children = Vec::from_iter((0..100).map(|_| parent.child()));
        while Some(Instant::now() + lead) < parent.deadline() {}
        parent.cancel();
        assert!(children.iter().all(|child| child.cause() == parent.cause()), "{lead:?}");
        // It homes in on the lead at which the cancel only just wins.
        lead = lead.mul_f64(if parent.cause() == Some(Cause::Cancelled) { 0.97 } else { 1.03 });
    }
}
