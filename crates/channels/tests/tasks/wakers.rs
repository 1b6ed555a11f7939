//! Wakers that change, and wakers and messages whose drop uses the channel.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

use chanmux::{RecvError, SendError, mpmc};
use chanmux_testkit::{Bell, heap_use, watchdog};
use futures::StreamExt;

use crate::{Rx, Tx, fill};

on_flavours!(
    all: an_idle_stream_keeps_only_its_last_waker,
    replacing_a_waker_that_owns_the_sender_closes_the_channel,
    cancelling_with_a_waker_that_owns_the_sender_closes_the_channel,
);
on_flavours!(
    limited: a_waiting_send_keeps_only_its_last_waker,
    replacing_a_waker_that_owns_the_receiver_closes_the_channel,
    cancelling_a_message_that_owns_the_receiver_closes_the_channel,
);

/// Polls `future` with a new waker each time, checks that nothing piles up, and returns the last.
fn poll_with_changing_wakers(future: &mut (impl Future + Unpin), polls: u32) -> Bell {
    let mut bell = Bell::default();
    assert!(bell.poll(future).is_pending());
    let heap = heap_use(|| {
        for _ in 0..polls {
            let next = Bell::default();
            assert!(next.poll(future).is_pending());
            assert_eq!(bell.holders(), 0);
            bell = next;
        }
    });
    assert_eq!((heap.bytes, bell.rings()), (0, 0));
    bell
}

fn stream_keeps_its_last_waker(mut tx: impl Tx, rx: impl Rx, polls: u32) {
    let mut stream = rx.into_stream();
    let bell = poll_with_changing_wakers(&mut stream.next(), polls);
    tx.try_send(7).unwrap();
    assert_ne!(bell.rings(), 0);
    assert_eq!(bell.poll(&mut stream.next()), Poll::Ready(Some(7)));
}

fn an_idle_stream_keeps_only_its_last_waker(tx: impl Tx, rx: impl Rx) {
    stream_keeps_its_last_waker(tx, rx, 10_000);
}

#[test]
fn memory_stays_flat_over_a_million_polls() {
    let (tx, rx) = mpmc::bounded(1);
    stream_keeps_its_last_waker(tx, rx, 1_000_000);
}

fn a_waiting_send_keeps_only_its_last_waker(mut tx: impl Tx, mut rx: impl Rx) {
    fill(&mut tx, || 7);
    let mut send = tx.send_async(7);
    let bell = poll_with_changing_wakers(&mut send, 10_000);
    assert_eq!(rx.try_recv(), Ok(7));
    assert_ne!(bell.rings(), 0);
    assert_eq!(bell.poll(&mut send), Poll::Ready(Ok(())));
}

/// Leaves `future` waiting with the only waker that owns `cargo`.
fn park_with(future: &mut (impl Future + Unpin), cargo: impl Send + 'static) {
    struct Owner<T>(Mutex<T>);

    impl<T> Wake for Owner<T> {
        fn wake(self: Arc<Self>) {
            drop(self.0.lock());
        }
    }

    let waker = Waker::from(Arc::new(Owner(Mutex::new(cargo))));
    assert!(Pin::new(future).poll(&mut Context::from_waker(&waker)).is_pending());
}

fn replacing_a_waker_that_owns_the_sender_closes_the_channel(tx: impl Tx, mut rx: impl Rx) {
    let mut receive = rx.recv_async();
    park_with(&mut receive, tx);
    assert_eq!(futures::executor::block_on(receive), Err(RecvError));
}

fn cancelling_with_a_waker_that_owns_the_sender_closes_the_channel(tx: impl Tx, mut rx: impl Rx) {
    park_with(&mut rx.recv_async(), tx);
    assert_eq!(rx.recv(), Err(RecvError));
}

fn replacing_a_waker_that_owns_the_receiver_closes_the_channel(mut tx: impl Tx, rx: impl Rx) {
    fill(&mut tx, || 0);
    let mut send = tx.send_async(7);
    park_with(&mut send, rx);
    assert_eq!(futures::executor::block_on(send), Err(SendError(7)));
}

fn cancelling_a_message_that_owns_the_receiver_closes_the_channel(
    mut tx: impl Tx<Box<dyn Send>>,
    rx: impl Rx<Box<dyn Send>>,
) {
    fill(&mut tx, || Box::new(()) as Box<dyn Send>);
    assert!(Bell::default().poll(&mut tx.send_async(Box::new(rx))).is_pending());
    assert!(tx.send(Box::new(())).is_err());
}

#[test]
fn a_waker_may_use_the_channel_that_wakes_it() {
    struct Closer(mpmc::Sender<u32>);

    impl Wake for Closer {
        fn wake(self: Arc<Self>) {
            self.0.close();
        }
    }

    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let (waker, mut receive) = (Waker::from(Arc::new(Closer(tx.clone()))), rx.recv_async());
        assert!(Pin::new(&mut receive).poll(&mut Context::from_waker(&waker)).is_pending());
        tx.try_send(7).unwrap();
        assert!(rx.is_closed());
        assert_eq!(futures::executor::block_on(receive), Ok(7));
    }
}

#[test]
fn a_waker_that_panics_when_dropped_costs_nobody_a_wake_up() {
    struct Fragile;

    impl std::task::Wake for Fragile {
        fn wake(self: std::sync::Arc<Self>) {}
    }

    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("a waker's drop");
        }
    }

    fn check(mut idle: impl crate::Rx, replaces_waker: bool) {
        let (tx, rx) = chanmux::mpmc::bounded::<u32>(1);
        let mut first = Box::pin(async {
            chanmux::select_async! { recv(idle) -> _ => {}, recv(rx) -> _ => {} }
        });
        for _ in 0..1 + usize::from(replaces_waker) {
            let waker = std::sync::Arc::new(Fragile).into();
            assert!(first.as_mut().poll(&mut std::task::Context::from_waker(&waker)).is_pending());
        }
        let mut second = chanmux_testkit::ManualTask::start(rx.recv_async());
        tx.send(1).unwrap();
        assert!(!second.is_woken());
        drop(first);
        assert!(second.is_woken() && second.run());
    }

    for replaces_waker in [false, true] {
        let (ring, zero, shared) =
            (chanmux::channel(1), chanmux::mpmc::bounded(0), chanmux::mpsc::bounded(1));
        check(ring.1, replaces_waker);
        check(zero.1, replaces_waker);
        check(shared.1, replaces_waker);
    }
}
