//! When a sink sends, and how many sinks or streams one change wakes.

use std::task::{Context, Waker};

use chanmux::prelude::*;
use chanmux::{mpmc, mpsc};
use chanmux_testkit::{ManualTask, watchdog};
use futures::{SinkExt, StreamExt};

fn a_sink_with_room_sends_without_a_flush(
    tx: impl OChannel<Item = u8> + Awaitable + Unpin,
    mut rx: impl IChannel<Item = u8>,
) {
    let mut sink = tx.into_sink();
    for n in 0..3 {
        assert!(sink.poll_ready_unpin(&mut Context::from_waker(Waker::noop())).is_ready());
        sink.start_send_unpin(n).unwrap();
        assert_eq!(rx.try_recv(), Ok(n));
    }
}

on_flavours!(buffered: a_sink_with_room_sends_without_a_flush);

/// Checks that each `serve` wakes just one of the waiting `tasks`, which then finishes.
fn one_is_woken_each_time<T>(mut tasks: Vec<ManualTask<'_, T>>, mut serve: impl FnMut()) {
    // A few streams may all be woken.
    while tasks.len() > 10 {
        serve();
        assert_eq!(tasks.iter().filter(|task| task.is_woken()).count(), 1);
        let before = tasks.len();
        tasks.retain_mut(|task| !task.run());
        assert_eq!(tasks.len(), before - 1);
    }
}

fn a_freed_place_wakes_one_sink(
    mut tx: impl OChannel<Item = u8> + Awaitable + Clone + Unpin,
    mut rx: impl IChannel<Item = u8>,
) {
    while tx.try_send(1).is_ok() {}
    let sinks = (0..50).map(|_| {
        let mut sink = tx.clone().into_sink();
        ManualTask::start(async move { sink.send(1).await.unwrap() })
    });
    one_is_woken_each_time(sinks.collect(), || assert_eq!(rx.try_recv(), Ok(1)));
}

#[test]
fn a_freed_place_wakes_one_of_many_sinks() {
    let _watchdog = watchdog();
    let (tx, rx) = mpsc::bounded(1);
    a_freed_place_wakes_one_sink(tx, rx);
    for (tx, rx) in [0, 1, 3].map(mpmc::bounded) {
        a_freed_place_wakes_one_sink(tx, rx);
    }
}

#[test]
fn a_message_wakes_one_of_many_streams() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let streams = (0..50).map(|_| ManualTask::start(rx.clone().into_stream().into_future()));
        one_is_woken_each_time(streams.collect(), || tx.try_send(1).unwrap());
    }
}
