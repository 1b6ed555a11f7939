//! `oneshot`, `watch`, cancellation tokens and wait groups.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use chanmux::prelude::*;
use chanmux::{
    CancellationToken, RecvError, SendError, TryRecvError, WaitGroup, any, oneshot, select, watch,
};
use chanmux_testkit::{Ledger, heap_use, on_threads, panic_message, watchdog};

use crate::fixtures::available;
use crate::sleeper::asleep;

#[test]
fn oneshot_wakes_an_arm_with_its_message_and_then_ends() {
    let _watchdog = watchdog();
    let (tx, mut rx) = oneshot();
    thread::scope(|scope| {
        asleep(scope, || select! { recv(rx) -> reply => assert_eq!(reply, Ok(42)) });
        tx.send(42).unwrap();
    });
    assert_eq!(rx.recv(), Err(RecvError));
}

#[test]
fn oneshot_tells_each_end_that_the_other_has_gone() {
    let (tx, rx) = oneshot();
    assert!(!tx.is_closed());
    drop(rx);
    assert_eq!((tx.is_closed(), tx.send(1)), (true, Err(SendError(1))));

    let (_, mut rx) = oneshot::<u8>();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn watch_gives_each_receiver_the_latest_value_once() {
    let (tx, mut early) = watch(0);
    assert_eq!((early.get(), early.try_recv()), (0, Err(TryRecvError::Empty)));
    tx.send_all(1..=3).unwrap();
    let (mut twin, mut late) = (early.clone(), tx.subscribe());
    assert_eq!(early.get(), 3);
    assert_eq!([&mut early, &mut twin, &mut late].map(available), [vec![3], vec![3], vec![]]);
    tx.send(3).unwrap();
    assert_eq!([early, twin, late].map(available), [[3]; 3]);
}

#[test]
fn watch_wakes_every_receiver_for_a_value_and_for_the_end() {
    let _watchdog = watchdog();
    let (tx, rx) = watch(0);
    thread::scope(|scope| {
        let loops = [rx.clone(), rx].map(|rx| asleep(scope, || Vec::from_iter(rx)));
        let mut third = tx.subscribe();
        let arm = asleep(scope, move || select! { recv(third) -> value => value });
        tx.send(1).unwrap();
        assert_eq!(arm.join().unwrap(), Ok(1));
        drop(tx);
        assert_eq!(loops.map(|reader| reader.join().unwrap()), [[1], [1]]);
    });
}

#[test]
fn watch_closes_with_the_last_end_of_either_side() {
    let (tx, rx) = watch(0);
    drop((tx.clone(), rx.clone()));
    assert_eq!(tx.send(1), Ok(()));
    drop(rx);
    assert_eq!(tx.send(2), Err(SendError(2)));
    assert_eq!(tx.subscribe().get(), 1);
}

#[test]
fn watch_readers_never_go_back_and_end_on_the_last_value() {
    let (tx, rx) = watch(0);
    on_threads(3, |index| {
        if index == 0 {
            tx.send_all(1..=5000).unwrap();
            return tx.close();
        }
        let seen = Vec::from_iter(rx.clone());
        assert!(seen.is_sorted_by(|a, b| a < b) && seen.last() == Some(&5000));
    });
}

#[test]
fn watch_keeps_one_value_alive() {
    let ledger = Ledger::default();
    let (tx, mut rx) = watch(ledger.make(0));
    tx.send_all((1..10).map(|id| ledger.make(id))).unwrap();
    assert_eq!(rx.try_recv().unwrap().id, 9);
    assert_eq!(ledger.alive(), 1);
    drop((tx, rx));
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn watch_clones_and_drops_values_outside_its_lock() {
    struct Nosy(Option<watch::Receiver<Nosy>>);

    impl Clone for Nosy {
        fn clone(&self) -> Self {
            Self(self.0.clone())
        }
    }

    let _watchdog = watchdog();
    let (tx, mut rx) = watch(Nosy(None));
    tx.send(Nosy(Some(rx.clone()))).unwrap();
    assert!(rx.recv().unwrap().0.is_some());
    tx.send(Nosy(None)).unwrap();
    drop(rx);
    assert!(tx.is_closed());
}

#[test]
fn a_watched_value_whose_clone_panics_stays_unseen() {
    struct Fragile<'a>(&'a AtomicUsize);

    impl Clone for Fragile<'_> {
        fn clone(&self) -> Self {
            assert_ne!(self.0.fetch_add(1, Relaxed), 0, "first clone");
            Self(self.0)
        }
    }

    let clones = AtomicUsize::new(0);
    let (tx, mut rx) = watch(Fragile(&clones));
    tx.send(Fragile(&clones)).unwrap();
    assert!(panic_message(|| rx.try_recv()).contains("first clone"));
    assert_eq!(available(rx).len(), 1);
}

