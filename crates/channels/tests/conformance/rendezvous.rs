//! What only a channel of zero capacity has to do.

use std::time::Duration;
use std::{mem, thread};

use chanmux::prelude::*;
use chanmux::select;
use chanmux_testkit::BRIEF;

use crate::harness::{Input, Kind, Output};
use crate::message::message;
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit};

pub fn a_send_ends_only_once_a_receiver_has_the_value(kind: Kind) {
    kind.open(0, |mut tx, mut rx| {
        for way in Transmit::SLEEPING {
            thread::scope(|scope| {
                let sender = asleep(scope, || way.send(&mut tx, message(1)));
                assert!(!sender.is_finished(), "{way:?}");
                assert_eq!(Receive::Polling.next(&mut rx), Some(1));
                assert!(sender.join().unwrap());
            });
        }
    });
}

pub fn a_select_does_not_pair_with_itself(kind: Kind) {
    kind.open(0, |mut tx, mut rx| {
        let fired = select! {
            send(tx, message(1)) -> _ => "send",
            recv(rx) -> _ => "recv",
            default(BRIEF) => "default",
        };
        assert_eq!(fired, "default");
    });
}

/// Makes 200 exchanges in either direction, and returns the ids sent and the ids received.
fn exchange(tx: &mut Output<'_>, rx: &mut Input<'_>) -> (Vec<u64>, Vec<u64>) {
    let (mut sent, mut received) = (Vec::new(), Vec::new());
    for id in 0..200 {
        select! {
            send(tx, message(id)) -> result => sent.push(result.map(|()| id).unwrap()),
            recv(rx) -> message => received.push(message.unwrap().id()),
        }
    }
    (sent, received)
}

pub fn crossed_selects_commit_one_pair_at_a_time(kind: Kind) {
    kind.open(0, |mut there_tx, mut there| {
        kind.open(0, |mut back_tx, mut back| {
            thread::scope(|scope| {
                let peer = scope.spawn(|| exchange(&mut back_tx, &mut there));
                let (sent, received) = exchange(&mut there_tx, &mut back);
                assert_eq!((received, sent), peer.join().unwrap());
            });
        });
    });
}

pub fn timeouts_on_both_sides_agree_on_what_was_sent(kind: Kind) {
    let patience = |round: u64| Duration::from_micros(round % 8 * 20);
    kind.open(0, |mut tx, mut rx| {
        thread::scope(|scope| {
            let sender = scope.spawn(move || {
                let went = |&id: &u64| match id % 2 {
                    0 => tx.send_timeout(message(id), patience(id / 2)).is_ok(),
                    _ => select! {
                        send(tx, message(id)) -> result => result.is_ok(),
                        default(patience(id / 2)) => false,
                    },
                };
                Vec::from_iter((0..).filter(went).take(50))
            });
            let received = (0..)
                .map(|round| rx.recv_timeout(patience(round)))
                .take_while(|result| !result.as_ref().is_err_and(|error| error.is_disconnected()))
                .filter_map(|result| Some(result.ok()?.id()));
            assert_eq!(Vec::from_iter(received), sender.join().unwrap());
        });
    });
}

pub fn a_forgotten_slot_holds_its_receiver_only_until_the_close(kind: Kind) {
    kind.open(0, |mut tx, mut rx| {
        thread::scope(|scope| {
            let receiver = asleep(scope, || Receive::Blocking.next(&mut rx));
            mem::forget(tx.reserve().unwrap());
            drop(tx);
            assert_eq!(receiver.join().unwrap(), None);
        });
    });
}
