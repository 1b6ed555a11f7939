//! Several waiters on one end, tasks among them, and wake-ups that go unused.
#![cfg(chanmux_loom)]

use chanmux::{RecvError, SendError, channel, mpmc, prelude::*, select_biased};
use chanmux_models::{block_on, check, poll_once, with_end};

#[test]
fn two_messages_wake_two_waiters() {
    check(1, || {
        let (tx, rx) = mpmc::bounded(2);
        let waiters = [(); 2].map(|()| with_end(rx.clone(), |rx| rx.recv().unwrap()));
        tx.send_all([1, 2]).unwrap();
        assert_eq!(waiters.into_iter().map(|waiter| waiter.join().unwrap().0).sum::<u8>(), 3);
    });
}

#[test]
fn task_that_finds_one_message_passes_on_the_wake_up_for_another() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(2);
        let other = with_end(rx.clone(), |rx| block_on(rx.recv_async()).unwrap());
        tx.send(1).unwrap();
        let (mut receiving, mut second) = (rx.recv_async(), Some(2));
        let own = block_on(std::future::poll_fn(|context| {
            let polled = std::pin::Pin::new(&mut receiving).poll(context);
            tx.send_all(second.take()).unwrap();
            polled
        }));
        assert_eq!(own.unwrap() + other.join().unwrap().0, 3);
    });
}

#[test]
fn task_on_one_source_against_send() {
    check(3, || {
        let (tx, mut rx) = channel(1);
        let sender = with_end(tx, |tx| tx.send(1));
        assert_eq!((block_on(rx.recv_async()), sender.join().unwrap().0), (Ok(1), Ok(())));
    });
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        let sender = with_end(tx, |tx| tx.send(1));
        assert_eq!((block_on(rx.recv_async()), sender.join().unwrap().0), (Ok(1), Ok(())));
    });
}

#[test]
fn task_on_one_source_against_close() {
    check(3, || {
        let (tx, mut rx) = channel::<u8>(1);
        let closer = with_end(tx, |tx| tx.close());
        assert_eq!(block_on(rx.recv_async()), Err(RecvError));
        closer.join().unwrap();
    });
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        tx.send(1).unwrap();
        let closer = with_end(rx, |rx| rx.close());
        assert_eq!(block_on(tx.send_async(2)), Err(SendError(2)));
        assert_eq!(closer.join().unwrap().1.try_iter().collect::<Vec<_>>(), [1]);
    });
}

#[test]
fn task_on_one_source_against_a_slot_that_is_given_back() {
    check(3, || {
        let (tx, rx) = mpmc::bounded(1);
        let slot = tx.clone().reserve_owned().unwrap();
        let holder = with_end(Some(slot), |slot| drop(slot.take()));
        assert_eq!((block_on(tx.send_async(1)), rx.try_recv()), (Ok(()), Ok(1)));
        holder.join().unwrap();
    });
}

#[test]
fn waiter_that_takes_another_arm_passes_its_wake_up_on() {
    check(2, || {
        let ((tx, rx), (mut other_tx, other)) = (mpmc::bounded(1), channel(1));
        let selector = with_end((rx.clone(), other), |(rx, other)| {
            select_biased! { recv(other) -> Ok(()) => false, recv(rx) -> Ok(()) => true }
        });
        let plain = with_end(rx, |rx| rx.recv());
        other_tx.send(()).unwrap();
        tx.send(()).unwrap();
        let (selector_received, _ends) = selector.join().unwrap();
        if selector_received {
            tx.send(()).unwrap();
        }
        assert_eq!(plain.join().unwrap().0, Ok(()));
    });
}

#[test]
fn sender_that_takes_another_arm_passes_its_wake_up_on() {
    check(2, || {
        let ((tx, rx), (mut other_tx, other)) = (mpmc::bounded(1), channel(1));
        tx.send(0).unwrap();
        let selector = with_end((tx.clone(), other), |(tx, other)| {
            select_biased! { recv(other) -> Ok(()) => false, send(tx, 1) -> sent => sent.is_ok() }
        });
        let plain = with_end(tx, |tx| tx.send(2));
        other_tx.send(()).unwrap();
        assert_eq!(rx.recv(), Ok(0));
        let (selector_sent, _ends) = selector.join().unwrap();
        if selector_sent {
            rx.recv().unwrap();
        }
        assert_eq!(plain.join().unwrap().0, Ok(()));
    });
}

#[test]
fn waker_registration_against_send() {
    check(2, || {
        let (tx, mut rx) = channel(1);
        let sender = with_end(tx, |tx| block_on(tx.send_async(1)));
        let mut receiving = rx.recv_async();
        // The first waker is replaced, and must not be the one that is woken.
        let received = match poll_once(&mut receiving) {
            std::task::Poll::Ready(received) => received,
            std::task::Poll::Pending => block_on(receiving),
        };
        assert_eq!((received, sender.join().unwrap().0), (Ok(1), Ok(())));
    });
}

#[test]
fn cancelled_task_passes_its_wake_up_on() {
    for capacity in [0, 1] {
        check(2, move || {
            let (tx, rx) = mpmc::bounded(capacity);
            let mut cancelled = rx.recv_async();
            assert!(poll_once(&mut cancelled).is_pending());
            let task = with_end(rx.clone(), |rx| block_on(rx.recv_async()));
            let sender = with_end(tx, |tx| tx.send(1));
            drop(cancelled);
            assert_eq!((task.join().unwrap().0, sender.join().unwrap().0), (Ok(1), Ok(())));
        });
    }
}

#[test]
fn cancelled_receive_leaves_the_message() {
    check(2, || {
        let (tx, mut rx) = channel(1);
        let sender = with_end(tx, |tx| tx.send(1));
        if poll_once(&mut rx.recv_async()).is_pending() {
            assert_eq!(rx.recv(), Ok(1));
        }
        assert_eq!(sender.join().unwrap().0, Ok(()));
    });
}

/// The message of a sender behind a stalled task reaches `receive`.
fn check_past_a_stalled_task(receive: fn(&mpmc::Receiver<u8>) -> Result<u8, RecvError>) {
    check(2, move || {
        let (tx, rx) = mpmc::bounded(1);
        tx.send(0).unwrap();
        let mut stalled = tx.send_async(1);
        assert!(poll_once(&mut stalled).is_pending());
        let task = with_end(tx.clone(), |tx| block_on(tx.send_async(2)));
        assert_eq!((receive(&rx), receive(&rx)), (Ok(0), Ok(2)));
        assert_eq!(task.join().unwrap().0, Ok(()));
    });
}

#[test]
fn woken_task_that_is_never_polled_holds_up_nobody() {
    check_past_a_stalled_task(|rx| rx.recv());
}

#[test]
fn stuck_task_gets_past_one_that_is_never_polled() {
    check_past_a_stalled_task(|rx| block_on(rx.recv_async()));
}
