//! The latches and `lock_all`: exclusion, ordering of the data, and no deadlock.
#![cfg(chanmux_loom)]

use chanmux_core::lock_api::RwLockWriteGuard;
use chanmux_core::{Latch, RecursiveLatch, SharedLatch, TestLatch, lock_all};
use chanmux_models::check;
use chanmux_models::{Plain, race};

#[test]
fn latch_orders_its_holders() {
    let bump = |latch: &Latch<Plain>| latch.lock().bump();
    check(4, move || assert_eq!(race(Latch::default(), &[bump, bump]).lock().get(), 2));
}

#[test]
fn recursive_latch_is_held_until_the_last_guard_goes() {
    let nest = |latch: &RecursiveLatch<Plain>| {
        let outer = latch.lock();
        latch.lock().bump();
        outer.bump();
    };
    check(4, move || assert_eq!(race(RecursiveLatch::default(), &[nest, nest]).lock().get(), 4));
}

#[test]
fn test_latch_makes_another_thread_wait() {
    let bump = |latch: &TestLatch<Plain>| latch.lock().bump();
    check(3, move || assert_eq!(race(TestLatch::default(), &[bump, bump]).lock().get(), 2));
}

fn write(latch: &SharedLatch<Plain>) {
    latch.write().bump();
}

fn read(latch: &SharedLatch<Plain>) {
    let reader = latch.read();
    assert_eq!(reader.get(), reader.get());
}

#[test]
fn shared_latch_orders_two_writers() {
    check(4, || assert_eq!(race(SharedLatch::default(), &[write, write]).read().get(), 2));
}

#[test]
fn shared_latch_orders_a_writer_and_a_reader() {
    check(4, || assert_eq!(race(SharedLatch::default(), &[read, write]).read().get(), 1));
}

#[test]
fn shared_latch_writer_waits_for_both_readers() {
    let peek = |latch: &SharedLatch<Plain>| {
        assert!(latch.try_read().is_none_or(|reader| reader.get() <= 1));
    };
    check(2, move || assert!(!race(SharedLatch::default(), &[peek, peek, write]).is_locked()));
}

#[test]
fn downgrade_admits_a_reader_and_no_writer() {
    let downgrade = |latch: &SharedLatch<Plain>| {
        let writer = latch.write();
        writer.bump();
        let written = writer.get();
        assert_eq!(RwLockWriteGuard::downgrade(writer).get(), written);
    };
    for other in [read, write] {
        check(4, move || assert!(!race(SharedLatch::default(), &[downgrade, other]).is_locked()));
    }
}

#[test]
fn lock_all_in_opposite_orders_finishes() {
    type Pair = (Latch<Plain>, SharedLatch<Plain>);
    let forwards = |(a, b): &Pair| {
        let (a, b) = lock_all((a, b)).unwrap();
        a.bump();
        b.bump();
    };
    // Plain nesting: a thread in `lock_all` must not hold one lock while it waits for the other.
    let backwards = |(a, b): &Pair| {
        let b = b.write();
        a.lock().bump();
        b.bump();
    };
    check(3, move || {
        let (a, b) = race(Pair::default(), &[forwards, backwards]);
        assert_eq!((a.lock().get(), b.read().get()), (2, 2));
    });
}
