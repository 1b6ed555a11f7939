//! Tasks, and calls that do not have to wait.

use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    CancellationToken, ChannelSet, RecvTimeoutError, SendTimeoutError, TryRecvError, TrySendError,
    channel, from_future, mpmc, mpsc, oneshot, select, select_async,
};
use chanmux_testkit::ManualTask;

/// Long enough for a channel to take its occasional paths, such as giving way to a waiter.
const MESSAGES: u32 = 20_000;

/// Runs the futures in turn until all have finished, and panics if they stall.
macro_rules! run {
    ($($future:expr),+ $(,)?) => {
        run_all(&mut [$(ManualTask::start($future)),+])
    };
}

fn run_all(tasks: &mut [ManualTask<'_, ()>]) {
    while tasks.iter_mut().map(ManualTask::run).filter(|is_done| !is_done).count() > 0 {
        assert!(tasks.iter().any(ManualTask::is_woken), "every task waits");
    }
}

async fn produce(mut tx: impl OChannel<Item = u32> + Awaitable) {
    for n in 0..MESSAGES {
        tx.send_async(n).await.unwrap();
    }
}

async fn consume_in_order(mut rx: impl IChannel<Item = u32> + Awaitable) {
    for n in 0..MESSAGES {
        assert_eq!(rx.recv_async().await, Ok(n));
    }
    assert!(rx.recv_async().await.is_err());
}

async fn count(rx: mpmc::Receiver<u32>, total: &mut u32) {
    while rx.recv_async().await.is_ok() {
        *total += 1;
    }
}

/// Checks the calls that never wait, on an empty channel with room for one message.
fn check_without_waiting(mut tx: impl OChannel<Item = u8>, mut rx: impl IChannel<Item = u8>) {
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert_eq!(rx.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Timeout));
    assert_eq!((tx.try_send(1), tx.try_send(2)), (Ok(()), Err(TrySendError::Full(2))));
    assert_eq!(tx.send_timeout(2, Duration::ZERO), Err(SendTimeoutError::Timeout(2)));
    assert_eq!(rx.try_recv(), Ok(1));
    assert_eq!(tx.send_timeout(3, Duration::ZERO), Ok(()));
    assert_eq!(rx.recv_timeout(Duration::ZERO), Ok(3));
    assert_eq!((tx.send(4), rx.recv()), (Ok(()), Ok(4)));
    drop(tx);
    assert!(rx.recv().is_err());
}

fn tasks_on_spsc() {
    let (tx, rx) = channel(4);
    run!(produce(tx), consume_in_order(rx));
}

fn tasks_on_mpsc() {
    for (tx, rx) in [mpsc::bounded(4), mpsc::unbounded()] {
        run!(consume_in_order(rx), produce(tx));
    }
}

fn many_tasks_on_mpmc_and_at_zero_capacity() {
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::bounded(16), mpmc::unbounded()] {
        let (mut first, mut second) = (0, 0);
        run!(
            count(rx.clone(), &mut first),
            produce(tx.clone()),
            produce(tx),
            count(rx, &mut second)
        );
        assert_eq!(first + second, 2 * MESSAGES);
    }
}

fn a_oneshot_wakes_its_task() {
    let (tx, mut rx) = oneshot();
    run!(async { assert_eq!(rx.recv_async().await, Ok(7)) }, async { tx.send(7).unwrap() });
}

fn select_async_serves_every_kind_of_arm() {
    let ((spsc_tx, mut spsc), (zero_tx, zero)) = (channel(4), mpmc::bounded(0));
    let ((out, out_rx), quit) = (mpmc::bounded(0), CancellationToken::new());
    let relay = async {
        let (mut received, mut sent) = (0, 0);
        let mut pending = from_future(std::future::pending::<()>());
        while received < 2 * MESSAGES || sent < MESSAGES {
            select_async! {
                recv(spsc) -> Ok(_) => received += 1,
                recv(zero) -> Ok(_) => received += 1,
                send(out, sent) -> result, if sent < MESSAGES => sent += u32::from(result.is_ok()),
                recv(pending) -> _ => unreachable!(),
                recv(quit) -> _ => unreachable!(),
            }
        }
        out.close();
    };
    run!(relay, produce(spsc_tx), produce(zero_tx), consume_in_order(out_rx));
}

fn a_set_wakes_its_task() {
    let (tx, rx) = channel(4);
    let set = ChannelSet::from_iter([rx]);
    run!(consume_in_order(set.filter_map(|(_, message)| message.ok())), produce(tx));
}

fn a_task_that_is_never_polled_again_holds_up_no_call() {
    let (tx, rx) = mpmc::bounded(1);
    let _stalled = [(); 2].map(|()| ManualTask::start(rx.recv_async()));
    for n in 0..MESSAGES {
        assert_eq!((tx.send(n), tx.try_send(n).is_ok(), rx.recv()), (Ok(()), false, Ok(n)));
    }
}

fn calls_that_do_not_wait() {
    let (tx, rx) = channel(1);
    check_without_waiting(tx, rx);
    let (tx, rx) = mpsc::bounded(1);
    check_without_waiting(tx, rx);
    let (tx, rx) = mpmc::bounded(1);
    check_without_waiting(tx, rx);
}

fn calls_that_do_not_wait_at_zero_capacity() {
    let (tx, rx) = mpmc::bounded(0);
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
    assert_eq!(tx.send_timeout(1, Duration::ZERO), Err(SendTimeoutError::Timeout(1)));
    assert_eq!(rx.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Timeout));
    run!(async { assert_eq!(rx.recv_async().await, Ok(2)) }, async { tx.try_send(2).unwrap() });
    run!(async { tx.send_async(3).await.unwrap() }, async { assert_eq!(rx.try_recv(), Ok(3)) });
}

fn selects_that_do_not_wait() {
    let ((mut tx, mut rx), (_idle_tx, idle)) = (channel(1), mpmc::bounded::<u8>(0));
    select! { recv(rx) -> _ => unreachable!(), recv(idle) -> _ => unreachable!(), default => {} }
    select! { recv(rx) -> _ => unreachable!(), default(Duration::ZERO) => {} }
    run!(async {
        select_async! { recv(rx) -> _ => unreachable!(), default(Duration::ZERO) => {} }
    });
    tx.send(1).unwrap();
    select! { recv(rx) -> message => assert_eq!(message, Ok(1)), recv(idle) -> _ => unreachable!() }
}

export! { works:
    tasks_on_spsc
    tasks_on_mpsc
    many_tasks_on_mpmc_and_at_zero_capacity
    a_oneshot_wakes_its_task
    select_async_serves_every_kind_of_arm
    a_set_wakes_its_task
    a_task_that_is_never_polled_again_holds_up_no_call
    calls_that_do_not_wait
    calls_that_do_not_wait_at_zero_capacity
    selects_that_do_not_wait
}
