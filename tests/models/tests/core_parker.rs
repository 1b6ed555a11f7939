//! The parker: no lost wake-up, and what the waker wrote arrives with it.
#![cfg(chanmux_loom)]

use std::time::Duration;

use chanmux_core::Parker;
use chanmux_models::check;
use chanmux_models::{Plain, race};

#[derive(Default)]
struct Shared {
    parker: Parker,
    data: Plain,
    elsewhere: Parker,
}

fn write_and_wake(shared: &Shared) {
    shared.data.bump();
    shared.parker.unpark_with(|| shared.elsewhere.unpark());
}

#[test]
fn park_returns_with_the_wakers_writes() {
    let sleep = |shared: &Shared| {
        shared.parker.park();
        assert_eq!(shared.data.get(), 1);
    };
    check(4, move || assert_eq!(race(Shared::default(), &[sleep, write_and_wake]).data.get(), 1));
}

#[test]
fn a_wake_up_that_races_a_timeout_is_taken_exactly_once() {
    let sleep = |shared: &Shared| {
        if !shared.parker.park_timeout(Duration::ZERO) {
            shared.parker.park();
        }
        assert_eq!(shared.data.get(), 1);
    };
    check(4, move || {
        assert!(!race(Shared::default(), &[sleep, write_and_wake]).parker.is_notified());
    });
}

#[test]
fn a_sleep_elsewhere_is_skipped_or_interrupted() {
    let sleep = |shared: &Shared| {
        assert!(shared.parker.park_elsewhere(|| shared.elsewhere.park()));
        assert_eq!(shared.data.get(), 1);
    };
    check(4, move || assert_eq!(race(Shared::default(), &[sleep, write_and_wake]).data.get(), 1));
}
