//! Joining, leaving and being woken cost the same among 100,000 waiters as among 100, and the
//! memory that they took is given back.

use std::mem::ManuallyDrop;
use std::task::{Context, Waker};

use chanmux::prelude::*;
use chanmux::{CancellationToken, Event, Handler, WaitGroup, mpmc, mpsc, select_async, watch};
use chanmux_testkit::{costs_the_same_each, in_child_process, scattered};
use futures::future::LocalBoxFuture;
use futures::{FutureExt, SinkExt, StreamExt};

use crate::gives_memory_back;

const CROWD: usize = 100_000;

type Waiter<'a> = LocalBoxFuture<'a, ()>;

fn is_done(waiter: &mut Waiter<'_>) -> bool {
    waiter.poll_unpin(&mut Context::from_waker(Waker::noop())).is_ready()
}

fn waiting<'a>(future: impl Future + 'a) -> Waiter<'a> {
    let mut waiter = future.map(drop).boxed_local();
    assert!(!is_done(&mut waiter));
    waiter
}

/// A crowd joins. The oldest quarter goes through `oldest` in order, the newest quarter leaves from
/// the back, and the rest leave in no order.
fn come_and_go<W>(mut join: impl FnMut() -> W, mut oldest: impl FnMut(W)) {
    let burst = || {
        costs_the_same_each(CROWD, |count, step| {
            let mut crowd = ManuallyDrop::new(Vec::with_capacity(count));
            for _ in 0..count {
                crowd.push(Some(join()));
                step();
            }
            for waiter in &mut crowd[..count / 4] {
                oldest(waiter.take().unwrap());
                step();
            }
            for at in (count - count / 4..count).rev().chain(scattered(count)) {
                crowd[at] = None;
                step();
            }
            drop(ManuallyDrop::into_inner(crowd));
        });
    };
    // The heap is counted by thread, and with `diagnostics` all threads' waits share one list.
    in_child_process(|| gives_memory_back(burst));
}

/// Like `come_and_go`, where `serve` lets the oldest waiter finish.
fn come_and_are_served<'a>(join: impl FnMut() -> Waiter<'a>, mut serve: impl FnMut()) {
    come_and_go(join, |mut waiter| {
        serve();
        assert!(is_done(&mut waiter));
    });
}

fn receivers((tx, rx): (mpmc::Sender<u8>, mpmc::Receiver<u8>)) {
    come_and_are_served(|| waiting(rx.recv_async()), || tx.try_send(1).unwrap());
}

#[test]
fn receivers_of_a_bounded_channel_cost_the_same_each() {
    receivers(mpmc::bounded(1));
}

#[test]
fn receivers_of_an_unbounded_channel_cost_the_same_each() {
    receivers(mpmc::unbounded());
}

#[test]
fn receivers_at_zero_capacity_cost_the_same_each() {
    receivers(mpmc::bounded(0));
}

#[test]
fn senders_of_a_bounded_channel_cost_the_same_each() {
    let (tx, mut rx) = mpsc::bounded(1);
    tx.send(1).unwrap();
    come_and_are_served(|| waiting(tx.send_async(1)), || assert_eq!(rx.try_recv(), Ok(1)));
}

#[test]
fn senders_at_zero_capacity_cost_the_same_each() {
    let (tx, rx) = mpmc::bounded(0);
    come_and_are_served(|| waiting(tx.send_async(1)), || assert_eq!(rx.try_recv(), Ok(1)));
}

#[test]
fn streams_cost_the_same_each() {
    let (tx, rx) = mpmc::bounded(1);
    let join = || waiting(rx.clone().into_stream().into_future());
    come_and_are_served(join, || tx.try_send(1).unwrap());
}

#[test]
fn sinks_cost_the_same_each() {
    let (tx, rx) = mpmc::bounded(1);
    tx.send(1).unwrap();
    let join = || waiting(async { tx.clone().into_sink().send(1).await });
    come_and_are_served(join, || assert_eq!(rx.try_recv(), Ok(1)));
}

#[test]
fn selections_cost_the_same_each() {
    let ((tx, _rx), stop) = (mpmc::bounded(0), CancellationToken::new());
    come_and_go(
        || {
            waiting(async {
                select_async! { send(tx, 1) -> _ => {}, recv(stop) -> _ => {} }
            })
        },
        drop,
    );
}

#[test]
fn waiters_for_a_token_cost_the_same_each() {
    let token = CancellationToken::new();
    come_and_go(|| waiting(token.recv_async()), drop);
}

#[test]
fn waiters_for_a_group_cost_the_same_each() {
    let group = WaitGroup::new();
    let _job = group.enter();
    come_and_go(|| waiting(group.recv_async()), drop);
}

#[test]
fn waiters_for_a_watch_cost_the_same_each() {
    let (tx, _rx) = watch(0);
    come_and_go(|| waiting(async { tx.subscribe().recv_async().await }), drop);
}

#[test]
fn subscribers_cost_the_same_each() {
    let (event, handler) = (Event::new(), Handler::new());
    come_and_go(|| event.subscribe(&handler), drop);
}

#[test]
fn child_tokens_cost_the_same_each() {
    let root = CancellationToken::new();
    come_and_go(|| root.child(), drop);
}
