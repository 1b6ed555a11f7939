//! A message of 64 KiB fits a default stack in an unoptimised build, which copies it at each call.

use std::future::poll_fn;
use std::time::Duration;
use std::{slice, thread};

use chanmux::prelude::*;
use chanmux::{Select, never, oneshot, select, select_async, watch};
use chanmux_testkit::{in_child_process, until};
use futures::executor::block_on;
use futures::{SinkExt, StreamExt};

use crate::sleeper::asleep;

type Large = [u8; 64 << 10];

static LARGE: Large = [7; _];
const HOUR: Duration = Duration::from_secs(3600);

/// A way's name, and a function with a stack frame of its own that returns whether it succeeded.
type Way<End> = (&'static str, fn(&mut End) -> bool);

fn is_whole<E>(result: &Result<Large, E>) -> bool {
    result.as_ref().is_ok_and(|message| *message == LARGE)
}

fn ways_of_sending<S: OChannel<Item = Large> + Awaitable>() -> [Way<S>; 11] {
    [
        ("send", |tx| tx.send(LARGE).is_ok()),
        ("try_send", |tx| {
            until(|| tx.try_send(LARGE).is_ok());
            true
        }),
        ("send_timeout", |tx| tx.send_timeout(LARGE, HOUR).is_ok()),
        ("send_slice", |tx| tx.send_slice(slice::from_ref(&LARGE)).is_ok()),
        ("send_all", |tx| tx.send_all([LARGE]).is_ok()),
        ("reserve", |tx| tx.reserve().unwrap().try_send(LARGE).is_ok()),
        ("a send arm", |tx| {
            select! { send(tx, LARGE) -> result => result.is_ok(), recv(never::<()>()) -> _ => false }
        }),
        ("Select::send", |tx| {
            let mut select = Select::new();
            select.send(tx, || LARGE, |result| result.is_ok());
            select.select().unwrap()
        }),
        ("send_async", |tx| block_on(tx.send_async(LARGE)).is_ok()),
        ("a task's send arm", |tx| {
            block_on(async {
                select_async! { send(tx, LARGE) -> result => result.is_ok() }
            })
        }),
        // The frames of `SinkExt::send` alone would fill the stack.
        ("a sink", |tx| {
            let mut sink = tx.into_sink();
            sink.start_send_unpin(LARGE).is_ok()
                && block_on(poll_fn(|context| {
                    sink.poll_flush_unpin(context).map(|sent| sent.is_ok())
                }))
        }),
    ]
}

fn ways_of_receiving<R: IChannel<Item = Large> + Awaitable>() -> [Way<R>; 10] {
    [
        ("recv", |rx| is_whole(&rx.recv())),
        ("try_recv", |rx| {
            until(|| is_whole(&rx.try_recv()));
            true
        }),
        ("recv_timeout", |rx| is_whole(&rx.recv_timeout(HOUR))),
        ("recv_many", |rx| rx.recv_many(&mut Vec::new(), 1) == Ok(1)),
        ("an iterator", |rx| rx.messages().next().is_some()),
        ("a receive arm", |rx| {
            select! { recv(rx) -> result => is_whole(&result), recv(never::<()>()) -> _ => false }
        }),
        ("Select::recv", |rx| {
            let mut select = Select::new();
            select.recv(rx, |result| is_whole(&result));
            select.select().unwrap()
        }),
        ("recv_async", |rx| is_whole(&block_on(rx.recv_async()))),
        ("a task's receive arm", |rx| {
            block_on(async {
                select_async! { recv(rx) -> result => is_whole(&result) }
            })
        }),
        ("a stream", |rx| block_on(rx.into_stream().next()).is_some()),
    ]
}

/// Passes three messages, of which the receiver waits for the first, and the sender of a bounded
/// channel for room for a later one. The names go to the report that an overflow leaves.
fn transfer<S: Send, R: Send>(
    tx: &mut S,
    rx: &mut R,
    (sending, send): Way<S>,
    (receiving, receive): Way<R>,
) {
    eprintln!("{sending} to {receiving}");
    thread::scope(|scope| {
        if receiving == "try_recv" {
            scope.spawn(|| assert!(receive(rx)));
        } else {
            asleep(scope, || assert!(receive(rx)));
        }
        scope.spawn(|| assert!(send(tx)));
    });
    thread::scope(|scope| {
        if sending == "try_send" {
            scope.spawn(|| assert!(send(tx) && send(tx)));
        } else {
            asleep(scope, || assert!(send(tx) && send(tx)));
        }
        scope.spawn(|| assert!(receive(rx) && receive(rx)));
    });
}

fn every_way_fits_a_default_stack<S, R>(open: impl Fn() -> (S, R))
where
    S: OChannel<Item = Large> + Awaitable + Send,
    R: IChannel<Item = Large> + Awaitable + Send,
{
    let (mut tx, mut rx) = open();
    let (sends, receives) = (ways_of_sending(), ways_of_receiving());
    sends.into_iter().for_each(|way| transfer(&mut tx, &mut rx, way, receives[0]));
    receives.into_iter().for_each(|way| transfer(&mut tx, &mut rx, sends[0], way));
    eprintln!("dropping a queued message, and sending to a closed channel");
    thread::scope(|scope| _ = scope.spawn(|| tx.try_send(LARGE).is_ok()));
    drop(rx);
    thread::scope(|scope| _ = scope.spawn(|| assert!(tx.send(LARGE).is_err())));
}

on_flavours_in_a_child!(every_way_fits_a_default_stack);

#[test]
fn a_oneshot_fits_a_default_stack() {
    in_child_process(|| {
        let (tx, mut rx) = oneshot();
        thread::scope(|scope| {
            asleep(scope, || assert!(is_whole(&rx.recv())));
            scope.spawn(|| assert!(tx.send(LARGE).is_ok()));
        });
    });
}

#[test]
fn a_watch_fits_a_default_stack() {
    in_child_process(|| {
        let (tx, mut rx) = watch([0; _]);
        thread::scope(|scope| {
            asleep(scope, || assert!(rx.messages().any(|value| value == LARGE)));
            scope.spawn(|| assert!(tx.send(LARGE).is_ok()));
        });
    });
}
