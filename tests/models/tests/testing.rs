//! A test's clock: it neither jumps nor finds a deadlock while a thread can still run.
//!
//! `run` panics at a deadlock, so each model that returns has met no false one.
#![cfg(chanmux_loom)]

use std::sync::Arc;
use std::time::Duration;

use chanmux_core::Parker;
use chanmux_core::sys::{Heritage, Origin, now};
use chanmux_core::testing::{run, settle};
use chanmux_models::{Plain, check};

const HOUR: Duration = Duration::from_secs(3600);

#[derive(Default)]
struct Shared {
    first: Parker,
    second: Parker,
    data: Plain,
}

/// Starts a thread of the test as `chanmux::spawn` does, but one of loom's.
fn spawn(shared: &Arc<Shared>, work: impl FnOnce(&Shared) + 'static) {
    let (heritage, shared) = (Heritage::new(Origin::here()), Arc::clone(shared));
    loom::thread::spawn(move || {
        let _heritage = heritage.take_over();
        work(&shared);
    });
}

fn check_test(preemptions: usize, test: fn(&Arc<Shared>)) {
    check(preemptions, move || run(|| test(&Arc::default())));
}

#[test]
fn a_wake_up_in_flight_is_no_deadlock() {
    check_test(3, |shared| {
        spawn(shared, |shared| {
            shared.data.bump();
            shared.first.unpark();
            shared.second.park();
        });
        shared.first.park();
        assert_eq!(shared.data.get(), 1);
        shared.second.unpark();
    });
}

#[test]
fn time_jumps_only_once_the_woken_thread_waits_again() {
    check_test(3, |shared| {
        let start = now();
        spawn(shared, move |shared| {
            shared.first.unpark();
            assert!(shared.second.park_timeout(2 * HOUR));
            assert_eq!(now() - start, HOUR);
        });
        assert!(shared.first.park_timeout(HOUR));
        assert_eq!(now(), start);
        assert!(!shared.first.park_timeout(HOUR));
        shared.second.unpark();
    });
}

#[test]
fn a_thread_that_has_yet_to_start_holds_the_clock_and_the_end_of_the_test() {
    check(3, || {
        let shared = Arc::<Shared>::default();
        run(|| {
            let start = now();
            spawn(&shared, move |shared| {
                assert_eq!(now(), start);
                assert!(!shared.second.park_timeout(2 * HOUR));
                shared.data.bump();
            });
            assert!(!shared.first.park_timeout(HOUR));
        });
        assert_eq!(shared.data.get(), 1);
    });
}

/// The waker tells the clock after it has notified the parker, which is enough to end the first wait.
#[test]
fn a_late_wake_up_from_an_earlier_wait_does_not_end_the_next() {
    check_test(3, |shared| {
        let start = now();
        spawn(shared, |shared| shared.first.unpark());
        shared.first.park();
        assert!(!shared.first.park_timeout(HOUR));
        assert_eq!(now() - start, HOUR);
    });
}

#[test]
fn a_late_wake_up_does_not_end_settle() {
    check_test(3, |shared| {
        spawn(shared, |shared| {
            shared.first.unpark();
            shared.data.bump();
        });
        shared.first.park();
        settle();
        assert_eq!(shared.data.get(), 1);
    });
}

#[test]
fn settle_waits_for_a_chain_of_wake_ups_and_moves_no_time() {
    check_test(2, |shared| {
        let start = now();
        spawn(shared, |shared| {
            assert!(shared.second.park_timeout(HOUR));
            shared.data.bump();
        });
        spawn(shared, |shared| shared.second.unpark());
        settle();
        assert_eq!((shared.data.get(), now()), (1, start));
    });
}
