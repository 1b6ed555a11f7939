//! A task that is woken and then dropped, or never polled again, does not strand those behind it,
//! whichever operation brought the message or the room.

use std::thread;

use chanmux::prelude::*;
use chanmux_testkit::{ManualTask, soon, watchdog};

use crate::awaiting::{AwaitMessage, AwaitRoom, Receiving, Sending};
use crate::harness::{Kind, Room};
use crate::kinds::{MPMC, MPSC};
use crate::message::message;
use crate::room::fill;
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit};

/// Each way of sending, with each way in which a task receives.
fn sends() -> impl Iterator<Item = (Sending, AwaitMessage)> {
    Sending::all().flat_map(|way| AwaitMessage::ALL.map(|task| (way, task)))
}

/// Each way of receiving, with each way in which a task sends.
fn receives(kind: Kind) -> impl Iterator<Item = (Receiving, AwaitRoom)> {
    // At zero capacity, `try_recv` does not pair with a task that has yet to make its value.
    let polling = (kind.room != Room::Zero).then_some(Receiving::Thread(Receive::Polling));
    Receiving::sleeping().chain(polling).flat_map(|way| AwaitRoom::ALL.map(|task| (way, task)))
}

pub fn a_cancelled_task_passes_on_the_message_from_every_way_of_sending(kind: Kind) {
    for (way, task) in sends() {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut rx[..] else { panic!("the receiver is not shared") };
            let [first, second] = [first, second].map(|rx| ManualTask::start(task.next(rx)));
            thread::scope(|scope| {
                asleep(scope, || way.send(&mut tx[0], message(1)));
                drop(first);
                let received = second.finish();
                spare.close();
                assert_eq!(received, Some(Some(1)), "{way:?} to a task's {task:?}");
            });
        });
    }
}

pub fn a_stalled_task_keeps_no_message_from_a_thread(kind: Kind) {
    for (way, task) in sends() {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut rx[..] else { panic!("the receiver is not shared") };
            let _stalled = ManualTask::start(task.next(first));
            // At zero capacity the first message may be the task's, since the sender met that.
            let count = if kind.room == Room::Zero { 2 } else { 1 };
            thread::scope(|scope| {
                let second = asleep(scope, || Receive::Blocking.next(second));
                scope.spawn(|| (0..count).all(|id| way.send(&mut tx[0], message(id))));
                let is_served = soon(|| second.is_finished());
                spare.close();
                assert!(is_served && second.join().unwrap().is_some(), "{way:?} past {task:?}");
            });
        });
    }
}

pub fn a_stuck_sender_wakes_the_task_behind_a_stalled_one(kind: Kind) {
    for (way, task) in sends() {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut rx[..] else { panic!("the receiver is not shared") };
            let [_stalled, second] = [first, second].map(|rx| ManualTask::start(task.next(rx)));
            thread::scope(|scope| {
                scope.spawn(|| (0..2).all(|id| way.send(&mut tx[0], message(id))));
                let received = second.finish();
                spare.close();
                assert!(received.flatten().is_some(), "{way:?} past {task:?}");
            });
        });
    }
}

pub fn a_cancelled_task_passes_on_the_room_from_every_way_of_receiving(kind: Kind) {
    for (way, task) in receives(kind) {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut tx[..] else { panic!("the sender is not shared") };
            fill(first);
            let [first, second] =
                [first, second].map(|tx| ManualTask::start(task.send(tx, message(1))));
            // At zero capacity the first receive may take the value that the first task offers.
            let count = if kind.room == Room::Zero { 2 } else { 1 };
            thread::scope(|scope| {
                asleep(scope, || (0..count).all(|_| way.next(&mut rx[0]).is_some()));
                drop(first);
                let is_sent = second.finish();
                spare.close();
                assert_eq!(is_sent, Some(true), "{way:?} from a task's {task:?}");
            });
        });
    }
}

