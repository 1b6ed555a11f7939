//! What closing and dropping an end do, also in a race.

use std::thread;

use chanmux::prelude::*;
use chanmux::{RecvError, TryRecvError, oneshot};
use chanmux_testkit::Ledger;

use crate::harness::{Kind, Output};
use crate::message::{Message, message};
use crate::sleeper::asleep;
use crate::ways::{Ending, Receive, Transmit};

fn refuses_every_send(tx: &mut Output<'_>) {
    for way in Transmit::ALL {
        assert!(!way.send(tx, message(5)), "{way:?}");
    }
}

pub fn sends_fail_and_return_the_value_once_closed(kind: Kind) {
    for ending in Ending::ALL {
        kind.open(3, |mut tx, rx| {
            let _rx = ending.apply(rx, IChannel::close);
            refuses_every_send(&mut tx);
        });
    }
    kind.open(3, |mut tx, mut rx| {
        tx.close();
        refuses_every_send(&mut tx);
        assert_eq!(rx.try_recv().err(), Some(TryRecvError::Disconnected));
    });
}

pub fn closing_ends_every_kind_of_wait_for_a_message(kind: Kind) {
    for ending in Ending::ALL {
        for way in Receive::SLEEPING {
            kind.open(1, |tx, mut rx| {
                thread::scope(|scope| {
                    let receiver = asleep(scope, || way.next(&mut rx));
                    let _tx = ending.apply(tx, OChannel::close);
                    assert_eq!(receiver.join().unwrap(), None, "{ending:?} {way:?}");
                });
            });
        }
    }
}

pub fn the_last_message_before_a_drop_is_received(kind: Kind) {
    for way in Receive::ALL.repeat(3) {
        kind.open(1, |mut tx, mut rx| {
            thread::scope(|scope| {
                scope.spawn(move || tx.send(message(1)).unwrap());
                assert_eq!(way.drain(&mut rx), [1], "{way:?}");
            });
        });
    }
}

/// Sends until the channel closes, or it has sent plenty, and returns how many went.
fn flood(mut tx: Output<'_>, way: Transmit, ledger: &Ledger) -> u64 {
    (0..100).take_while(|&id| way.send(&mut tx, Message::new(ledger, id))).count() as u64
}

pub fn a_send_that_races_with_close_fails_or_is_drained(kind: Kind) {
    let ledger = Ledger::default();
    for (round, way) in Transmit::ALL.repeat(3).into_iter().enumerate() {
        kind.open(3, |tx, mut rx| {
            thread::scope(|scope| {
                let sender = scope.spawn(|| flood(tx, way, &ledger));
                let mut received: Vec<_> = rx.iter().take(round % 7).map(|m| m.id()).collect();
                rx.close();
                received.extend(Receive::Blocking.drain(&mut rx));
                assert_eq!(received, Vec::from_iter(0..sender.join().unwrap()), "{way:?}");
            });
        });
        assert_eq!(ledger.alive(), 0, "{way:?}");
    }
}

pub fn dropping_both_ends_during_a_send_drops_each_message_once(kind: Kind) {
    let ledger = Ledger::default();
    for (round, way) in Transmit::ALL.repeat(3).into_iter().enumerate() {
        kind.open(3, |tx, rx| {
            thread::scope(|scope| {
                scope.spawn(|| flood(tx, way, &ledger));
                assert_eq!(rx.into_iter().take(round % 3).count(), round % 3);
            });
        });
        assert_eq!(ledger.alive(), 0, "{way:?}");
    }
}

pub fn receivers_drain_before_they_see_the_end(kind: Kind) {
    for way in Receive::ALL {
        for ending in [Some(Ending::Close), Some(Ending::Drop), None] {
            kind.open(3, |mut tx, mut rx| {
                tx.send_all((0..3).map(message)).unwrap();
                let _tx = match ending {
                    Some(ending) => ending.apply(tx, OChannel::close),
                    None => {
                        rx.close();
                        Some(tx)
                    }
                };
                assert_eq!(way.drain(&mut rx), [0, 1, 2], "{ending:?} {way:?}");
                assert_eq!(way.next(&mut rx), None, "{ending:?} {way:?}");
            });
        }
    }
}

pub fn dropping_the_receiver_drops_the_queue_at_once(kind: Kind) {
    let ledger = Ledger::default();
    kind.open(3, |mut tx, mut rx| {
        tx.send_all((0..3).map(|id| Message::new(&ledger, id))).unwrap();
        assert_eq!(rx.recv().unwrap().id(), 0);
        assert_eq!(ledger.alive(), 2);
        drop(rx);
        assert_eq!(ledger.alive(), 0);
    });
    assert_eq!(ledger.alive(), 0);
}

pub fn a_queued_request_does_not_keep_its_caller_waiting(kind: Kind) {
    kind.open(1, |mut tx, rx| {
        let (reply_to, mut reply) = oneshot::<()>();
        tx.send(message(0).on_drop(move || assert!(!reply_to.is_closed()))).unwrap();
        thread::scope(|scope| {
            let caller = asleep(scope, || reply.recv());
            drop(rx);
            assert_eq!(caller.join().unwrap(), Err(RecvError));
        });
    });
}
