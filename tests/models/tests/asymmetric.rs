//! The ring with asymmetric fences, which under loom it takes up after two messages.
#![cfg(chanmux_loom)]

use chanmux::{Receiver, Sender, channel, enable_asymmetric_fences, prelude::*};
use chanmux_models::{check, with_end};

/// An empty ring on which both ends have dropped their fence.
fn unfenced(capacity: usize) -> (Sender<u8>, Receiver<u8>) {
    enable_asymmetric_fences().unwrap();
    let (mut tx, mut rx) = channel(capacity);
    for _ in 0..3 {
        tx.send(0).unwrap();
        rx.recv().unwrap();
    }
    (tx, rx)
}

#[test]
fn unfenced_send_against_sleep() {
    check(2, || {
        let (tx, mut rx) = unfenced(2);
        let sender = with_end(tx, |tx| tx.send_all([1, 2]).unwrap());
        assert_eq!((rx.recv(), rx.recv()), (Ok(1), Ok(2)));
        sender.join().unwrap();
    });
}

#[test]
fn unfenced_receive_against_a_full_senders_sleep() {
    check(2, || {
        let (mut tx, rx) = unfenced(1);
        tx.send(1).unwrap();
        let receiver = with_end(rx, |rx| rx.recv());
        tx.send(2).unwrap();
        assert_eq!(receiver.join().unwrap().0, Ok(1));
    });
}

#[test]
fn unfenced_send_racing_with_close_fails_or_is_drained() {
    check(2, || {
        let (tx, mut rx) = unfenced(1);
        let sender = with_end(tx, |tx| tx.send(1).is_ok());
        rx.close();
        assert_eq!(rx.recv().is_ok(), sender.join().unwrap().0);
    });
}
