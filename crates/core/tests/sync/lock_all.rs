use std::sync::Arc;
use std::thread;

use chanmux_core::lock_api::Mutex;
use chanmux_core::raw::RawLatch;
use chanmux_core::{Latch, Monitor, NullLatch, RecursiveLatch, SharedLatch, TestLatch, lock_all};

use chanmux_testkit::{on_threads, refuses, watchdog};

#[test]
fn every_kind_of_lock_goes_in_one_tuple() {
    let _watchdog = watchdog();
    let (a, b, c) = (Latch::new(1), RecursiveLatch::new(2), SharedLatch::new(3));
    let (d, e, f) = (NullLatch::new(4), TestLatch::new(5), Monitor::new(6));
    let (g, h) = (Mutex::<RawLatch, _>::new(7), Arc::new(Latch::new(8)));
    let held = lock_all((&a, &b, &c, &d, &e, &f, &g, &h)).unwrap();
    let values = [*held.0, *held.1, *held.2, *held.3, *held.4, *held.5, *held.6, *held.7];
    assert_eq!(values, [1, 2, 3, 4, 5, 6, 7, 8]);
    assert!(a.is_locked() && c.is_locked_exclusive() && f.try_lock().is_none());
}

#[test]
fn every_kind_of_collection_gives_guards_in_order() {
    let _watchdog = watchdog();
    let owned = [Latch::new(1), Latch::new(2)];
    let [a, b] = &owned;
    let shared = vec![Arc::new(Latch::new(3))];
    assert_eq!(lock_all([b, a]).unwrap().map(|guard| *guard), [2, 1]);
    assert_eq!(lock_all(&owned).unwrap().map(|guard| *guard), [1, 2]);
    assert_eq!(*lock_all(&owned[1..]).unwrap()[0], 2);
    assert_eq!(*lock_all(vec![b, a]).unwrap()[0], 2);
    assert_eq!(*lock_all(&shared).unwrap()[0], 3);
    assert!(lock_all(&owned[..0]).unwrap().is_empty());
    let outlives_the_slice = lock_all(&[b, a][..]).unwrap();
    assert_eq!(*outlives_the_slice[1], 1);
}

#[test]
fn opposite_orders_do_not_deadlock() {
    let (a, b, c) = (Latch::new(0), SharedLatch::new(0), Latch::new(0));
    on_threads(4, |thread| {
        for _ in 0..3_000 {
            let (mut a, mut b, mut c) = match thread % 2 {
                0 => lock_all((&a, &b, &c)).unwrap(),
                _ => lock_all((&c, &b, &a)).map(|(c, b, a)| (a, b, c)).unwrap(),
            };
            (*a, *b, *c) = (*b + 1, *c + 1, *a + 1);
        }
    });
    assert_eq!([a.into_inner(), b.into_inner(), c.into_inner()], [12_000; 3]);
}

#[test]
fn a_caller_that_nests_locks_by_hand_is_not_blocked() {
    let (_watchdog, a, b) = (watchdog(), Latch::new(0), Latch::new(0));
    thread::scope(|scope| {
        let _outer = b.lock();
        scope.spawn(|| assert_eq!(*lock_all((&a, &b)).unwrap().0, 10_000));
        (0..10_000).for_each(|_| *a.lock() += 1);
    });
}

#[test]
fn the_same_lock_twice_is_an_error_and_locks_nothing() {
    let _watchdog = watchdog();
    let many: Vec<_> = (0..40).map(Latch::new).collect();
    let (a, b) = (&many[0], &many[1]);
    assert_eq!(
        lock_all((a, b, b)).unwrap_err().to_string(),
        "positions 1 and 2 name the same lock"
    );
    assert_eq!(lock_all((a, &**a)).unwrap_err().positions(), (0, 1));
    let repeated: Vec<_> = many.iter().rev().chain([b]).collect();
    assert_eq!(lock_all(repeated).unwrap_err().positions(), (38, 40));
    assert_eq!(lock_all(&many).unwrap().len(), 40);
}

#[test]
fn a_test_latch_that_the_caller_holds_panics_at_the_call() {
    let (_watchdog, free, held) = (watchdog(), Latch::new(()), TestLatch::new(()));
    let _guard = held.lock();
    refuses(&format!("again at {}", file!()), || lock_all((&free, &held)));
    assert!(!free.is_locked());
}
