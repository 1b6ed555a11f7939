//! At zero capacity: whose a message is, and what a receiver does while its sender makes the value.

use std::sync::mpsc;
use std::task::Poll;
use std::thread;

use chanmux::prelude::*;
use chanmux::{all, never};
use chanmux_testkit::{Bell, ManualTask, PATIENCE, panic_message};

use crate::awaiting::{AwaitMessage, Receiving, Sending};
use crate::harness::{Input, Kind};
use crate::message::message;
use crate::sleeper::asleep;
use crate::ways::Transmit;

/// Whether a call that does not wait, or a task that does, gets a message.
fn finds_a_message(rx: &mut Input<'_>) -> bool {
    rx.try_recv().is_ok() || ManualTask::start(rx.recv_async()).run()
}

pub fn a_sender_never_receives_what_it_gave_to_a_thread(kind: Kind) {
    for (way, waiting) in
        Sending::all().flat_map(|way| Receiving::sleeping().map(move |to| (way, to)))
    {
        kind.share(0, 2, |mut tx, mut rx| {
            let [mine, theirs] = &mut rx[..] else { panic!("the receiver is not shared") };
            thread::scope(|scope| {
                let receiver = asleep(scope, || waiting.next(theirs));
                assert!(way.send(&mut tx[0], message(1)));
                let came_back = finds_a_message(mine);
                tx[0].close();
                assert!(!came_back, "{way:?} took back what it gave to {waiting:?}");
                assert_eq!(receiver.join().unwrap(), Some(1));
            });
        });
    }
}

pub fn a_sender_never_receives_what_it_gave_to_a_task(kind: Kind) {
    for way in [Transmit::Polling, Transmit::Reserve, Transmit::Arm, Transmit::Selection] {
        for task in AwaitMessage::ALL {
            kind.share(0, 2, |mut tx, mut rx| {
                let [mine, theirs] = &mut rx[..] else { panic!("the receiver is not shared") };
                let receiver = ManualTask::start(task.next(theirs));
                assert!(way.send(&mut tx[0], message(1)));
                assert!(!finds_a_message(mine), "{way:?} took back what it gave to {task:?}");
                assert_eq!(receiver.finish(), Some(Some(1)));
            });
        }
    }
}

pub fn a_poll_does_not_wait_for_a_sender_to_make_its_value(kind: Kind) {
    for task in AwaitMessage::ALL {
        kind.open(0, |mut tx, mut rx| {
            let (polled_tx, polled) = mpsc::channel();
            thread::scope(|scope| {
                asleep(scope, move || {
                    let slot = tx.reserve().unwrap();
                    let id = polled.recv_timeout(PATIENCE).unwrap_or(0);
                    slot.send(message(id));
                });
                let mut receiver = ManualTask::start(task.next(&mut rx));
                assert!(!receiver.run(), "a poll of {task:?} slept until the sender gave up");
                polled_tx.send(1).unwrap();
                assert_eq!(receiver.finish(), Some(Some(1)));
            });
        });
    }
}

pub fn a_claimed_task_rests_and_wakes_its_latest_waker(kind: Kind) {
    for task in AwaitMessage::ALL {
        kind.open(0, |mut tx, mut rx| {
            let (earlier, latest) = (Bell::default(), Bell::default());
            let mut receiver = Box::pin(task.next(&mut rx));
            assert!(earlier.poll(&mut receiver).is_pending());
            let slot = tx.reserve().unwrap();
            (0..20).for_each(|_| assert!(latest.poll(&mut receiver).is_pending()));
            let idle_rings = latest.rings();
            assert!(idle_rings <= 2, "{task:?} woke itself {idle_rings} times in 20 polls");
            slot.send(message(1));
            assert!(latest.rings() > idle_rings, "{task:?} was not woken");
            assert_eq!(latest.poll(&mut receiver), Poll::Ready(Some(1)));
        });
    }
}

/// The slot would keep a receiver waiting for as long as the other inputs are not ready.
pub fn all_refuses_to_hold_a_slot(kind: Kind) {
    kind.open(0, |tx, mut rx| {
        let _receiver = ManualTask::start(rx.recv_async());
        let mut tx = tx.exclusive();
        let refusal =
            panic_message(|| all((tx.slots(), never::<()>().exclusive())).try_recv().is_ok());
        assert!(refusal.contains("capacity"), "{refusal}");
    });
}
