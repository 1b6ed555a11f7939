//! Messages arrive once and in order, however either side waits.

use std::sync::{Arc, Barrier};
use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{Select, SelectError, TryRecvError, from_iter, select, select_biased};
use chanmux_testkit::{BRIEF, Ledger};

use crate::harness::{Input, Kind};
use crate::message::{Message, message};
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit, time_out_receiving};

/// The ids of the messages that can be had without waiting.
pub fn available(rx: &mut Input<'_>) -> Vec<u64> {
    rx.try_iter().map(|message| message.id()).collect()
}

fn stream(kind: Kind, transmit: Transmit, receive: Receive) {
    let ledger = &Ledger::default();
    kind.open(3, |mut tx, mut rx| {
        thread::scope(|scope| {
            scope.spawn(move || {
                (0..12).for_each(|id| assert!(transmit.send(&mut tx, Message::new(ledger, id))));
            });
            assert_eq!(receive.drain(&mut rx), Vec::from_iter(0..12), "{transmit:?} {receive:?}");
        });
    });
    assert_eq!(ledger.alive(), 0);
}

pub fn every_way_of_receiving_gets_each_message_in_order(kind: Kind) {
    for &receive in Receive::ALL {
        stream(kind, Transmit::Blocking, receive);
        stream(kind, Transmit::Arm, receive);
    }
}

pub fn every_way_of_sending_delivers_each_message_in_order(kind: Kind) {
    for &transmit in Transmit::ALL {
        stream(kind, transmit, Receive::Arm);
    }
}

pub fn a_message_wakes_every_kind_of_wait(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        for (id, way) in (0..).zip(Receive::SLEEPING) {
            thread::scope(|scope| {
                let receiver = asleep(scope, || way.next(&mut rx));
                tx.send(message(id)).unwrap();
                assert_eq!(receiver.join().unwrap(), Some(id), "{way:?}");
            });
        }
    });
}

pub fn a_ping_pong_loses_no_wake_up(kind: Kind) {
    kind.open(1, |mut ping, mut pinged| {
        kind.open(1, |mut pong, mut ponged| {
            thread::scope(|scope| {
                scope.spawn(move || pong.send_all(&mut pinged));
                for (id, way) in (0..300).zip(Receive::SLEEPING.iter().cycle()) {
                    ping.send(message(id)).unwrap();
                    assert_eq!(way.next(&mut ponged), Some(id));
                }
                ping.close();
            });
        });
    });
}

pub fn an_empty_channel_times_out_no_sooner_than_asked(kind: Kind) {
    kind.open(1, |_tx, mut rx| {
        assert_eq!(rx.try_recv().err(), Some(TryRecvError::Empty));
        assert!(select! { recv(rx) -> _ => false, default => true });
        time_out_receiving(&mut rx, Duration::ZERO);
        time_out_receiving(&mut rx, BRIEF / 5);
        let mut select = Select::new();
        select.recv(&mut rx, drop);
        assert_eq!(select.try_select(), Err(SelectError::Timeout));
    });
}

pub fn selects_on_both_sides_agree_on_each_message(kind: Kind) {
    kind.open(1, |mut left_tx, mut left| {
        kind.open(1, |mut right_tx, mut right| {
            thread::scope(|scope| {
                let sender = scope.spawn(move || {
                    let mut sent = [Vec::new(), Vec::new()];
                    for id in 0..100 {
                        let side = select! {
                            send(left_tx, message(id)) -> result => result.map(|()| 0),
                            send(right_tx, message(id)) -> result => result.map(|()| 1),
                        };
                        sent[side.unwrap()].push(id);
                    }
                    sent
                });
                let mut received = [Vec::new(), Vec::new()];
                loop {
                    select! {
                        recv(left) -> Ok(message) => received[0].push(message.id()),
                        recv(right) -> Ok(message) => received[1].push(message.id()),
                        complete => break,
                    }
                }
                assert_eq!(received, sender.join().unwrap());
            });
        });
    });
}

pub fn a_message_that_is_there_is_received_after_the_deadline(kind: Kind) {
    let past = Instant::now();
    kind.open(1, |mut tx, mut rx| {
        tx.send_deadline(message(1), past).unwrap();
        assert_eq!(rx.recv_deadline(past).unwrap().id(), 1);
    });
}

pub fn a_batch_appends_no_more_than_its_maximum(kind: Kind) {
    kind.open(3, |mut tx, mut rx| {
        let mut batch = vec![message(0)];
        assert_eq!(rx.recv_many(&mut batch, 0), Ok(0));
        tx.send_slice(&[1, 2, 3].map(message)).unwrap();
        while batch.len() < 4 {
            let had = batch.len();
            let count = rx.recv_many(&mut batch, 2).unwrap();
            assert!((1..=2).contains(&count) && batch.len() == had + count);
        }
        assert!(batch.iter().map(Message::id).eq(0..4));
    });
}

pub fn an_arm_that_loses_consumes_and_produces_nothing(kind: Kind) {
    kind.open(3, |mut tx, mut rx| {
        tx.send(message(0)).unwrap();
        for _ in 0..5 {
            select_biased! {
                recv(from_iter([()])) -> _ => {}
                recv(rx) -> _ => panic!("a later arm won"),
                send(tx, message(9)) -> _ => panic!("a later arm won"),
            }
        }
        (1..3).for_each(|id| tx.try_send(message(id)).unwrap());
        assert_eq!(available(&mut rx), [0, 1, 2]);
    });
}

pub fn a_sender_stalled_halfway_does_not_hold_up_the_receiver(kind: Kind) {
    let barrier = Arc::new(Barrier::new(2));
    let stall = Arc::clone(&barrier);
    let slow = message(1).on_clone(move || (0..2).for_each(|_| _ = stall.wait()));
    kind.open(3, |mut tx, mut rx| {
        tx.send(message(0)).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| tx.send_slice(&[slow]).unwrap());
            barrier.wait();
            let meanwhile = available(&mut rx);
            barrier.wait();
            assert_eq!((meanwhile, rx.recv().unwrap().id()), (vec![0], 1));
        });
    });
}
