//! Zero capacity, when one of the two sides is a send arm or a slot that has no value yet.

use std::future::poll_fn;
use std::pin::pin;
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{BoxedInput, ChannelSet, aggregate, any, mpmc, select, select_async};
use chanmux_testkit::{Bell, ManualTask, pin_to_one_cpu, until, watchdog};
use futures::executor::block_on;

use crate::sleeper::asleep;

/// Sends through an arm of `select!`, which waits for a receiver before it makes its value.
fn send_by_arm(tx: &mpmc::Sender<u32>, value: u32) -> bool {
    select! {
        send(tx, value) -> sent => sent.is_ok(),
        recv(chanmux::never::<()>()) -> _ => false,
    }
}

#[test]
fn a_value_that_a_dropped_future_left_comes_before_the_next() {
    let _watchdog = watchdog();
    let ((tx, rx), (other_tx, other_rx)) = (mpmc::bounded(0), mpmc::bounded(0));
    let (ready_tx, ready_rx) = mpmc::unbounded();
    let mut dropped = Box::pin(rx.recv_async());
    assert!(Bell::default().poll(&mut dropped).is_pending());
    thread::scope(|scope| {
        asleep(scope, || send_by_arm(&tx, 1) && send_by_arm(&tx, 2));
        asleep(scope, || send_by_arm(&other_tx, 0));
        drop(dropped);
        // This passes over a waiting arm, so the thread's next poll looks for one first.
        ready_tx.send(9).unwrap();
        assert!(block_on(any((&other_rx, &ready_rx)).recv_async()).is_ok());
        let received = [(); 2].map(|()| block_on(rx.recv_async()));
        other_rx.close();
        assert_eq!(received, [Ok(1), Ok(2)]);
    });
}

#[test]
fn no_later_value_is_handed_past_one_that_a_dropped_future_left() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let [dropped, woken, mut next] = [(); 3].map(|()| ManualTask::start(rx.recv_async()));
    tx.try_send(1).unwrap();
    drop(dropped);
    assert!(tx.try_send(2).unwrap_err().is_full());
    let arm = ManualTask::start(async { select_async!(send(&tx, 2) -> sent => sent.is_ok()) });
    assert_eq!(woken.finish(), Some(Ok(1)));
    assert!(!next.run());
    assert_eq!(arm.finish(), Some(true));
    assert_eq!(next.finish(), Some(Ok(2)));
}

#[test]
fn a_call_that_does_not_wait_finds_an_arm_from_inside_another_wait() {
    let _watchdog = watchdog();
    type Call = fn(&mpmc::Receiver<u32>) -> Option<u32>;
    let calls: [Call; 3] = [
        |rx| rx.try_recv().ok(),
        |rx| rx.recv_timeout(Duration::ZERO).ok(),
        |rx| select! { recv(rx) -> value => value.ok(), default => None },
    ];
    for call in calls {
        let ((tx, rx), (go, outer)) = (mpmc::bounded(0), mpmc::bounded(1));
        thread::scope(|scope| {
            asleep(scope, || send_by_arm(&tx, 7));
            let nested = asleep(scope, || (&outer).map(|()| call(&rx)).recv());
            go.send(()).unwrap();
            let found = nested.join().unwrap();
            rx.close();
            assert_eq!(found, Ok(Some(7)));
        });
    }
}

#[test]
fn a_task_s_send_arm_is_served_while_other_senders_always_have_a_value_waiting() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let mut arm = ManualTask::start(async { select_async!(send(&tx, 1) -> sent => sent.unwrap()) });
    let flood = || ManualTask::start(async { while tx.send_async(0).await.is_ok() {} });
    let mut others = [flood(), flood()];
    let is_served = (0..100).any(|_| {
        let mut next = Box::pin(rx.recv_async());
        let mut polls = std::iter::repeat_with(|| {
            let polled = Bell::default().poll(&mut next);
            others.iter_mut().for_each(|other| _ = other.run());
            arm.run();
            polled
        });
        polls.find(std::task::Poll::is_ready) == Some(Ok(1).into())
    });
    assert!(is_served);
}

