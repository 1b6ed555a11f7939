//! The channel for one message, together with its wake-up.
#![cfg(chanmux_loom)]

use std::sync::Arc;

use chanmux::{RecvError, oneshot, prelude::*};
use chanmux_models::{Plain, block_on, check};
use chanmux_testkit::Ledger;
use loom::thread::{spawn, yield_now};

#[test]
fn a_send_or_a_drop_against_a_sleeping_thread_or_task() {
    for (sends, awaits) in [(true, false), (true, true), (false, false), (false, true)] {
        check(4, move || {
            let (tx, mut rx) = oneshot();
            let sender = spawn(move || sends.then(|| tx.send(1).unwrap()));
            let received = if awaits { block_on(rx.into_future()) } else { rx.recv() };
            assert_eq!(received, if sends { Ok(1) } else { Err(RecvError) });
            sender.join().unwrap();
        });
    }
}

#[test]
fn a_send_and_a_close_agree_on_who_has_the_message() {
    check(4, || {
        let (tx, mut rx) = oneshot();
        let sender = spawn(move || tx.send(1).is_ok());
        rx.close();
        assert_eq!(rx.recv().is_ok(), sender.join().unwrap());
        assert_eq!(rx.recv(), Err(RecvError));
    });
}

#[test]
fn a_message_sent_while_the_receiver_goes_is_dropped_once() {
    check(4, || {
        let (ledger, (tx, rx)) = (Ledger::default(), oneshot());
        let message = ledger.make(1);
        let sender = spawn(move || drop(tx.send(message)));
        drop(rx);
        sender.join().unwrap();
        assert_eq!(ledger.alive(), 0);
    });
}

#[test]
fn a_sender_that_finds_it_closed_sees_what_came_before() {
    check(4, || {
        let ((tx, mut rx), before) = (oneshot::<()>(), Arc::new(Plain::default()));
        let written = Arc::clone(&before);
        let receiver = spawn(move || {
            written.bump();
            rx.close();
            rx
        });
        while !tx.is_closed() {
            yield_now();
        }
        assert_eq!(before.get(), 1);
        receiver.join().unwrap();
    });
}

#[test]
fn closed_wakes_a_sleeping_thread_or_task() {
    for awaits in [false, true] {
        check(4, move || {
            let (tx, rx) = oneshot::<()>();
            let receiver = spawn(move || drop(rx));
            let closed = tx.closed();
            assert_eq!(if awaits { block_on(closed.recv_async()) } else { closed.recv() }, Ok(()));
            receiver.join().unwrap();
        });
    }
}

#[test]
fn the_last_end_to_go_frees_the_channel_after_the_other_has_used_it() {
    for sends in [true, false] {
        check(4, move || {
            let (tx, mut rx) = oneshot();
            let sender = spawn(move || sends.then(|| tx.send(1)));
            let received = rx.try_recv().is_ok();
            drop(rx);
            let sent = sender.join().unwrap();
            assert!(!received || sent == Some(Ok(())));
        });
    }
}
