use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, thread};

use chanmux_core::Notifier;

use chanmux_testkit::{BRIEF, on_threads, refuses, until, watchdog};

#[test]
fn bad_sizes_and_slots_are_refused() {
    refuses("cannot have 0 slots", || Notifier::new(0));
    refuses("65536 slots; use 1 to 65535", || Notifier::new(65_536));
    let notifier = Notifier::new(2);
    refuses("no slot 2; use one in 0..2", || notifier.prepare_wait(2));
    let wait = notifier.prepare_wait(1);
    refuses("slot 1 is in use", || notifier.prepare_wait(1));
    notifier.notify_one();
    refuses("slot 1 is in use", || notifier.prepare_wait(1));
    assert!(wait.commit_timeout(Duration::ZERO));
}

#[test]
fn the_largest_notifier_reaches_its_last_slot() {
    let notifier = Notifier::new(Notifier::new(1).capacity());
    let wait = notifier.prepare_wait(notifier.size() - 1);
    assert!(notifier.notify_one() && wait.commit_deadline(Instant::now()));
}

#[test]
fn a_notification_with_no_waiter_is_not_kept() {
    let (_watchdog, notifier) = (watchdog(), Notifier::new(1));
    assert_eq!((notifier.notify_one(), notifier.notify_all()), (false, 0));
    assert!(!notifier.prepare_wait(0).commit_timeout(BRIEF));
    assert_eq!(notifier.num_waiters(), 0);
}

#[test]
fn notify_n_reaches_exactly_that_many_prepared_waiters() {
    let notifier = Notifier::new(100);
    for count in [0, 1, 31, 32, 33, 100, 101] {
        let waits: Vec<_> = (0..100).map(|slot| notifier.prepare_wait(slot)).collect();
        let woken = notifier.notify_n(count);
        assert_eq!((woken, notifier.num_waiters()), (count.min(100), 100 - woken));
        let notified = waits.into_iter().map(|wait| wait.commit_timeout(Duration::ZERO));
        assert_eq!(notified.filter(|&notified| notified).count(), woken);
    }
}

#[test]
fn a_cancelled_or_dropped_wait_passes_its_notification_on() {
    let notifier = Notifier::new(4);
    let [first, second, third, fourth] = [0, 1, 2, 3].map(|slot| notifier.prepare_wait(slot));
    notifier.notify_one();
    first.cancel();
    drop(second);
    assert!(third.commit_timeout(Duration::ZERO));
    assert!(!fourth.commit_timeout(Duration::ZERO));
}

#[test]
fn a_wake_up_left_by_a_cancelled_wait_does_not_end_the_next() {
    let (_watchdog, notifier) = (watchdog(), Notifier::new(1));
    let wait = notifier.prepare_wait(0);
    notifier.notify_one();
    wait.cancel();
    let deadline = Instant::now() + BRIEF;
    assert!(!notifier.prepare_wait(0).commit_deadline(deadline));
}

#[test]
fn notify_all_wakes_sleepers_despite_a_forgotten_wait() {
    let (_watchdog, notifier) = (watchdog(), &Notifier::new(4));
    mem::forget(notifier.prepare_wait(0));
    thread::scope(|scope| {
        for slot in 1..4 {
            scope.spawn(move || assert!(notifier.prepare_wait(slot).commit_timeout(Duration::MAX)));
        }
        until(|| notifier.num_waiters() == 4);
        assert_eq!(notifier.notify_all(), 4);
    });
}

#[test]
fn a_token_passed_among_threads_is_never_lost() {
    let (notifier, tokens) = (Notifier::new(4), AtomicUsize::new(1));
    let take = || tokens.try_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_ok();
    on_threads(4, |slot| {
        for _ in 0..5_000 {
            loop {
                let wait = notifier.prepare_wait(slot);
                if take() {
                    break;
                }
                wait.commit();
            }
            assert_eq!(tokens.fetch_add(1, Relaxed), 0);
            notifier.notify_one();
        }
    });
}
