//! The topic: its log together with its wake-up.
#![cfg(chanmux_loom)]

use std::sync::Arc;

use chanmux::{Lagged, RecvError, prelude::*, topic};
use chanmux_models::{Plain, block_on, check, with_end};
use chanmux_testkit::Ledger;
use loom::thread::spawn;

#[test]
fn send_wakes_a_thread_or_a_task_and_publishes_what_came_before() {
    for awaits in [false, true] {
        check(3, move || {
            let ((tx, mut rx), before) = (topic(1), Arc::new(Plain::default()));
            let written = Arc::clone(&before);
            let sender = with_end(tx, move |tx| {
                written.bump();
                tx.send(1).unwrap();
            });
            assert_eq!(if awaits { block_on(rx.recv_async()) } else { rx.recv() }, Ok(Ok(1)));
            assert_eq!(before.get(), 1);
            sender.join().unwrap();
        });
    }
}

#[test]
fn send_wakes_every_subscriber() {
    check(1, || {
        let (tx, rx) = topic(1);
        let subscribers = [rx.clone(), rx].map(|rx| with_end(rx, |rx| rx.recv()));
        tx.send(1).unwrap();
        assert_eq!(subscribers.map(|it| it.join().unwrap().0), [Ok(Ok(1)); 2]);
    });
}

#[test]
fn lag_counts_exactly_what_was_overwritten() {
    check(2, || {
        let (tx, mut rx) = topic(1);
        let sender = with_end(tx, |tx| tx.send_all(0..3).unwrap());
        let mut next = 0;
        while next < 3 {
            match rx.recv().unwrap() {
                Ok(number) => {
                    assert_eq!(number, next);
                    next += 1;
                }
                Err(Lagged(missed)) => {
                    next += missed;
                    assert!(missed > 0 && next < 3, "the newest message is always kept");
                }
            }
        }
        let _tx = sender.join().unwrap();
        assert!(rx.try_recv().unwrap_err().is_empty());
    });
}

#[test]
fn subscriber_that_joins_during_a_send_has_all_of_it_or_none() {
    check(3, || {
        let (ledger, (tx, mut early)) = (Ledger::default(), topic(2));
        let first = ledger.make(1);
        let sender = with_end(tx.clone(), move |tx| tx.send(first).unwrap());
        let mut late = tx.subscribe();
        let _tx = sender.join().unwrap();
        tx.send(ledger.make(2)).unwrap();
        let [early, late] = [&mut early, &mut late]
            .map(|rx| Vec::from_iter(rx.try_iter().map(|message| message.unwrap().id)));
        assert!(early == [1, 2] && (late == [1, 2] || late == [2]), "{early:?} and {late:?}");
        assert_eq!(ledger.alive(), 0);
    });
}

#[test]
fn subscriber_that_leaves_during_a_send_keeps_no_message_alive() {
    check(3, || {
        let (ledger, (tx, rx)) = (Ledger::default(), topic(1));
        let message = ledger.make(1);
        let sender = with_end(tx, move |tx| tx.send(message).unwrap());
        drop(rx);
        let _tx = sender.join().unwrap();
        assert_eq!(ledger.alive(), 0);
    });
}

#[test]
fn message_that_is_read_by_two_and_overwritten_is_dropped_once_after_both() {
    check(2, || {
        let (ledger, (tx, rx)) = (Ledger::default(), topic(1));
        tx.send(ledger.make(1)).unwrap();
        let readers =
            [rx.clone(), rx].map(|rx| with_end(rx, |rx| rx.try_recv().unwrap().map(|it| it.id)));
        tx.send(ledger.make(2)).unwrap();
        let ends = readers.map(|reader| reader.join().unwrap());
        assert!(ends.iter().all(|(first, _)| [Ok(1), Err(Lagged(1))].contains(first)));
        assert_eq!(ledger.alive(), 1);
    });
}

#[test]
fn message_in_a_block_that_is_held_already_is_read_without_the_latch() {
    check(3, || {
        let (tx, mut rx) = topic(2);
        tx.send(1).unwrap();
        assert_eq!(rx.recv(), Ok(Ok(1)));
        let sender = with_end(tx, |tx| tx.send(2).unwrap());
        assert_eq!(rx.recv(), Ok(Ok(2)));
        sender.join().unwrap();
    });
}

#[test]
fn closing_wakes_a_subscriber_after_the_last_message() {
    check(2, || {
        let (tx, mut rx) = topic(1);
        let sender = spawn(move || tx.send(1).unwrap());
        assert_eq!([rx.recv(), rx.recv()], [Ok(Ok(1)), Err(RecvError)]);
        sender.join().unwrap();
    });
}

#[test]
fn send_racing_with_close_fails_or_is_received() {
    check(3, || {
        let (tx, rx) = topic(1);
        let sender = with_end(tx.clone(), |tx| tx.send(1).is_ok());
        tx.close();
        assert_eq!(rx.into_iter().count(), usize::from(sender.join().unwrap().0));
    });
}
