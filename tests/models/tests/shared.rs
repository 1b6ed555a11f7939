//! The bounded and unbounded queues of shared channels, together with their wake-ups.
#![cfg(chanmux_loom)]

use chanmux::{RecvError, SendError, TryRecvError, mpmc, mpsc, prelude::*};
use chanmux_models::{Plain, check, with_end};
use chanmux_testkit::Ledger;
use loom::thread::spawn;
use std::sync::Arc;

/// The same models for each buffered flavour. `$count` messages reuse a cell or cross a block.
macro_rules! flavour {
    ($name:ident, $open:expr, $count:literal) => {
        #[allow(unused_mut, reason = "only a sole receiver needs it")]
        mod $name {
            use super::*;

            #[test]
            fn stream_against_sleep() {
                check(2, || {
                    let (tx, mut rx) = $open(1);
                    tx.send(1).unwrap();
                    let sender = with_end(tx, |tx| tx.send_all(2..=$count).unwrap());
                    assert!(rx.iter().take($count).eq(1..=$count));
                    sender.join().unwrap();
                });
            }

            #[test]
            fn two_senders_against_one_receiver() {
                check(1, || {
                    let (tx, mut rx) = $open(2);
                    tx.send(0).unwrap();
                    assert_eq!(rx.recv(), Ok(0));
                    let senders =
                        [1, 2].map(|n| with_end(tx.clone(), move |tx| tx.send(n).unwrap()));
                    assert_eq!(rx.iter().take(2).sum::<u8>(), 3);
                    senders.into_iter().for_each(|sender| drop(sender.join().unwrap()));
                });
            }

            #[test]
            fn last_message_and_drop_against_sleep() {
                check(3, || {
                    let (tx, mut rx) = $open(1);
                    let (other, before) = (tx.clone(), Arc::new(Plain::default()));
                    let written = Arc::clone(&before);
                    let sender = spawn(move || {
                        other.send(1).unwrap();
                        written.bump();
                    });
                    drop(tx);
                    assert_eq!((rx.recv(), rx.recv()), (Ok(1), Err(RecvError)));
                    assert_eq!(before.get(), 1);
                    sender.join().unwrap();
                });
            }

            #[test]
            fn closing_publishes_what_came_before() {
                for by_receiving in [false, true] {
                    check(2, move || {
                        let ((tx, mut rx), before) = ($open(1), Arc::new(Plain::default()));
                        let written = Arc::clone(&before);
                        let closer = with_end(tx, move |tx| {
                            written.bump();
                            tx.close();
                        });
                        let is_closed = match by_receiving {
                            true => rx.try_recv() == Err::<u8, _>(TryRecvError::Disconnected),
                            false => rx.is_closed(),
                        };
                        assert!(!is_closed || before.get() == 1);
                        closer.join().unwrap();
                    });
                }
            }

            #[test]
            fn send_racing_with_close_fails_or_is_drained() {
                check(3, || {
                    let (tx, mut rx) = $open(1);
                    let sender = with_end(tx, |tx| {
                        (1..=2).filter(|&n| tx.send(n).is_ok()).collect::<Vec<_>>()
                    });
                    rx.close();
                    let drained: Vec<_> = rx.iter().collect();
                    assert_eq!(drained, sender.join().unwrap().0);
                });
            }

            #[test]
            fn both_ends_dropping_against_a_send_drop_each_message_once() {
                check(3, || {
                    let (ledger, (tx, rx)) = (Ledger::default(), $open(1));
                    let message = ledger.make(1);
                    let sender = spawn(move || drop(tx.send(message)));
                    drop(rx);
                    sender.join().unwrap();
                    assert_eq!(ledger.alive(), 0);
                });
            }
        }
    };
}

flavour!(mpsc_bounded, mpsc::bounded, 2);
flavour!(mpmc_bounded, mpmc::bounded, 2);
flavour!(mpsc_unbounded, |_| mpsc::unbounded(), 3);
flavour!(mpmc_unbounded, |_| mpmc::unbounded(), 3);

#[test]
fn two_receivers_cross_a_block_and_free_it() {
    check(3, || {
        let (tx, rx) = mpmc::unbounded();
        tx.send_all([1, 2, 4]).unwrap();
        let other = with_end(rx.clone(), |rx| rx.recv().unwrap());
        let own = rx.recv().unwrap() + rx.recv().unwrap();
        assert_eq!(own + other.join().unwrap().0, 7);
    });
}

#[test]
fn two_receivers_take_each_message_once() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(2);
        tx.send_all([1, 2]).unwrap();
        let other = with_end(rx.clone(), |rx| rx.recv().unwrap());
        let own = rx.recv().unwrap();
        tx.send(4).unwrap();
        assert_eq!(own + rx.recv().unwrap() + other.join().unwrap().0, 7);
    });
}

#[test]
fn unused_slot_wakes_a_full_sender() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        let slot = tx.reserve().unwrap();
        let sender = with_end(tx.clone(), |tx| tx.send(1));
        drop(slot);
        assert_eq!((sender.join().unwrap().0, rx.try_recv()), (Ok(()), Ok(1)));
    });
}

#[test]
fn slot_racing_with_close_fails_or_is_drained() {
    check(3, || {
        let (tx, mut rx) = mpsc::bounded(1);
        let sender = with_end(tx, |tx| tx.reserve().is_ok_and(|slot| slot.try_send(1).is_ok()));
        rx.close();
        assert_eq!(rx.recv().is_ok(), sender.join().unwrap().0);
    });
}

#[test]
fn closing_wakes_a_full_sender() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        tx.send(1).unwrap();
        let receiver = with_end(rx, |rx| rx.close());
        assert_eq!(tx.send(2), Err(SendError(2)));
        receiver.join().unwrap();
    });
}

#[test]
fn forced_sends_and_a_receiver_account_for_every_message() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(1);
        tx.send(1).unwrap();
        let forcers = [2, 4].map(|n| with_end(tx.clone(), move |tx| tx.force_send(n).unwrap()));
        let received = rx.try_recv().unwrap_or(0);
        let displaced: u8 = forcers.into_iter().filter_map(|forcer| forcer.join().unwrap().0).sum();
        assert!(rx.len() <= 1);
        assert_eq!(received + displaced + rx.try_iter().sum::<u8>(), 7);
    });
}

#[test]
fn forced_send_takes_out_what_a_racing_sender_wrote() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        let sender = with_end(tx.clone(), |tx| tx.try_send(1).map_or(0, |()| 1));
        let displaced = tx.force_send(2).unwrap().unwrap_or(0);
        assert_eq!((sender.join().unwrap().0, rx.try_recv()), (displaced, Ok(2)));
    });
}
