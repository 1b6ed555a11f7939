//! How a test that cannot go on ends.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use chanmux::prelude::*;
use chanmux::time::sleep;
use chanmux::{CancellationToken, mpmc, mpsc, spawn, tick};
use chanmux_testkit::panic_message;

use crate::{HOUR, report_of, run};

#[test]
fn a_deadlock_panics_with_a_string_once_its_threads_have_unwound() {
    let held = Arc::new(());
    let payload = catch_unwind(AssertUnwindSafe(|| {
        run(|| {
            let ((_tx, rx), held) = (mpmc::bounded::<()>(1), Arc::clone(&held));
            spawn(move || (rx.recv(), held)).join().unwrap()
        })
    }));
    assert!(
        payload.unwrap_err().downcast::<String>().unwrap().starts_with("deadlock: all threads")
    );
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_thread_that_outlives_the_test_for_ever_fails_it() {
    let waits = report_of(|| _ = spawn(|| CancellationToken::new().recv()));
    assert!(waits.contains("wait for ever") && waits.contains("CancellationToken"), "{waits}");
    let ticks = panic_message(|| run(|| _ = spawn(|| tick(HOUR).iter().count())));
    assert!(ticks.contains("do not end") && ticks.contains("timer"), "{ticks}");
}

#[test]
fn a_tests_own_panic_unwinds_its_threads_and_is_kept() {
    let held = Arc::new(());
    let message = panic_message(|| {
        run(|| {
            let held = Arc::clone(&held);
            spawn(move || (tick(HOUR).iter().count(), held));
            panic!("an assertion");
        })
    });
    assert_eq!((&*message, Arc::strong_count(&held)), ("an assertion", 1));
}

#[test]
fn a_deadlock_that_the_test_catches_still_fails_it() {
    let swallow = || catch_unwind(|| CancellationToken::new().recv()).is_err();
    assert!(panic_message(|| run(swallow)).starts_with("deadlock"));
}

#[test]
fn a_destructor_may_wait_while_its_thread_unwinds() {
    struct Lingering(bool);

    impl Drop for Lingering {
        fn drop(&mut self) {
            sleep(if self.0 { std::time::Duration::MAX } else { HOUR });
        }
    }

    for for_ever in [false, true] {
        let test = || spawn(move || (Lingering(for_ever), CancellationToken::new().recv())).join();
        assert!(panic_message(|| run(|| test().is_ok())).starts_with("deadlock: all threads"));
    }
}

#[test]
fn the_thread_and_its_channels_work_after_a_deadlock() {
    let (tx, mut rx) = mpsc::unbounded();
    panic_message(|| run(|| rx.recv()));
    std::thread::spawn(move || tx.send(1));
    assert_eq!(rx.recv(), Ok(1));
}

#[test]
fn time_moves_for_the_destructors_of_a_group_that_unwinds() {
    struct Lingering;

    impl Drop for Lingering {
        fn drop(&mut self) {
            sleep(HOUR);
        }
    }

    let stuck = |_| (Lingering, CancellationToken::new().recv()).1;
    let test = || chanmux::thread_group(&CancellationToken::new(), |group| group.spawn(stuck));
    assert!(panic_message(|| run(test)).starts_with("deadlock: all threads"));
}
