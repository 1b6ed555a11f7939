//! Each way of waiting for another thread: it holds no clock, and is no deadlock.

use std::cell::RefCell;
use std::sync::Arc;

use chanmux::prelude::*;
use chanmux::sync::{Monitor, Notifier, Semaphore, SharedLatch, lock_all};
use chanmux::time::sleep;
use chanmux::{CancellationToken, ChannelSet, mpmc, mpsc, select, spawn, thread_group, topic};
use chanmux_testkit::{BRIEF, ManualTask, panic_message};

use crate::{HOUR, SECOND, run, time};

/// Checks that `wait` returns at the very time at which another thread calls `wake`.
#[track_caller]
fn ends<R, S>(wait: impl FnOnce() -> R, wake: impl FnOnce() -> S + Send) {
    let both = thread_group::<()>(&CancellationToken::new(), |group| {
        group.spawn(|_| (sleep(HOUR), wake(), Ok(())).2);
        assert_eq!(time(wait), HOUR);
    });
    both.unwrap();
}

#[test]
fn a_wait_ends_at_the_time_of_its_wake_up() {
    run(|| {
        for _ in 0..20 {
            let (monitor, notifier) = (Monitor::new(false), Notifier::new(1));
            ends(
                || drop(monitor.wait_while(|is_set| !*is_set)),
                || (*monitor.lock() = true, monitor.notify_all()),
            );
            ends(|| notifier.prepare_wait(0).commit(), || notifier.notify_one());
            let semaphore = Semaphore::empty(1);
            ends(|| drop(semaphore.acquire()), || semaphore.release());
            let (publisher, mut subscriber) = topic(1);
            ends(|| subscriber.recv(), || publisher.send(()));
            let (setter, mut watcher) = chanmux::watch(0);
            ends(|| watcher.wait_for(|n| *n == 1), || setter.send(1));
            for capacity in [0, 1] {
                let (tx, rx) = mpmc::bounded(capacity);
                ends(|| ChannelSet::from_iter([&rx]).recv(), || tx.send(()));
                ends(|| rx.recv(), || select! { send(tx, ()) -> _ => {} });
                ends(|| rx.recv(), || tx.reserve().unwrap().send(()));
                ends(|| tx.closed().recv(), || rx.close());
            }
        }
    });
}

#[test]
fn time_moves_while_a_receiver_is_held_by_a_send_arm_or_a_slot() {
    run(|| {
        let (tx, rx) = mpmc::bounded(0);
        let receiver = spawn(move || [(); 2].map(|()| time(|| rx.recv())));
        select! { send(tx, (sleep(HOUR), 1).1) -> sent => sent.unwrap() }
        let slot = tx.reserve().unwrap();
        sleep(2 * HOUR);
        slot.send(2);
        assert_eq!(receiver.join().unwrap(), [HOUR, 2 * HOUR]);
    });
}

#[test]
fn a_receiver_that_is_held_by_a_stuck_send_arm_unwinds() {
    for receiver_is_first in [false, true] {
        let (tx, rx) = mpmc::bounded(0);
        let report = panic_message(|| {
            run(|| {
                let rx = rx.clone();
                spawn(move || (sleep(SECOND * u32::from(!receiver_is_first)), rx.recv()));
                sleep(SECOND * u32::from(receiver_is_first));
                select! { send(tx, CancellationToken::new().recv()) -> _ => {} }
            })
        });
        assert_eq!(report.matches("has waited").count(), 2, "{report}");
        run(|| ends(|| rx.recv().unwrap(), || tx.send(Ok(())).unwrap()));
    }
}

#[test]
fn time_moves_beside_stalled_receivers() {
    for capacity in [0, 1] {
        run(|| {
            let (tx, rx) = mpmc::bounded(capacity);
            let _stalled = [(); 2].map(|()| ManualTask::start(rx.recv_async()));
            let taken = time(|| while tx.send_timeout(1, HOUR).is_ok() {});
            assert_eq!(taken, HOUR);
            assert_eq!(time(|| select! { send(tx, 1) -> _ => {}, default(HOUR) => {} }), HOUR);
        });
    }
}

