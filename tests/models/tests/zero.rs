//! The zero-capacity channel.
#![cfg(chanmux_loom)]

use chanmux::{RecvError, mpmc, select, select_async};
use chanmux_models::{Plain, block_on, check, poll_once, with_end};
use std::sync::Arc;

#[test]
fn send_ends_after_its_receive_has_begun() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let before = Arc::new(Plain::default());
        let written = Arc::clone(&before);
        let receiver = with_end(rx, move |rx| {
            written.bump();
            rx.recv()
        });
        tx.send(1).unwrap();
        assert_eq!(before.get(), 1);
        assert_eq!(receiver.join().unwrap().0, Ok(1));
    });
}

#[test]
fn polled_send_ends_after_its_receive_has_begun() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let (mut sending, before) = (tx.send_async(1), Arc::new(Plain::default()));
        assert!(poll_once(&mut sending).is_pending());
        let written = Arc::clone(&before);
        let receiver = with_end(rx, move |rx| {
            written.bump();
            rx.try_recv()
        });
        assert!(poll_once(&mut sending).is_pending() || before.get() == 1);
        assert_eq!(receiver.join().unwrap().0, Ok(1));
    });
}

#[test]
fn task_that_finds_itself_paired_has_the_right_receipt() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut first = rx.recv_async();
        assert!(poll_once(&mut first).is_pending());
        tx.try_send(1).unwrap();
        let mut second = rx.recv_async();
        assert!(poll_once(&mut second).is_pending());
        let sender = with_end(tx, |tx| tx.reserve().unwrap().send(2));
        let early = poll_once(&mut second);
        let _tx = sender.join().unwrap();
        assert_eq!(if early.is_ready() { early } else { poll_once(&mut second) }, Ok(2).into());
    });
}

#[test]
fn select_against_select_commits_one_pair() {
    check(2, || {
        let ((a_tx, a_rx), (b_tx, b_rx)) = (mpmc::bounded(0), mpmc::bounded(0));
        let other = with_end(
            (a_tx, b_rx),
            |(a, b)| select! { send(a, 1) -> sent => sent.map(|()| 1).unwrap(), recv(b) -> Ok(n) => n },
        );
        let own = select! { send(b_tx, 2) -> sent => sent.map(|()| 2).unwrap(), recv(a_rx) -> Ok(n) => n };
        assert_eq!(own, other.join().unwrap().0);
    });
}

#[test]
fn selects_with_both_ends_pair_with_each_other() {
    check(2, || {
        let ends = mpmc::bounded(0);
        let exchange = |(tx, rx): &mut (mpmc::Sender<()>, mpmc::Receiver<()>)| select! { send(tx, ()) -> sent => sent.is_ok(), recv(rx) -> Ok(()) => false };
        let other = with_end(ends.clone(), exchange);
        assert_ne!(exchange(&mut ends.clone()), other.join().unwrap().0);
    });
}

#[test]
fn select_between_two_senders_takes_from_one() {
    check(1, || {
        let ((a_tx, a), (b_tx, b)) = (mpmc::bounded(0), mpmc::bounded(0));
        let senders = [(a_tx, 1), (b_tx, 2)]
            .map(|(tx, n)| with_end(tx, move |tx| tx.send(n).map_or(0, |()| n)));
        let received = select! { recv(a) -> Ok(n) => n, recv(b) -> Ok(n) => n };
        a.close();
        b.close();
        assert_eq!(
            senders.into_iter().map(|sender| sender.join().unwrap().0).sum::<u8>(),
            received
        );
    });
}

#[test]
fn unused_slot_lets_its_receiver_go() {
    check(2, || {
        let (tx, rx) = mpmc::bounded::<u8>(0);
        let receiver = with_end(rx, |rx| rx.recv());
        drop(tx.reserve().unwrap());
        tx.close();
        assert_eq!(receiver.join().unwrap().0, Err(RecvError));
    });
}

#[test]
fn send_racing_with_close_fails_or_is_received() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let sender = with_end(tx, |tx| tx.send(1).is_ok());
        let received = rx.try_recv().is_ok();
        rx.close();
        assert_eq!(received || rx.recv().is_ok(), sender.join().unwrap().0);
    });
}

#[test]
fn closing_wakes_a_receiver_and_publishes_what_came_before() {
    check(2, || {
        let ((tx, rx), before) = (mpmc::bounded::<u8>(0), Arc::new(Plain::default()));
        let written = Arc::clone(&before);
        let closer = with_end(tx, move |tx| {
            written.bump();
            tx.close();
        });
        assert!(!rx.is_closed() || before.get() == 1);
        assert_eq!(rx.recv(), Err(RecvError));
        closer.join().unwrap();
    });
}