#[test]
fn cancelling_spreads_down_and_never_up_or_sideways() {
    let root = CancellationToken::new();
    let (left, right) = (root.child(), root.child());
    let (leaf, orphan) = (left.child(), right.child().child());
    let state = || [&root, &left, &leaf, &right, &orphan].map(CancellationToken::is_cancelled);
    left.clone().cancel();
    assert_eq!(state(), [false, true, true, false, false]);
    root.cancel();
    assert_eq!(state(), [true; 5]);
    assert_eq!(available(root.child().take(2)), [(), ()]);
}

#[test]
fn cancelling_wakes_every_waiter_on_every_descendant() {
    let _watchdog = watchdog();
    let root = CancellationToken::new();
    thread::scope(|scope| {
        for token in [root.clone(), root.clone(), root.child(), root.child().child()] {
            assert_eq!(token.try_recv(), Err(TryRecvError::Empty));
            asleep(scope, move || select! { recv(token) -> result => result.unwrap() });
        }
        root.cancel();
    });
}

#[test]
fn a_child_made_during_the_cancel_is_cancelled() {
    let _watchdog = watchdog();
    for _ in 0..100 {
        let root = CancellationToken::new();
        let parent = root.child();
        let children = thread::scope(|scope| {
            scope.spawn(|| root.cancel());
            Vec::from_iter((0..50).map(|_| parent.child()))
        });
        assert!(children.iter().all(CancellationToken::is_cancelled));
    }
}

#[test]
fn a_deep_chain_of_tokens_is_cancelled_and_dropped_without_recursion() {
    let root = CancellationToken::new();
    let leaf = (0..50_000).fold(root.clone(), |token, _| token.child());
    root.cancel();
    assert!(leaf.is_cancelled());
}

#[test]
fn dropped_children_do_not_pile_up_in_their_parent() {
    let root = CancellationToken::new();
    assert!(heap_use(|| (0..10_000).for_each(|_| drop(root.child()))).bytes < 8192);
}

#[test]
fn closing_a_combination_ends_only_the_handles_in_it() {
    let (token, group) = (CancellationToken::new(), WaitGroup::new());
    let mut either = any((token.clone(), group.clone()));
    either.close();
    assert_eq!(either.try_recv(), Err(TryRecvError::Disconnected));
    assert_eq!((token.try_recv(), group.try_recv()), (Err(TryRecvError::Empty), Ok(())));
}

#[test]
fn a_wait_group_releases_every_waiter_after_the_last_job_and_can_be_used_again() {
    let _watchdog = watchdog();
    let (group, finished) = (WaitGroup::new(), AtomicUsize::new(0));
    for total in [3, 6] {
        group.add(3);
        thread::scope(|scope| {
            let check = || assert_eq!(finished.load(Relaxed), total);
            asleep(scope, || group.wait());
            asleep(scope, {
                let group = &group;
                move || select! { recv(group) -> _ => check() }
            });
            for left in (1..=3).rev() {
                assert_eq!((group.count(), group.try_recv()), (left, Err(TryRecvError::Empty)));
                finished.fetch_add(1, Relaxed);
                group.done();
            }
        });
    }
}

#[test]
fn a_job_that_panics_leaves_its_wait_group() {
    let group = WaitGroup::new();
    let job = group.enter();
    assert_eq!(group.count(), 1);
    panic_message(move || panic!("{job:?} failed"));
    assert_eq!(group.try_recv(), Ok(()));
}
