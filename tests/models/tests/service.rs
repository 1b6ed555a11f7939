//! A token's cause, a `watch` that opens again, and `ready()` at zero capacity.
#![cfg(chanmux_loom)]

use chanmux::{CancellationToken, Cause, mpmc, prelude::*, select, select_async, watch};
use chanmux_models::{Plain, block_on, check, poll_once, race, with_end};

#[test]
fn cause_of_a_child_publishes_what_came_before_the_cancel() {
    check(3, || {
        let root = CancellationToken::new();
        race(
            (root.child(), root, Plain::default()),
            &[
                |(child, _, data)| {
                    while child.cause().is_none() {
                        loom::thread::yield_now();
                    }
                    assert_eq!(data.get(), 1);
                },
                |(_, root, data)| {
                    data.bump();
                    root.cancel();
                },
            ],
        );
    });
}

#[test]
fn cause_reaches_a_grandchild_made_during_a_cancel() {
    check(3, || {
        let root = CancellationToken::new();
        race(
            (root.child(), root),
            &[
                |(child, _)| {
                    let grandchild = child.child();
                    grandchild.recv().unwrap();
                    assert_eq!([child.cause(), grandchild.cause()], [Some(Cause::Cancelled); 2]);
                },
                |(_, root)| root.cancel(),
            ],
        );
    });
}

#[test]
fn cause_that_came_first_survives_a_cancel() {
    check(3, || {
        let root = CancellationToken::new();
        race(
            (root.child_with_timeout(std::time::Duration::ZERO), root),
            &[
                |(late, _)| {
                    assert_eq!([late.cause(), late.child().cause()], [Some(Cause::TimedOut); 2])
                },
                |(_, root)| root.cancel(),
            ],
        );
    });
}

#[test]
fn reopened_watch_yields_the_send_that_it_let_through() {
    check(3, || {
        let (tx, _) = watch(0);
        // `send` loads the version first, and loom then overlooks the race with its store.
        let sender = with_end(tx.clone(), |tx| tx.commit(1).is_ok());
        let mut rx = tx.subscribe();
        let (is_sent, _tx) = sender.join().unwrap();
        assert_eq!(rx.try_recv().is_ok(), is_sent);
    });
}

#[test]
fn ready_is_woken_by_a_send_arm() {
    for awaits in [false, true] {
        check(2, move || {
            let (tx, rx) = mpmc::bounded::<u8>(0);
            let sender = with_end(tx, move |tx| match awaits {
                true => block_on(async { select_async!(send(tx, 1) -> sent => sent) }),
                false => select!(send(tx, 1) -> sent => sent),
            });
            assert_eq!(rx.ready().recv(), Ok(()));
            rx.close();
            assert!(sender.join().unwrap().0.is_err());
        });
    }
}

#[test]
fn unclaimed_value_holds_up_a_send_arm_only_until_it_is_taken() {
    check(0, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut dropped = rx.recv_async();
        assert!(poll_once(&mut dropped).is_pending());
        tx.try_send(1).unwrap();
        // One takes the value. The other may sleep throughout, and so never wake the sender itself.
        let receivers = [(); 2].map(|()| with_end(rx.clone(), |rx| rx.recv().unwrap()));
        loom::thread::yield_now();
        drop(dropped);
        tx.reserve().unwrap().send(2);
        assert_eq!(receivers.into_iter().map(|it| it.join().unwrap().0).sum::<u8>(), 3);
    });
}