pub fn a_stalled_task_keeps_no_room_from_a_thread(kind: Kind) {
    for (way, task) in receives(kind) {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut tx[..] else { panic!("the sender is not shared") };
            fill(first);
            let _stalled = ManualTask::start(task.send(first, message(1)));
            let count = if kind.room == Room::Zero { 2 } else { 1 };
            thread::scope(|scope| {
                let second = asleep(scope, || Transmit::Blocking.send(second, message(2)));
                scope.spawn(|| (0..count).all(|_| way.next(&mut rx[0]).is_some()));
                let is_served = soon(|| second.is_finished());
                spare.close();
                assert!(is_served && second.join().unwrap(), "{way:?} past {task:?}");
            });
        });
    }
}

pub fn a_stuck_receiver_wakes_the_task_behind_a_stalled_one(kind: Kind) {
    for (way, task) in receives(kind) {
        kind.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut tx[..] else { panic!("the sender is not shared") };
            fill(first);
            let [_stalled, second] =
                [first, second].map(|tx| ManualTask::start(task.send(tx, message(1))));
            thread::scope(|scope| {
                scope.spawn(|| while way.next(&mut rx[0]).is_some() {});
                let is_sent = second.finish();
                spare.close();
                assert_eq!(is_sent, Some(true), "{way:?} past {task:?}");
            });
        });
    }
}

#[test]
fn a_commit_gets_past_a_stalled_task_while_another_sender_sleeps() {
    let _watchdog = watchdog();
    for (way, task) in Sending::sleeping().flat_map(|way| AwaitMessage::ALL.map(|task| (way, task)))
    {
        MPMC.share(1, 3, |mut tx, mut rx| {
            let [first, second, spare] = &mut rx[..] else { panic!("the receiver is not shared") };
            let [holder, sleeper, _] = &mut tx[..] else { panic!("the sender is not shared") };
            let [_stalled, second] = [first, second].map(|rx| ManualTask::start(task.next(rx)));
            let slot = holder.reserve().unwrap();
            thread::scope(|scope| {
                asleep(scope, || way.send(sleeper, message(2)));
                slot.send(message(1));
                let received = second.finish();
                spare.close();
                assert_eq!(received, Some(Some(1)), "{way:?} asleep, {task:?} stalled");
            });
        });
    }
}

#[test]
fn a_release_gets_past_a_stalled_or_cancelled_task_while_the_receiver_sleeps() {
    let _watchdog = watchdog();
    let ways = || Receiving::sleeping().flat_map(|way| AwaitRoom::ALL.map(|task| (way, task)));
    for (kind, is_cancelled) in [(MPSC, true), (MPMC, true), (MPSC, false), (MPMC, false)] {
        for (way, task) in ways() {
            kind.share(1, 4, |mut tx, mut rx| {
                let [holder, first, second, spare] = &mut tx[..] else {
                    panic!("the sender is not shared")
                };
                let slot = holder.reserve().unwrap();
                let [first, second] =
                    [first, second].map(|tx| ManualTask::start(task.send(tx, message(1))));
                thread::scope(|scope| {
                    asleep(scope, || way.next(&mut rx[0]));
                    drop(slot);
                    let _stalled = (!is_cancelled).then_some(first);
                    let is_sent = second.finish();
                    spare.close();
                    assert_eq!(is_sent, Some(true), "{way:?} asleep, {task:?} ahead");
                });
            });
        }
    }
}

#[test]
fn a_forced_send_gets_past_a_stalled_task() {
    let _watchdog = watchdog();
    let (tx, rx) = chanmux::mpmc::bounded(1);
    let [_stalled, second] = [(); 2].map(|()| ManualTask::start(rx.recv_async()));
    assert_eq!((tx.force_send(1), tx.force_send(2)), (Ok(None), Ok(Some(1))));
    assert_eq!(second.finish(), Some(Ok(2)));
}
