use std::thread;
use std::time::{Duration, Instant};

use chanmux_core::{Condition, Monitor, NullLatch, TestLatch};

use chanmux_testkit::{BRIEF, on_threads, panic_message, until, watchdog};

#[test]
fn threads_take_turns_on_the_built_in_condition() {
    static TURN: Monitor<usize> = Monitor::new(0);
    on_threads(3, |thread| {
        for _ in 0..300 {
            *TURN.wait_while_timeout(Duration::MAX, |turn| *turn % 3 != thread).unwrap() += 1;
            TURN.notify_all();
        }
    });
    assert_eq!(*TURN.lock(), 900);
}

#[test]
fn each_condition_of_a_monitor_wakes_its_own_waiters() {
    let (turn, yours) = (Monitor::new(0), <[Condition; 3]>::default());
    on_threads(3, |thread| {
        for _ in 0..300 {
            let mut turn = turn.lock();
            yours[thread].wait_while(&mut turn, |turn| *turn % 3 != thread);
            *turn += 1;
            yours[*turn % 3].notify_one();
        }
    });
    assert_eq!(turn.into_inner(), 900);
}

#[test]
fn timed_waits_give_up_only_while_blocked() {
    let (_watchdog, monitor, past) = (watchdog(), Monitor::new(0), Instant::now());
    assert!(monitor.wait_while_timeout(BRIEF, |_| true).is_none());
    assert!(monitor.wait_while_deadline(past, |_| true).is_none());
    assert!(monitor.wait_while_deadline(past, |_| false).is_some());
    assert!(!monitor.notify_one());
}

#[test]
fn a_timed_out_wait_holds_the_lock_and_has_left_the_line() {
    let (_watchdog, latch, condition) = (watchdog(), NullLatch::new(0), Condition::new());
    let mut guard = latch.lock();
    assert!(!condition.wait_while_timeout(&mut guard, BRIEF, |_| true));
    assert!(latch.is_locked() && condition.num_waiters() == 0);
}

#[test]
fn notify_one_wakes_the_oldest_and_notify_all_the_rest() {
    let (_watchdog, woken, condition) = (watchdog(), &TestLatch::new(vec![]), &Condition::new());
    thread::scope(|scope| {
        for waiter in 0..4 {
            scope.spawn(move || {
                let mut woken = woken.lock();
                condition.wait(&mut woken);
                woken.push(waiter);
            });
            until(|| condition.num_waiters() > waiter);
        }
        for count in 1..=2 {
            assert!(condition.notify_one());
            until(|| woken.lock().len() == count);
        }
        assert_eq!(*woken.lock(), [0, 1]);
        assert_eq!(condition.notify_all(), 2);
    });
}

#[test]
fn a_predicate_that_panics_passes_its_wake_up_on() {
    let (_watchdog, open, condition) = (watchdog(), Monitor::new(false), Condition::new());
    thread::scope(|scope| {
        let faulty = |open: &mut bool| !*open || panic!("faulty");
        let (open, condition) = (&open, &condition);
        let first =
            scope.spawn(move || panic_message(|| condition.wait_while(&mut open.lock(), faulty)));
        until(|| condition.num_waiters() == 1);
        scope.spawn(|| condition.wait_while(&mut open.lock(), |open| !*open));
        until(|| condition.num_waiters() == 2);
        *open.lock() = true;
        condition.notify_one();
        assert_eq!(first.join().unwrap(), "faulty");
    });
}
