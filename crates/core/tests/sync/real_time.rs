//! A real-time thread that preempts its peer halfway through an operation lets the peer finish.

use std::time::Duration;

use chanmux_core::{
    Condition, CriticalArea, Latch, Notifier, RecursiveLatch, Semaphore, SharedLatch, lock_all,
};
use chanmux_testkit::{in_child_process, lets_a_preempted_peer_finish};

/// Long enough to join a queue of waiters, and too short to spend much time asleep in it.
const MOMENT: Duration = Duration::from_micros(2);

fn preempts(ordinary: impl FnMut() + Send, mut urgent: impl FnMut()) {
    in_child_process(|| {
        lets_a_preempted_peer_finish(ordinary, || {
            urgent();
            false
        });
    });
}

#[test]
fn a_latch_lets_its_preempted_holder_finish() {
    let latch = Latch::new(0_u64);
    preempts(|| *latch.lock() += 1, || *latch.lock() += 1);
}

#[test]
fn a_recursive_latch_lets_its_preempted_holder_finish() {
    let latch = RecursiveLatch::new(());
    preempts(|| drop((latch.lock(), latch.lock())), || drop(latch.lock()));
}

#[test]
fn a_writer_lets_a_preempted_reader_finish() {
    let latch = SharedLatch::new(0_u64);
    preempts(|| drop(latch.read()), || *latch.write() += 1);
}

#[test]
fn a_reader_lets_a_preempted_writer_finish() {
    let latch = SharedLatch::new(0_u64);
    preempts(|| *latch.write() += 1, || drop(latch.read()));
}

#[test]
fn lock_all_lets_a_preempted_holder_finish() {
    let (a, b) = (Latch::new(()), SharedLatch::new(()));
    preempts(|| drop(lock_all((&a, &b)).unwrap()), || drop(lock_all((&b, &a)).unwrap()));
}

#[test]
fn a_semaphore_lets_a_preempted_holder_finish() {
    let semaphore = Semaphore::new(1);
    preempts(|| drop(semaphore.acquire()), || drop(semaphore.acquire()));
}

#[test]
fn a_semaphore_lets_a_preempted_waiter_finish_joining_or_leaving() {
    let semaphore = Semaphore::empty(1);
    preempts(
        || drop(semaphore.acquire_timeout(MOMENT)),
        || {
            semaphore.release().unwrap();
            semaphore.acquire().detach();
        },
    );
}

#[test]
fn a_condition_lets_a_preempted_waiter_finish_joining_or_leaving() {
    let (latch, condition) = (Latch::new(()), Condition::new());
    preempts(
        || _ = condition.wait_while_timeout(&mut latch.lock(), MOMENT, |()| true),
        || _ = (condition.notify_one(), condition.notify_all()),
    );
}

#[test]
fn a_notifier_lets_a_preempted_waiter_finish_joining_or_leaving() {
    let notifier = Notifier::new(2);
    preempts(
        || notifier.prepare_wait(0).cancel(),
        || {
            let wait = notifier.prepare_wait(1);
            assert_ne!(notifier.notify_all(), 0);
            wait.commit();
        },
    );
}

/// Each thread queues events behind its own hold, or behind the other's.
#[test]
fn an_area_lets_a_preempted_thread_finish_queueing_or_draining() {
    let area = CriticalArea::new(0_u64);
    let burst = || {
        let _held = area.try_hold();
        (0..40).for_each(|_| area.submit(|count| *count += 1));
    };
    preempts(burst, burst);
}
