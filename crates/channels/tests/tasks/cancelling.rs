//! Futures that are dropped, stalled or leaked.

use std::task::Poll;
use std::{mem, thread};

use chanmux::{TryRecvError, mpmc, mpsc, select_async};
use chanmux_testkit::{Bell, Ledger, Tracked, watchdog};
use futures::executor::block_on;

use crate::{Rx, Tx, fill};

on_flavours!(
    all: a_receive_dropped_after_its_wake_up_leaves_the_message,
    a_select_dropped_after_its_wake_up_leaves_the_message,
    a_send_dropped_before_its_first_poll_sends_nothing,
    a_leaked_receive_leaves_the_channel_usable,
);
on_flavours!(limited: a_waiting_send_that_is_given_up_sends_nothing, a_leaked_send_is_at_worst_a_leak);
on_flavours!(bounded: a_send_dropped_after_its_wake_up_leaves_the_room);

fn a_receive_dropped_after_its_wake_up_leaves_the_message(mut tx: impl Tx, mut rx: impl Rx) {
    let (bell, mut receive) = (Bell::default(), rx.recv_async());
    assert!(bell.poll(&mut receive).is_pending());
    assert_eq!(tx.try_send(7), Ok(()));
    assert_ne!(bell.rings(), 0);
    drop(receive);
    assert_eq!((rx.try_recv(), bell.holders()), (Ok(7), 0));
}

fn a_select_dropped_after_its_wake_up_leaves_the_message(mut tx: impl Tx, mut rx: impl Rx) {
    let bell = Bell::default();
    let mut select = Box::pin(async {
        select_async! { recv(rx) -> message => message }
    });
    assert!(bell.poll(&mut select).is_pending());
    assert_eq!(tx.try_send(7), Ok(()));
    drop(select);
    assert_eq!((rx.try_recv(), bell.holders()), (Ok(7), 0));
}

fn a_send_dropped_before_its_first_poll_sends_nothing(mut tx: impl Tx, mut rx: impl Rx) {
    drop(tx.send_async(7));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
}

fn a_waiting_send_that_is_given_up_sends_nothing(
    mut tx: impl Tx<Tracked>,
    mut rx: impl Rx<Tracked>,
) {
    let (bell, ledger) = (Bell::default(), Ledger::default());
    let queued = fill(&mut tx, || ledger.make(0));
    let mut dropped = tx.send_async(ledger.make(1));
    assert!(bell.poll(&mut dropped).is_pending());
    drop(dropped);
    let mut cancelled = tx.send_async(ledger.make(2));
    assert!(bell.poll(&mut cancelled).is_pending());
    assert_eq!(cancelled.cancel().map(|message| message.id), Some(2));
    assert_eq!(rx.try_iter().map(|message| message.id).collect::<Vec<_>>(), vec![0; queued]);
    assert_eq!((ledger.alive(), bell.holders()), (0, 0));
}

fn a_send_dropped_after_its_wake_up_leaves_the_room(mut tx: impl Tx, mut rx: impl Rx) {
    tx.send(1).unwrap();
    let (bell, mut send) = (Bell::default(), tx.send_async(2));
    assert!(bell.poll(&mut send).is_pending());
    assert_eq!((rx.recv(), bell.rings()), (Ok(1), 1));
    drop(send);
    assert_eq!((tx.try_send(3), rx.recv()), (Ok(()), Ok(3)));
}

#[test]
fn at_zero_capacity_a_value_that_was_taken_stays_with_the_receiver() {
    let (tx, rx) = mpmc::bounded(0);
    let mut send = tx.send_async(7);
    assert!(Bell::default().poll(&mut send).is_pending());
    assert_eq!(rx.try_recv(), Ok(7));
    assert_eq!(send.cancel(), None);
}

fn a_leaked_receive_leaves_the_channel_usable(mut tx: impl Tx, mut rx: impl Rx) {
    let mut receive = rx.recv_async();
    assert!(Bell::default().poll(&mut receive).is_pending());
    mem::forget(receive);
    thread::spawn(move || tx.send_all(0..100));
    assert_eq!(block_on(rx.recv_async()), Ok(0));
    assert!(rx.messages().eq(1..100));
}

