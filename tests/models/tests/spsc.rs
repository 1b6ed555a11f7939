//! The SPSC ring together with its wake-ups.
#![cfg(chanmux_loom)]

use chanmux::{RecvError, SendError, TryRecvError, channel, prelude::*, select};
use chanmux_models::{Plain, check, with_end};
use chanmux_testkit::Ledger;
use loom::thread::spawn;
use std::sync::Arc;

#[test]
fn send_against_sleep() {
    check(2, || {
        let (tx, mut rx) = channel(2);
        let sender = with_end(tx, |tx| tx.send_all([1, 2]).unwrap());
        assert_eq!((rx.recv(), rx.recv()), (Ok(1), Ok(2)));
        sender.join().unwrap();
    });
}

#[test]
fn full_against_sleep() {
    check(2, || {
        let (mut tx, rx) = channel(1);
        tx.send(1).unwrap();
        let receiver = with_end(rx, |rx| (rx.recv(), rx.recv()));
        tx.send(2).unwrap();
        assert_eq!(receiver.join().unwrap().0, (Ok(1), Ok(2)));
    });
}

#[test]
fn last_message_and_drop_against_sleep() {
    check(2, || {
        let (mut tx, mut rx) = channel(1);
        let sender = spawn(move || tx.send(1).unwrap());
        assert_eq!((rx.recv(), rx.recv()), (Ok(1), Err(RecvError)));
        sender.join().unwrap();
    });
}

#[test]
fn close_is_seen_after_the_last_message() {
    check(4, || {
        let (mut tx, mut rx) = channel(1);
        let before = Arc::new(Plain::default());
        let written = Arc::clone(&before);
        let sender = spawn(move || {
            tx.send(1).unwrap();
            written.bump();
            tx.close();
        });
        let first = rx.try_recv();
        assert_ne!(first, Err(TryRecvError::Disconnected));
        if rx.is_closed() {
            assert_eq!(before.get(), 1);
        }
        sender.join().unwrap();
    });
}

#[test]
fn receiver_closing_wakes_a_full_sender() {
    check(4, || {
        let (mut tx, rx) = channel(1);
        tx.send(1).unwrap();
        let receiver = with_end(rx, |rx| rx.close());
        assert_eq!(tx.send(2), Err(SendError(2)));
        receiver.join().unwrap();
    });
}

#[test]
fn send_racing_with_close_fails_or_is_drained() {
    check(4, || {
        let (tx, mut rx) = channel(2);
        let sender = with_end(tx, |tx| (1..=2).filter(|&n| tx.send(n).is_ok()).collect::<Vec<_>>());
        rx.close();
        let drained: Vec<_> = rx.iter().collect();
        assert_eq!(drained, sender.join().unwrap().0);
    });
}

#[test]
fn batch_racing_with_close_reports_what_went() {
    check(2, || {
        let (tx, mut rx) = channel(2);
        let sender =
            with_end(tx, |tx| tx.send_slice(&[1, 2, 3]).map_or_else(|error| error.sent, |()| 3));
        let mut got = Vec::new();
        rx.recv_many(&mut got, 2).unwrap();
        rx.close();
        got.extend(rx.iter());
        assert_eq!(got, [1, 2, 3][..sender.join().unwrap().0]);
    });
}

#[test]
fn batches_in_place_reuse_the_cells() {
    check(1, || {
        let (tx, mut rx) = channel(2);
        let sender = with_end(tx, |tx| tx.send_in_place(3, |n| n + 1));
        let mut got = Vec::new();
        while got.len() < 3 {
            rx.recv_in_place(2, |batch| got.extend_from_slice(batch)).unwrap();
        }
        assert_eq!((got, sender.join().unwrap().0), (vec![1, 2, 3], Ok(())));
    });
}

#[test]
fn both_ends_dropping_against_a_send_drop_each_message_once() {
    check(4, || {
        let (ledger, (mut tx, rx)) = (Ledger::default(), channel(2));
        let messages = [ledger.make(1), ledger.make(2)];
        let sender = spawn(move || drop(tx.send_all(messages)));
        drop(rx);
        sender.join().unwrap();
        assert_eq!(ledger.alive(), 0);
    });
}

#[test]
fn select_over_two_rings() {
    check(2, || {
        let ((a_tx, mut a), (b_tx, mut b)) = (channel(1), channel(1));
        let sender = with_end([a_tx, b_tx], |[a, b]| (b.send(2).unwrap(), a.send(1).unwrap()));
        let mut next = || select! { recv(a) -> Ok(n) => n, recv(b) -> Ok(n) => n };
        assert_eq!(next() + next(), 3);
        sender.join().unwrap();
    });
}

#[test]
fn slot_dropped_on_another_thread_wakes_its_loop() {
    check(4, || {
        let (tx, _rx) = channel::<u8>(1);
        let tx = Box::into_raw(Box::new(tx));
        // SAFETY: the box is freed below, after every borrow of it has ended.
        let mut slots = unsafe { &mut *tx }.slots();
        let slot = slots.recv().unwrap();
        let other = spawn(move || drop(slot));
        assert!(slots.recv().is_ok());
        other.join().unwrap();
        drop(slots);
        // SAFETY: see above.
        drop(unsafe { Box::from_raw(tx) });
    });
}
