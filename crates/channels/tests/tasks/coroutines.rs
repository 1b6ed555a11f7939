//! `coroutine` and `convert`.

use std::cell::Cell;
use std::thread;

use chanmux::prelude::*;
use chanmux::task::{Inbox, Outbox};
use chanmux::{RecvError, RecvTimeoutError, all, channel, coroutine, from_iter, mpmc, tick};
use chanmux_testkit::{BRIEF, Ledger, heap_use, panic_message, watchdog};
use futures::{FutureExt, StreamExt};

use crate::executors::EXECUTORS;
use crate::{Rx, Tx};

on_flavours!(all: a_converter_waits_for_its_source);

/// Sums pairs, and passes on a number that is left over.
async fn add_pairs(mut input: Inbox<u32>, mut output: Outbox<u32>) {
    while let Ok(first) = input.recv().await {
        output.send(first + input.recv().await.unwrap_or(0)).await;
    }
}

fn a_converter_waits_for_its_source(mut tx: impl Tx, rx: impl Rx) {
    let mut sums = rx.convert(add_pairs);
    assert_eq!(sums.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    thread::spawn(move || tx.send_all(0..=400));
    assert!(sums.into_iter().eq((0..200).map(|n| 4 * n + 1).chain([400])));
}

#[test]
fn a_converter_can_be_awaited() {
    let _watchdog = watchdog();
    for (executor, room) in EXECUTORS.into_iter().flat_map(|one| [(one, 0), (one, 1)]) {
        let (tx, rx) = mpmc::bounded(room);
        thread::spawn(move || tx.send_all([1; 400]));
        assert_eq!(executor.run(rx.convert(add_pairs).into_stream().collect::<Vec<_>>()), [2; 200]);
    }
}

#[test]
fn a_block_runs_no_further_than_its_reader_asks() {
    let reached = &Cell::new(0);
    let mut numbers = coroutine(|mut output| async move {
        for n in 1..=2 {
            reached.set(n);
            output.send(n).await;
        }
        reached.set(3);
    });
    assert_eq!(reached.get(), 0);
    assert_eq!((numbers.try_recv(), reached.get()), (Ok(1), 1));
    assert_eq!((numbers.try_recv(), reached.get()), (Ok(2), 2));
    assert_eq!((numbers.recv(), reached.get()), (Err(RecvError), 3));
}

#[test]
fn a_converter_takes_only_what_its_block_asks_for() {
    let mut source = from_iter(1..);
    assert_eq!((&mut source).convert(add_pairs).recv(), Ok(3));
    assert_eq!(source.recv(), Ok(3));
}

#[test]
fn a_cancelled_receive_takes_nothing_from_the_source() {
    let mut source = from_iter(1..);
    let mut impatient = (&mut source).convert(|mut input, mut output| async move {
        output.send(input.recv().now_or_never()).await;
        output.send(None).await;
    });
    assert_eq!(impatient.iter().collect::<Vec<_>>(), [None, None]);
    drop(impatient);
    assert_eq!(source.recv(), Ok(1));
}

#[test]
fn a_block_may_await_other_futures() {
    let _watchdog = watchdog();
    let (mut tx, mut rx) = channel(1);
    thread::spawn(move || tx.send_all(0..300));
    let relay = coroutine(|mut output| async move {
        while let Ok(n) = rx.recv_async().await {
            output.send(n).await;
        }
    });
    assert!(relay.into_iter().eq(0..300));
}

#[test]
fn a_converters_source_may_be_a_timer() {
    let _watchdog = watchdog();
    let gaps = tick(BRIEF).convert(|mut input, mut output| async move {
        let first = input.recv().await.unwrap();
        output.send(input.recv().await.unwrap() - first).await;
    });
    assert!(matches!(Vec::from_iter(gaps)[..], [gap] if gap >= BRIEF));
}

#[test]
fn closing_a_coroutine_drops_its_block() {
    let ledger = Ledger::default();
    let held = ledger.make(7);
    let mut ids = coroutine(|mut output| async move {
        loop {
            output.send(held.clone().id).await;
        }
    });
    assert_eq!(ids.recv(), Ok(7));
    ids.close();
    assert_eq!((ids.recv(), ledger.alive()), (Err(RecvError), 0));
}

#[test]
fn closing_a_converter_closes_its_source_and_lets_the_block_finish() {
    let _watchdog = watchdog();
    let (mut tx, rx) = channel(4);
    tx.send_all([1, 2, 4]).unwrap();
    let mut sums = rx.convert(add_pairs);
    sums.close();
    assert!(tx.is_closed());
    assert_eq!(Vec::from_iter(sums), [3, 4]);
}

#[test]
fn a_block_that_panics_ends_its_channel() {
    let mut numbers = coroutine(|mut output| async move {
        output.send(1).await;
        panic!("in the block");
    });
    assert_eq!(numbers.recv(), Ok(1));
    assert_eq!(panic_message(|| numbers.recv()), "in the block");
    assert_eq!(numbers.recv(), Err(RecvError));
}

#[test]
fn converters_chain_and_join_without_allocating() {
    let fours = from_iter(std::iter::repeat(1)).convert(add_pairs).convert(add_pairs);
    let mut joined = all((fours, from_iter(0..)));
    assert_eq!(joined.recv(), Ok((4, 0)));
    let heap = heap_use(|| assert!(joined.iter().take(99).eq((1..100).map(|n| (4, n)))));
    assert_eq!(heap.allocations, 0);
}