fn a_leaked_send_is_at_worst_a_leak(mut tx: impl Tx<Tracked>, mut rx: impl Rx<Tracked>) {
    let ledger = Ledger::default();
    fill(&mut tx, || ledger.make(0));
    let mut send = tx.send_async(ledger.make(0));
    assert!(Bell::default().poll(&mut send).is_pending());
    mem::forget(send);
    thread::scope(|scope| {
        scope.spawn(|| { tx }.send_all((1..100).map(|id| ledger.make(id))).unwrap());
        assert!(rx.messages().map(|message| message.id).skip_while(|&id| id == 0).eq(1..100));
    });
    drop(rx);
    assert!((0..=1).contains(&ledger.alive()));
}

#[test]
fn a_receive_that_is_cancelled_passes_its_wake_up_on() {
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let bells = [Bell::default(), Bell::default()];
        let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
        assert!(bells[0].poll(&mut first).is_pending() && bells[1].poll(&mut second).is_pending());
        tx.try_send(7).unwrap();
        assert_ne!(bells[0].rings(), 0);
        drop(first);
        assert_ne!(bells[1].rings(), 0);
        assert_eq!(bells[1].poll(&mut second), Poll::Ready(Ok(7)));
    }
}

#[test]
fn a_select_that_takes_another_arm_passes_its_wake_up_on() {
    for capacity in [Some(0), Some(1), None].repeat(30) {
        let (tx, rx) = capacity.map_or_else(mpmc::unbounded, mpmc::bounded);
        let (other_tx, other) = mpmc::unbounded();
        let bells = [Bell::default(), Bell::default()];
        let mut first = Box::pin(async {
            select_async! { recv(rx) -> n => n, recv(other) -> n => n }
        });
        let mut second = rx.recv_async();
        assert!(bells[0].poll(&mut first).is_pending() && bells[1].poll(&mut second).is_pending());
        let mut send = tx.send_async(7);
        let _ = Bell::default().poll(&mut send);
        other_tx.send(8).unwrap();
        match bells[0].poll(&mut first) {
            Poll::Ready(Ok(8)) => {
                assert_ne!(bells[1].rings(), 0);
                assert_eq!(bells[1].poll(&mut second), Poll::Ready(Ok(7)));
            }
            taken => assert_eq!((taken, other.len()), (Poll::Ready(Ok(7)), 1)),
        }
    }
}

#[test]
fn a_send_that_is_cancelled_passes_its_wake_up_on() {
    fn check<O: Tx + Clone>((mut tx, mut rx): (O, impl Rx)) {
        tx.send(1).unwrap();
        let (bells, mut other) = ([Bell::default(), Bell::default()], tx.clone());
        let (mut first, mut second) = (tx.send_async(2), other.send_async(3));
        assert!(bells[0].poll(&mut first).is_pending() && bells[1].poll(&mut second).is_pending());
        assert_eq!((rx.recv(), bells[0].rings()), (Ok(1), 1));
        drop(first);
        assert_ne!(bells[1].rings(), 0);
        assert_eq!((bells[1].poll(&mut second), rx.recv()), (Poll::Ready(Ok(())), Ok(3)));
    }

    check(mpsc::bounded(1));
    check(mpmc::bounded(1));
}

#[test]
fn a_woken_send_that_is_never_polled_again_stalls_no_other_sender() {
    fn check<O: Tx + Clone>((mut tx, mut rx): (O, impl Rx)) {
        fill(&mut tx, || 0);
        let (mut task, mut thread) = (tx.clone(), tx.clone());
        let mut stalled = tx.send_async(0);
        assert!(Bell::default().poll(&mut stalled).is_pending());
        thread::spawn(move || thread.send_all([1; 100]));
        thread::spawn(move || (0..100).try_for_each(|_| block_on(task.send_async(1))));
        assert_eq!(rx.messages().filter(|&n| n == 1).take(200).count(), 200);
    }

    let _watchdog = watchdog();
    check(mpsc::bounded(1));
    check(mpmc::bounded(1));
    check(mpmc::bounded(0));
}
