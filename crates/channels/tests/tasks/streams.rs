//! Channels as `Stream`s and `Sink`s.

use std::task::Poll;

use chanmux::prelude::*;
use chanmux::{SendError, mpmc};
use chanmux_testkit::{Bell, panic_message};
use futures::stream::FusedStream;
use futures::{SinkExt, StreamExt, stream};

use crate::executors::{EXECUTORS, Executor};
use crate::{Rx, Tx, fill};

on_flavours!(all: a_sink_feeds_a_stream_until_it_is_closed, a_sink_hands_back_what_it_cannot_send);
on_flavours!(buffered: a_stream_is_terminated_once_it_has_yielded_its_end);
on_flavours!(limited: a_sink_is_not_ready_until_its_message_has_gone);

fn a_sink_feeds_a_stream_until_it_is_closed(tx: impl Tx, rx: impl Rx) {
    let (mut sink, mut items) = (tx.into_sink(), rx.into_stream());
    for executor in EXECUTORS {
        let write = async move {
            sink.send_all(&mut stream::iter((0..300).map(Ok))).await.unwrap();
            sink
        };
        let read = async move {
            assert!(items.by_ref().take(300).collect::<Vec<_>>().await.into_iter().eq(0..300));
            items
        };
        (sink, items) = executor.both(write, read);
    }
    let finish = async move {
        sink.feed(1).await.unwrap();
        sink.close().await.unwrap();
        sink
    };
    let (_still_alive, rest) = Executor::Futures.both(finish, items.collect::<Vec<_>>());
    assert_eq!(rest, [1]);
}

fn a_sink_hands_back_what_it_cannot_send(tx: impl Tx, rx: impl Rx) {
    let (bell, mut sink) = (Bell::default(), tx.into_sink());
    drop(rx);
    assert_eq!(bell.poll(&mut sink.send(1)), Poll::Ready(Err(SendError(1))));
    assert_eq!(bell.poll(&mut sink.close()), Poll::Ready(Ok(())));
    assert_eq!(bell.poll(&mut sink.send(2)), Poll::Ready(Err(SendError(2))));
}

fn a_stream_is_terminated_once_it_has_yielded_its_end(mut tx: impl Tx, rx: impl Rx) {
    let (bell, mut items) = (Bell::default(), rx.into_stream());
    tx.send(1).unwrap();
    drop(tx);
    for expected in [Some(1), None, None] {
        assert_eq!(bell.poll(&mut items.next()), Poll::Ready(expected));
        assert_eq!(items.is_terminated(), expected.is_none());
    }
}

fn a_sink_is_not_ready_until_its_message_has_gone(mut tx: impl Tx, mut rx: impl Rx) {
    let queued = fill(&mut tx, || 0);
    let (bell, mut sink) = (Bell::default(), tx.into_sink());
    assert_eq!(bell.poll(&mut sink.feed(1)), Poll::Ready(Ok(())));
    assert!(bell.poll(&mut sink.feed(2)).is_pending());
    assert!(panic_message(|| sink.start_send_unpin(3)).contains("call `poll_ready` first"));
    let mut got = vec![rx.recv().unwrap()];
    assert_ne!(bell.rings(), 0);
    assert_eq!(bell.poll(&mut sink.flush()), Poll::Ready(Ok(())));
    got.extend(rx.try_iter());
    assert_eq!(got[queued..], [1]);
}

#[test]
fn an_idle_stream_does_not_use_up_the_wake_up_of_a_waiting_task() {
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let (mut idle, bell, mut receive) =
            (rx.clone().into_stream(), Bell::default(), rx.recv_async());
        assert!(Bell::default().poll(&mut idle.next()).is_pending());
        assert!(bell.poll(&mut receive).is_pending());
        tx.try_send(7).unwrap();
        assert_ne!(bell.rings(), 0);
        assert_eq!(bell.poll(&mut receive), Poll::Ready(Ok(7)));
    }
}

#[test]
fn closing_one_sink_leaves_the_other_senders_open() {
    let (tx, rx) = mpmc::bounded(1);
    let mut sink = tx.clone().into_sink();
    assert_eq!(Bell::default().poll(&mut sink.close()), Poll::Ready(Ok(())));
    assert_eq!((tx.send(1), rx.sender_count()), (Ok(()), 1));
}

#[test]
fn a_stream_gives_its_channel_back_without_its_waker() {
    let ((mut tx, rx), bell) = (chanmux::channel(1), Bell::default());
    let mut items = rx.into_stream();
    assert!(bell.poll(&mut items.next()).is_pending());
    let mut rx = items.into_inner();
    tx.send(1).unwrap();
    assert_eq!((rx.recv(), bell.holders(), bell.rings()), (Ok(1), 0, 0));
}
