use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use chanmux_core::Parker;

use chanmux_testkit::{BRIEF, on_threads, watchdog};

#[test]
fn early_wake_ups_are_kept_and_count_as_one() {
    let (_watchdog, parker) = (watchdog(), Parker::new());
    parker.unpark();
    parker.unpark();
    assert!(parker.is_notified());
    parker.park();
    assert!(!parker.park_timeout(BRIEF));
}

#[test]
fn a_past_deadline_still_takes_a_pending_wake_up() {
    let (_watchdog, parker, past) = (watchdog(), Parker::new(), Some(Instant::now()));
    assert!(!parker.park_until(past));
    parker.unpark();
    assert!(parker.park_until(past));
}

#[test]
fn the_longest_timeout_waits_for_the_wake_up() {
    let parker = Parker::new();
    on_threads(2, |side| match side {
        0 => assert!(parker.park_timeout(Duration::MAX)),
        _ => parker.unpark(),
    });
}

#[test]
fn only_a_sleep_elsewhere_is_interrupted() {
    let (parker, mut interrupts) = (Parker::new(), 0);
    assert!(parker.park_elsewhere(|| parker.unpark_with(|| interrupts += 1)));
    assert!(!parker.park_elsewhere(|| {}));
    parker.unpark_with(|| interrupts += 1);
    assert!(parker.park_elsewhere(|| panic!("slept with a wake-up pending")));
    assert_eq!(interrupts, 1);
}

#[test]
fn two_threads_alternate_exactly() {
    let (parkers, turn) = ([Parker::new(), Parker::new()], AtomicUsize::new(0));
    parkers[0].unpark();
    on_threads(2, |side| {
        for round in 0..2_000 {
            parkers[side].park();
            assert_eq!(turn.fetch_add(1, Relaxed), 2 * round + side);
            parkers[1 - side].unpark();
        }
    });
}
