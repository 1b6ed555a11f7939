//! `from_future` and `from_stream`.

use std::cell::Cell;
use std::future::{pending, poll_fn, ready};
use std::task::Poll;
use std::thread;

use chanmux::prelude::*;
use chanmux::{
    RecvError, RecvTimeoutError, TryRecvError, after, all, channel, from_future, from_stream,
    select,
};
use chanmux_testkit::{BRIEF, Ledger, panic_message, watchdog};
use futures::channel::{mpsc, oneshot};
use futures::executor::block_on;
use futures::{SinkExt, stream};

use crate::executors::Executor;

#[test]
fn a_future_yields_once_on_the_waiting_thread_and_ends() {
    let mut future = from_future(async { thread::current().id() });
    assert_eq!([future.recv(), future.recv()], [Ok(thread::current().id()), Err(RecvError)]);
}

#[test]
fn a_future_is_polled_only_when_it_has_asked_to_be() {
    let _watchdog = watchdog();
    let (polls, waker) = (Cell::new(0), Cell::new(None));
    let mut future = from_future(poll_fn(|context| {
        polls.set(polls.get() + 1);
        waker.set(Some(context.waker().clone()));
        Poll::<()>::Pending
    }));
    for expected in 1..=3 {
        assert_eq!(future.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        assert_eq!((future.try_recv(), polls.get()), (Err(TryRecvError::Empty), expected));
        waker.take().unwrap().wake();
    }
}

#[test]
fn a_future_that_keeps_waking_itself_starves_no_timer() {
    let _watchdog = watchdog();
    let mut restless = from_future(poll_fn(|context| {
        context.waker().wake_by_ref();
        Poll::<()>::Pending
    }));
    assert!(
        chanmux::select_biased! { recv(restless) -> _ => false, recv(after(BRIEF)) -> _ => true }
    );
    assert_eq!(restless.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
}

#[test]
fn a_future_that_loses_a_select_goes_on_in_the_next() {
    let _watchdog = watchdog();
    let (tx, rx) = oneshot::channel();
    let mut reply = from_future(rx);
    select! { recv(reply) -> _ => unreachable!(), default(BRIEF) => {} }
    thread::spawn(move || tx.send(7));
    assert_eq!(select! { recv(reply) -> Ok(reply) => reply }, Ok(7));
}

#[test]
fn a_thread_waits_for_a_future_of_a_runtime_that_runs_elsewhere() {
    let (_watchdog, runtime) = (watchdog(), Executor::TokioTwoThreads.tokio().unwrap());
    let task = runtime.spawn(async {
        tokio::time::sleep(BRIEF).await;
        7
    });
    assert_eq!(from_future(task).recv().unwrap().unwrap(), 7);
}

#[test]
fn closing_drops_the_future() {
    let ledger = Ledger::default();
    let held = ledger.make(0);
    let mut future = from_future(async move { (pending::<()>().await, held) });
    assert!(future.try_recv().is_err() && ledger.alive() == 1);
    future.close();
    assert!(future.recv().is_err() && ledger.alive() == 0);
}

#[test]
fn a_future_that_panics_is_not_polled_again() {
    let mut future = from_future(poll_fn(|_| -> Poll<u8> { panic!("in the future") }));
    assert_eq!(panic_message(|| future.recv()), "in the future");
    assert_eq!(future.recv(), Err(RecvError));
}

#[test]
fn all_keeps_a_futures_output_until_the_other_inputs_are_ready() {
    let ((mut tx, mut rx), mut future) = (channel(1), from_future(ready(1)));
    assert_eq!(all((&mut future, &mut rx)).try_recv(), Err(TryRecvError::Empty));
    tx.send(2).unwrap();
    assert_eq!(all((&mut future, &mut rx)).try_recv(), Ok((1, 2)));
}

#[test]
fn a_stream_fed_by_another_thread_arrives_in_order() {
    let _watchdog = watchdog();
    let (mut tx, rx) = mpsc::channel(0);
    thread::spawn(move || (0..1000).try_for_each(|n| block_on(tx.send(n))));
    assert!(from_stream(rx).into_iter().eq(0..1000));
}

#[test]
fn a_stream_is_not_polled_after_its_end() {
    let mut script = [Some(1), None, Some(2)].into_iter();
    let mut items = from_stream(stream::poll_fn(|_| Poll::Ready(script.next().flatten())));
    assert_eq!([items.recv(), items.recv(), items.recv()], [Ok(1), Err(RecvError), Err(RecvError)]);
}

#[test]
fn a_channel_survives_the_trip_through_a_stream_and_back() {
    let _watchdog = watchdog();
    for (tx, rx) in [chanmux::mpmc::bounded(0), chanmux::mpmc::bounded(1)] {
        thread::spawn(move || tx.send_all(0..500));
        assert!(from_stream(rx.into_stream()).into_iter().eq(0..500));
    }
}
