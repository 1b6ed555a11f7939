//! The semaphore, and the thread's wait that it shares with `Condition`.
#![cfg(chanmux_loom)]

use std::time::Duration;

use chanmux_core::Semaphore;
use chanmux_models::check;
use chanmux_models::{Plain, race};

type Shared = (Semaphore, Plain);

fn bump((semaphore, data): &Shared) {
    let _permit = semaphore.acquire();
    data.bump();
}

fn signal((semaphore, _): &Shared) {
    semaphore.release().unwrap();
}

#[test]
fn one_permit_orders_its_holders() {
    for (preemptions, threads) in [(5, 2), (2, 3)] {
        check(preemptions, move || {
            let roles = vec![bump as fn(&Shared); threads];
            let (semaphore, data) = race((Semaphore::new(1), Plain::default()), &roles);
            assert_eq!((semaphore.available(), data.get() as usize), (1, threads));
        });
    }
}

#[test]
fn release_wakes_a_sleeper_and_carries_data() {
    let write_and_signal = |shared: &Shared| {
        shared.1.bump();
        signal(shared);
    };
    check(5, move || {
        let shared = (Semaphore::empty(1), Plain::default());
        assert_eq!(race(shared, &[bump, write_and_signal]).1.get(), 2);
    });
}

#[test]
fn two_releases_wake_two_sleepers() {
    let keep = |shared: &Shared| shared.0.acquire().detach();
    let signal_twice = |shared: &Shared| (0..2).for_each(|_| signal(shared));
    check(2, move || {
        let shared = (Semaphore::empty(2), Plain::default());
        assert_eq!(race(shared, &[keep, keep, signal_twice]).0.available(), 0);
    });
}

#[test]
fn a_waiter_that_is_woken_after_it_found_a_permit_wakes_the_next() {
    let keep = |shared: &Shared| shared.0.acquire().detach();
    let signal_then_keep = |shared: &Shared| {
        signal(shared);
        loom::thread::yield_now();
        shared.0.acquire().detach();
    };
    check(3, move || {
        let shared = (Semaphore::empty(2), Plain::default());
        assert_eq!(race(shared, &[keep, signal_then_keep, signal]).0.available(), 0);
    });
}

#[test]
fn a_waiter_that_times_out_strands_no_other() {
    let give_up = |shared: &Shared| drop(shared.0.acquire_timeout(Duration::ZERO));
    check(2, move || {
        let shared = (Semaphore::empty(1), Plain::default());
        assert_eq!(race(shared, &[give_up, bump, signal]).0.available(), 1);
    });
}

#[test]
fn racing_releases_stop_at_the_capacity() {
    let try_signal = |(semaphore, accepted): &Shared| {
        if semaphore.release().is_ok() {
            accepted.bump();
        }
    };
    check(4, move || {
        let shared = (Semaphore::empty(1), Plain::default());
        let (semaphore, accepted) = race(shared, &[try_signal, try_signal]);
        assert_eq!((semaphore.available(), accepted.get()), (1, 1));
    });
}
