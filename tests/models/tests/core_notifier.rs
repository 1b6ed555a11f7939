//! The notifier, with a `Relaxed` predicate so that all ordering is the notifier's own.
#![cfg(chanmux_loom)]

use std::time::Duration;

use chanmux_core::Notifier;
use chanmux_models::check;
use chanmux_models::{Plain, race};
use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};

struct Pool {
    notifier: Notifier,
    ready: [AtomicU32; 2],
    data: Plain,
}

impl Pool {
    fn new() -> Self {
        Self { notifier: Notifier::new(2), ready: Default::default(), data: Plain::default() }
    }

    fn wait_until(&self, slot: usize, mut done: impl FnMut() -> bool) {
        loop {
            let wait = self.notifier.prepare_wait(slot);
            if done() {
                return wait.cancel();
            }
            wait.commit();
        }
    }

    /// Takes either job. The load may be stale, which an unconditional swap could not be.
    fn work<const SLOT: usize>(&self) {
        let take = |job: &AtomicU32| job.load(Relaxed) == 1 && job.swap(0, Relaxed) == 1;
        self.wait_until(SLOT, || self.ready.iter().any(take));
    }

    fn post<const JOB: usize>(&self) {
        self.ready[JOB].store(1, Relaxed);
        self.notifier.notify_one();
    }
}

fn model(preemptions: usize, roles: &'static [fn(&Pool)]) {
    check(preemptions, move || assert_eq!(race(Pool::new(), roles).notifier.num_waiters(), 0));
}

#[test]
fn one_waiter_against_one_notifier() {
    model(5, &[Pool::work::<0>, Pool::post::<0>]);
}

#[test]
fn two_waiters_against_one_notifier() {
    fn post_both(pool: &Pool) {
        pool.post::<0>();
        pool.post::<1>();
    }
    model(2, &[Pool::work::<0>, Pool::work::<1>, post_both]);
}

#[test]
fn two_waiters_against_two_notifiers() {
    model(1, &[Pool::work::<0>, Pool::work::<1>, Pool::post::<0>, Pool::post::<1>]);
}

#[test]
fn notify_n_reaches_both_waiters() {
    fn watch<const SLOT: usize>(pool: &Pool) {
        pool.wait_until(SLOT, || pool.ready[0].load(Relaxed) == 1);
    }
    fn open(pool: &Pool) {
        pool.ready[0].store(1, Relaxed);
        pool.notifier.notify_n(2);
    }
    model(2, &[watch::<0>, watch::<1>, open]);
}

#[test]
fn a_cancelled_wait_passes_its_notification_on() {
    model(2, &[|pool| pool.notifier.prepare_wait(0).cancel(), Pool::work::<1>, Pool::post::<0>]);
}

#[test]
fn a_timeout_reports_the_notification_that_it_took() {
    fn give_up(pool: &Pool) {
        if pool.notifier.prepare_wait(0).commit_timeout(Duration::ZERO) {
            pool.notifier.notify_one();
        }
    }
    model(2, &[give_up, Pool::work::<1>, Pool::post::<0>]);
}

#[test]
fn a_late_wake_up_does_not_end_the_next_wait_and_a_notification_carries_data() {
    fn wait_twice(pool: &Pool) {
        for _ in 0..2 {
            if pool.notifier.prepare_wait(0).commit_timeout(Duration::ZERO) {
                assert_eq!(pool.data.get(), 1);
                pool.ready[0].fetch_add(1, Relaxed);
            }
        }
    }
    fn notify(pool: &Pool) {
        pool.data.bump();
        pool.ready[1].store(pool.notifier.notify_one().into(), Relaxed);
    }
    check(4, || {
        let [received, sent] = race(Pool::new(), &[wait_twice, notify]).ready;
        assert_eq!(received.into_inner(), sent.into_inner());
    });
}