#[test]
fn a_thread_serves_a_task_s_send_arm_while_other_senders_always_have_a_value_waiting() {
    let _watchdog = watchdog();
    // The receiver then runs only while the arm's thread is not polling.
    pin_to_one_cpu();
    // How long the arm's executor takes to poll it.
    for (millis, is_in_a_set) in [(0, false), (10, false), (0, true), (10, true)] {
        let ((tx, rx), delay) = (mpmc::bounded(0), Duration::from_millis(millis));
        let in_a_set = ChannelSet::from_iter([rx.clone()]).filter_map(|(_, value)| value.ok());
        let mut rx = if is_in_a_set { in_a_set.boxed() } else { rx.boxed() };
        let flood = || ManualTask::start(async { while tx.send_async(0).await.is_ok() {} });
        thread::scope(|scope| {
            asleep(scope, || {
                let mut arm = pin!(async { select_async!(send(&tx, 1) -> sent => sent.is_ok()) });
                block_on(poll_fn(|context| {
                    thread::sleep(delay);
                    arm.as_mut().poll(context)
                }))
            });
            let mut others = [flood(), flood()];
            while rx.recv() != Ok(1) {
                others.iter_mut().for_each(|other| _ = other.run());
            }
        });
    }
}

/// A wait that is busy rejecting messages lets a send arm claim it, but must then take the value.
#[test]
fn a_send_arm_does_not_meet_an_adapter_that_has_other_messages_to_yield_first() {
    let _watchdog = watchdog();
    type Expand = for<'a> fn(BoxedInput<'a, u32>) -> BoxedInput<'a, u32>;
    let adapters: [Expand; 2] = [
        |source| source.flat_map(|_| 0..1000).boxed(),
        |source| source.assemble((), |(), _, all| all.extend(0..1000), |(), _| {}).boxed(),
    ];
    for (expand, is_task) in adapters.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let (tx, rx) = mpmc::bounded(0);
        let source = aggregate((&rx, chanmux::from_iter([0]))).boxed();
        let mut late = expand(source).filter(|&number| number == 500);
        let arm = async { select_async!(send(&tx, 1) -> sent => sent.is_ok()) };
        let was_sent = if is_task {
            let mut arm = ManualTask::start(arm);
            let mut next = late.recv_async();
            while Bell::default().poll(&mut next).is_pending() {
                arm.run();
            }
            rx.close();
            arm.finish()
        } else {
            thread::scope(|scope| {
                let arm = asleep(scope, || block_on(arm));
                assert_eq!(late.recv(), Ok(500));
                rx.close();
                arm.join().ok()
            })
        };
        assert_eq!(was_sent, Some(false));
    }
}

#[test]
fn a_slot_whose_receiver_has_gone_does_not_take_the_value_of_a_live_one() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let gone = ManualTask::start(rx.recv_async());
    let slot = tx.reserve().unwrap();
    drop(gone);
    thread::scope(|scope| {
        let live = asleep(scope, || rx.recv());
        assert!(send_by_arm(&tx, 5));
        until(|| live.is_finished());
        assert_eq!(live.join().unwrap(), Ok(5));
    });
    drop(slot);
}

#[test]
fn each_slot_serves_the_receiver_that_it_met_in_any_order_and_on_any_thread() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let receivers = [(); 3].map(|()| ManualTask::start(rx.recv_async()));
    let [first, second, third] = [(); 3].map(|()| tx.reserve().unwrap());
    second.send(2);
    thread::scope(|scope| _ = scope.spawn(|| third.send(3)));
    first.send(1);
    assert_eq!(receivers.map(ManualTask::finish), [1, 2, 3].map(|value| Some(Ok(value))));
}

#[test]
fn a_send_arm_serves_its_own_receiver_although_its_value_reserves_another() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let receivers = [(); 2].map(|()| ManualTask::start(rx.recv_async()));
    let mut later = None;
    let mut make = || later.replace(tx.reserve().unwrap()).map_or(1, |_| 0);
    select!(send(tx, make()) -> sent => sent.unwrap());
    later.unwrap().send(2);
    assert_eq!(receivers.map(ManualTask::finish), [1, 2].map(|value| Some(Ok(value))));
}