#[test]
fn offer_wakes_a_task() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(0);
        let sender = with_end(tx, |tx| tx.send(1));
        assert_eq!((block_on(rx.recv_async()), sender.join().unwrap().0), (Ok(1), Ok(())));
    });
}

#[test]
fn selecting_task_meets_a_waiting_thread() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(0);
        let task = with_end(tx, |tx| {
            block_on(async {
                select_async! { send(tx, 1) -> sent => sent }
            })
        });
        assert_eq!((rx.recv(), task.join().unwrap().0), (Ok(1), Ok(())));
    });
}

#[test]
fn value_handed_to_a_cancelled_task_reaches_the_next_receiver() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut cancelled = rx.recv_async();
        assert!(poll_once(&mut cancelled).is_pending());
        let task = with_end(rx.clone(), |rx| block_on(rx.recv_async()));
        tx.try_send(1).unwrap();
        drop(cancelled);
        assert_eq!(task.join().unwrap().0, Ok(1));
    });
}

#[test]
fn value_goes_to_one_receiver_and_never_back_to_its_sender() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut stalled = rx.recv_async();
        assert!(poll_once(&mut stalled).is_pending());
        let thread = with_end(rx.clone(), |rx| rx.recv().ok());
        tx.try_send(1).unwrap();
        assert!(rx.try_recv().is_err());
        tx.close();
        assert_eq!(thread.join().unwrap().0.xor(block_on(stalled).ok()), Some(1));
    });
}

#[test]
fn cancelled_send_is_returned_or_received() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let receiver = with_end(rx, |rx| rx.try_recv().ok());
        let mut sending = tx.send_async(1);
        let _ = poll_once(&mut sending);
        assert_eq!(sending.cancel().xor(receiver.join().unwrap().0), Some(1));
    });
}

#[test]
fn claimed_thread_passes_on_another_channels_wake_up() {
    check(1, || {
        let ((zero_tx, zero), (jobs_tx, jobs)) = (mpmc::bounded(0), mpmc::bounded(1));
        let selector = with_end((zero, jobs.clone()), |(zero, jobs)| {
            select! { recv(zero) -> Ok(()) => {}, recv(jobs) -> _ => panic!("it was claimed") }
        });
        let slot = zero_tx.reserve().unwrap();
        let worker = with_end(jobs, |jobs| jobs.recv());
        jobs_tx.send(()).unwrap();
        assert_eq!(worker.join().unwrap().0, Ok(()));
        slot.send(());
        selector.join().unwrap();
    });
}

#[test]
fn claimed_task_passes_on_another_channels_wake_up() {
    check(1, || {
        let ((zero_tx, zero), (jobs_tx, jobs)) = (mpmc::bounded(0), mpmc::bounded(1));
        let mut both = chanmux::any([zero, jobs.clone()]);
        let mut claimed = chanmux::IChannel::recv_async(&mut both);
        assert!(poll_once(&mut claimed).is_pending());
        let slot = zero_tx.reserve().unwrap();
        let worker = with_end(jobs, |jobs| block_on(jobs.recv_async()));
        jobs_tx.send(()).unwrap();
        assert!(poll_once(&mut claimed).is_pending());
        assert_eq!(worker.join().unwrap().0, Ok(()));
        slot.send(());
    });
}

#[test]
fn receiver_that_one_sender_releases_is_found_by_another() {
    check(2, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut receiving = rx.recv_async();
        assert!(poll_once(&mut receiving).is_pending());
        let unused = tx.reserve().unwrap();
        let other = with_end(tx.clone(), |tx| tx.reserve().unwrap().send(1));
        drop(unused);
        assert_eq!(block_on(receiving), Ok(1));
        other.join().unwrap();
    });
}

#[test]
fn value_for_a_task_that_is_dropped_meanwhile_is_not_lost() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(0);
        let mut dropped = rx.recv_async();
        assert!(poll_once(&mut dropped).is_pending());
        let sender = with_end(tx, |tx| tx.try_send(1).is_ok());
        drop(dropped);
        let (is_sent, _tx) = sender.join().unwrap();
        assert_eq!(rx.try_recv().is_ok(), is_sent);
    });
}

#[test]
fn closing_wakes_a_waiting_send_arm() {
    check(2, || {
        let (tx, rx) = mpmc::bounded::<u8>(0);
        let closer = with_end(rx, |rx| rx.close());
        assert!(tx.reserve().is_err());
        closer.join().unwrap();
    });
}
