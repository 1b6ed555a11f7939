//! No waiter is overtaken without end.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope};
use std::time::Duration;

use chanmux_core::{Condition, Latch, Semaphore, SharedLatch, lock_all};
use chanmux_testkit::{run_woken_threads_last, soon, thread_id, until, until_asleep, watchdog};

/// How long a client uses what it has taken.
const WORK: Duration = Duration::from_millis(1);

/// Spawns `wait`, and returns its thread's id once it sleeps.
fn asleep<'scope>(scope: &'scope Scope<'scope, '_>, wait: impl FnOnce() + Send + 'scope) -> i32 {
    let id = Arc::new(AtomicI32::new(0));
    let report = Arc::clone(&id);
    scope.spawn(move || {
        report.store(thread_id(), SeqCst);
        wait();
    });
    until(|| id.load(SeqCst) != 0);
    until_asleep(id.load(SeqCst));
    id.load(SeqCst)
}

/// Checks that a thread gets through `wait` while this one gives back what it took and takes it again.
fn gets_a_turn<G>(take: impl Fn() -> G, wait: impl FnOnce() + Send) {
    const TURNS: usize = 200;

    let (_watchdog, is_served) = (watchdog(), AtomicBool::new(false));
    run_woken_threads_last();
    thread::scope(|scope| {
        let mut held = Some(take());
        let waiter = asleep(scope, || {
            wait();
            is_served.store(true, SeqCst);
        });
        let in_time = (0..TURNS).any(|_| {
            held = None;
            held = Some(take());
            thread::sleep(WORK);
            until_asleep(waiter);
            is_served.load(SeqCst)
        });
        assert!(in_time, "the waiter was overtaken {TURNS} times");
    });
}

#[test]
fn a_waiter_gets_a_permit_that_is_returned_and_retaken_in_a_loop() {
    let semaphore = Semaphore::new(1);
    gets_a_turn(|| semaphore.acquire(), || drop(semaphore.acquire()));
    let hour = Duration::from_secs(3600);
    gets_a_turn(
        || semaphore.acquire_timeout(hour),
        || drop(semaphore.acquire_timeout(hour).unwrap()),
    );
}

#[test]
fn a_writer_gets_a_latch_that_is_read_in_a_loop() {
    let latch = SharedLatch::new(());
    gets_a_turn(|| latch.read(), || drop(latch.write()));
}

#[test]
fn an_overtaken_sleeper_keeps_its_place_at_a_semaphore() {
    let _watchdog = watchdog();
    run_woken_threads_last();
    for _ in 0..5 {
        let (semaphore, order) = (Semaphore::new(1), Mutex::new(Vec::new()));
        thread::scope(|scope| {
            let (permit, semaphore, order) = (semaphore.acquire(), &semaphore, &order);
            let sleepers = [0, 1, 2].map(|age| {
                asleep(scope, move || {
                    let _permit = semaphore.acquire();
                    order.lock().unwrap().push(age);
                })
            });
            drop(permit);
            let _overtaking = semaphore.try_acquire();
            sleepers.into_iter().for_each(until_asleep);
        });
        assert_eq!(order.into_inner().unwrap(), [0, 1, 2]);
    }
}

#[test]
fn a_thread_that_waits_again_at_a_condition_goes_behind_the_others() {
    let (_watchdog, order, condition) = (watchdog(), Latch::new(Vec::new()), Condition::new());
    thread::scope(|scope| {
        for (name, waits) in [("greedy", 2), ("patient", 1)] {
            let (order, condition) = (&order, &condition);
            let before = condition.num_waiters();
            scope.spawn(move || {
                let mut order = order.lock();
                for _ in 0..waits {
                    condition.wait(&mut order);
                    order.push(name);
                }
            });
            until(|| condition.num_waiters() > before);
        }
        for turn in 1..=3 {
            assert!(condition.notify_one());
            until(|| order.lock().len() == turn);
        }
    });
    assert_eq!(order.into_inner(), ["greedy", "patient", "greedy"]);
}

/// Each latch has three readers whose turns overlap, so it is free only if new readers are kept out.
#[test]
fn readers_do_not_starve_lock_all() {
    let _watchdog = watchdog();
    let latches = [(); 4].map(SharedLatch::new);
    let (reads, is_over) = (AtomicUsize::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        for latch in latches.iter().flat_map(|latch| [latch; 3]) {
            let (reads, is_over) = (&reads, &is_over);
            scope.spawn(move || {
                while !is_over.load(SeqCst) {
                    let _reading = latch.read();
                    reads.fetch_add(1, SeqCst);
                    thread::sleep(WORK);
                }
            });
        }
        until(|| reads.load(SeqCst) > 50);
        let writer = scope.spawn(|| drop(lock_all(&latches).unwrap()));
        let is_served = soon(|| writer.is_finished());
        is_over.store(true, SeqCst);
        assert!(is_served, "the readers kept `lock_all` out");
    });
}