#[test]
fn time_moves_beside_stalled_senders() {
    for capacity in [0, 1] {
        run(|| {
            let (tx, rx) = mpmc::bounded(capacity);
            let _stalled = [(); 3].map(|()| ManualTask::start(tx.send_async(1)));
            assert_eq!(time(|| while rx.recv_timeout(HOUR).is_ok() {}), HOUR);
        });
    }
}

#[test]
fn time_moves_beside_a_stalled_select() {
    run(|| {
        let (tx, rx) = mpmc::bounded(0);
        let sending = ManualTask::start(async { chanmux::select_async!(send(tx, 1) -> _ => {}) });
        assert_eq!(time(|| rx.recv_timeout(HOUR)), HOUR);
        drop(sending);
        let _receiving = ManualTask::start(async { chanmux::select_async!(recv(rx) -> _ => {}) });
        let send = || select! { send(tx, 1) -> _ => true, default(HOUR) => false };
        assert_eq!(time(|| while send() {}), HOUR);
    });
}

#[test]
fn nested_groups_keep_their_limits() {
    fn four_jobs(job: &(dyn Fn() + Sync)) {
        let jobs = thread_group::<()>(&CancellationToken::new(), |group| {
            group.set_limit(2);
            (0..4).for_each(|_| group.spawn(|_| (job(), Ok(())).1));
        });
        jobs.unwrap();
    }
    assert_eq!(run(|| time(|| four_jobs(&|| four_jobs(&|| sleep(HOUR))))), 4 * HOUR);
}

#[test]
fn a_test_inside_a_test_has_a_clock_of_its_own() {
    run(|| {
        let outer = time(|| {
            assert_eq!(run(|| time(|| sleep(HOUR))), HOUR);
            panic_message(|| run(|| CancellationToken::new().recv()));
            sleep(SECOND);
        });
        assert_eq!(outer, SECOND);
    });
}

#[test]
fn the_clock_goes_as_far_as_an_instant_can() {
    // An `Instant` has room for one such age and not for two. How long that is depends on the system.
    let ages = [63, 62].map(|bits| std::time::Duration::from_secs(1 << bits));
    let age =
        ages.into_iter().find(|&age| chanmux::time::now().checked_add(age).is_some()).unwrap();
    assert_eq!(run(|| time(|| sleep(age))), age);
    assert!(panic_message(|| run(|| (sleep(age), sleep(age)))).starts_with("deadlock"));
}

#[test]
fn a_thread_counts_until_its_thread_locals_are_dropped() {
    struct Slow(#[expect(dead_code, reason = "it is dropped")] mpsc::Sender<()>);

    impl Drop for Slow {
        fn drop(&mut self) {
            std::thread::sleep(BRIEF);
        }
    }

    thread_local!(static KEPT: RefCell<Option<Slow>> = const { RefCell::new(None) });
    run(|| {
        let (tx, mut rx) = mpsc::unbounded();
        spawn(|| KEPT.set(Some(Slow(tx))));
        assert!(rx.recv().is_err());
    });
}

#[test]
fn time_moves_while_a_thread_waits_for_a_latch() {
    type Latches = (Monitor<()>, SharedLatch<()>);
    run(|| {
        let latches = Arc::new((Monitor::new(()), SharedLatch::new(())));
        let held = (latches.0.lock(), latches.1.write());
        let waits: [fn(&Latches); 3] = [
            |latches| drop(latches.0.lock()),
            |latches| drop(latches.1.read()),
            |latches| drop(lock_all((&latches.1, &latches.0))),
        ];
        let waiters = waits.map(|wait| {
            let latches = Arc::clone(&latches);
            spawn(move || time(|| wait(&latches)))
        });
        sleep(HOUR);
        drop(held);
        sleep(HOUR);
        assert_eq!(waiters.map(|it| it.join().unwrap()), [HOUR; 3]);
    });
}
