//! `select_async!`.

use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{channel, from_future, from_iter, mpmc, never, select, select_async};
use chanmux_testkit::{BRIEF, Bell, panic_message, watchdog};
use futures::executor::block_on;

use crate::executors::{EXECUTORS, Executor};
use crate::{Rx, Tx};

on_flavours!(all: tasks_select_on_both_sides);
on_flavours!(limited: a_task_dropped_while_it_makes_a_value_gives_the_room_back);

fn tasks_select_on_both_sides(mut tx: impl Tx, mut rx: impl Rx) {
    for executor in EXECUTORS {
        let write = async move {
            for n in 0..300 {
                select_async! {
                    send(tx, n) -> result => result.unwrap(),
                    recv(never::<u8>()) -> _ => unreachable!(),
                }
            }
            tx
        };
        let read = async move {
            for n in 0..300 {
                select_async! {
                    recv(never::<u8>()) -> _ => unreachable!(),
                    recv(rx) -> message => assert_eq!(message, Ok(n)),
                }
            }
            rx
        };
        (tx, rx) = executor.both(write, read);
    }
}

fn a_task_dropped_while_it_makes_a_value_gives_the_room_back(mut tx: impl Tx, mut rx: impl Rx) {
    let (bell, mut receive, mut has_won) = (Bell::default(), rx.recv_async(), false);
    assert!(bell.poll(&mut receive).is_pending());
    let mut stuck = Box::pin(async {
        select_async! { send(tx, { has_won = true; std::future::pending().await }) -> _ => {} }
    });
    assert!(bell.poll(&mut stuck).is_pending());
    drop(stuck);
    assert!(has_won);
    assert_eq!(block_on(futures::future::join(tx.send_async(7), receive)), (Ok(()), Ok(7)));
}

#[test]
fn the_runtimes_sleep_is_an_arm() {
    let _watchdog = watchdog();
    for executor in [Executor::TokioOneThread, Executor::TokioTwoThreads] {
        let ((mut tx, mut rx), start) = (channel(1), Instant::now());
        let outcomes = executor.run(async move {
            let mut within = async |timeout| {
                select_async! {
                    recv(rx) -> message => message.ok(),
                    recv(from_future(tokio::time::sleep(timeout))) -> _ => None,
                }
            };
            let first = within(BRIEF).await;
            assert!(start.elapsed() >= BRIEF);
            tokio::spawn(async move { tx.send_async(7).await });
            [first, within(Duration::from_secs(3600)).await]
        });
        assert_eq!(outcomes, [None, Some(7)]);
    }
}

#[test]
fn guards_default_and_complete_work_and_bodies_may_await() {
    let _watchdog = watchdog();
    let log = Executor::Futures.run(async {
        let ((tx, rx), mut numbers, mut log) = (mpmc::bounded(1), from_iter(1..=2), Vec::new());
        loop {
            select_async! {
                recv(numbers) -> Ok(n), if rx.is_empty() => tx.send_async(n).await.unwrap(),
                #[cfg(test)]
                recv(rx) -> Ok(n), if !rx.is_empty() => log.push(n),
                complete => break,
            }
        }
        select_async! { recv(rx) -> _ => unreachable!(), default => log.push(0) }
        log
    });
    assert_eq!(log, [1, 2, 0]);
}

#[test]
fn a_select_that_could_only_hang_panics() {
    let _watchdog = watchdog();
    let select = async {
        select_async! { recv(from_iter(0..0)) -> Ok(_) => {} }
    };
    assert!(panic_message(|| block_on(select)).contains("disabled or has ended"));
}

#[test]
fn tasks_and_threads_that_select_on_both_sides_at_zero_capacity_pair_exactly_once() {
    const EACH: u32 = 400;

    macro_rules! write {
        ($select:ident, $outputs:ident, $first:expr) => {
            for n in $first..$first + EACH {
                $select! {
                    send($outputs[0], n) -> result => result.unwrap(),
                    send($outputs[1], n) -> result => result.unwrap(),
                }
            }
        };
    }

    macro_rules! read {
        ($select:ident, $inputs:ident) => {{
            let mut got = Vec::new();
            loop {
                $select! {
                    recv($inputs[0]) -> Ok(n) => got.push(n),
                    recv($inputs[1]) -> Ok(n) => got.push(n),
                    complete => break got,
                }
            }
        }};
    }

    let _watchdog = watchdog();
    for executor in EXECUTORS {
        let (outputs, inputs): (Vec<_>, Vec<_>) = (0..2).map(|_| mpmc::bounded(0)).unzip();
        let (task_outputs, task_inputs) = (outputs.clone(), inputs.clone());
        thread::spawn(move || write!(select, outputs, 0));
        let reader = thread::spawn(move || read!(select, inputs));
        let writing = async move { write!(select_async, task_outputs, EACH) };
        let ((), mut got) = executor.both(writing, async move { read!(select_async, task_inputs) });
        got.extend(reader.join().unwrap());
        got.sort_unstable();
        assert!(got.into_iter().eq(0..2 * EACH));
    }
}

#[test]
fn finished_futures_are_skipped_by_the_select_of_futures() {
    let _watchdog = chanmux_testkit::watchdog();
    let (mut tx, mut rx) = chanmux::channel(1);
    let (mut sending, mut receiving, mut seen) = (tx.send_async(7), rx.recv_async(), Vec::new());
    futures::executor::block_on(async {
        loop {
            futures::select! {
                sent = sending => seen.push(sent.map(|()| 0).unwrap()),
                received = receiving => seen.push(received.unwrap()),
                complete => break,
            }
        }
    });
    assert_eq!(seen, [0, 7]);
}
