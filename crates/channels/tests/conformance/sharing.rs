//! Several waiters on one channel: a wake-up that one does not use goes to the next.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Miss, Watcher, select, select_biased};

use crate::harness::{Input, Kind, Output, Room};
use crate::message::message;
use crate::room::fill;
use crate::sleeper::asleep;
use crate::unwinding::explode;
use crate::ways::{Receive, Transmit};

/// An input that becomes ready without waking anyone, so a wait finds it only when something else
/// has woken that wait.
struct Silent<'a>(&'a AtomicBool);

impl IChannel for Silent<'_> {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.0.load(SeqCst).then_some(()).ok_or(Miss::NotReady)
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {}
}

/// Sends one message to two sleepers. `first` is first in line, and returns whether it took it.
fn one_message_for_two(kind: Kind, first: impl FnOnce(&mut Input<'_>, Silent<'_>) -> bool + Send) {
    let ready = AtomicBool::new(false);
    kind.share(1, 2, |mut tx, mut rx| {
        let [ahead, behind] = &mut rx[..] else { panic!("the receiver is not shared") };
        thread::scope(|scope| {
            let ahead = asleep(scope, || first(ahead, Silent(&ready)));
            let behind = asleep(scope, || Receive::Blocking.next(behind));
            ready.store(true, SeqCst);
            tx[0].send(message(1)).unwrap();
            let is_taken = ahead.join().unwrap_or(false);
            if is_taken {
                tx[0].close();
            }
            assert_eq!(behind.join().unwrap(), (!is_taken).then_some(1));
        });
    });
}

pub fn a_receiver_that_takes_another_arm_passes_the_message_on(kind: Kind) {
    one_message_for_two(kind, |rx, mut other| {
        let is_taken = select_biased! { recv(other) -> _ => false, recv(rx) -> _ => true };
        // At zero capacity the sender commits the receiver, which then has no choice.
        is_taken && kind.room == Room::Zero
    });
}

pub fn a_receiver_that_unwinds_passes_the_message_on(kind: Kind) {
    one_message_for_two(kind, |rx, other| {
        let mut bomb = other.map(|()| explode::<()>());
        select_biased! { recv(bomb) -> _ => false, recv(rx) -> _ => true }
    });
}

/// Timeouts from well before to well after the moment at which a test wakes the waiter.
fn timeouts() -> impl Iterator<Item = Duration> {
    (0..12).map(|step| Duration::from_micros(100 * step))
}

pub fn a_receiver_that_times_out_passes_the_message_on(kind: Kind) {
    for timeout in timeouts() {
        one_message_for_two(kind, |rx, _| rx.recv_timeout(timeout).is_ok());
    }
}

pub fn closing_wakes_every_receiver(kind: Kind) {
    kind.share(1, Receive::SLEEPING.len(), |tx, rx| {
        thread::scope(|scope| {
            let ways = Receive::SLEEPING.iter().zip(rx);
            let receivers =
                Vec::from_iter(ways.map(|(way, mut rx)| asleep(scope, move || way.next(&mut rx))));
            drop(tx);
            receivers.into_iter().for_each(|receiver| assert_eq!(receiver.join().unwrap(), None));
        });
    });
}

/// Makes room for one message with two senders asleep. `first` returns whether it sent a 1.
fn room_for_one_of_two(kind: Kind, first: impl FnOnce(&mut Output<'_>, Silent<'_>) -> bool + Send) {
    let ready = AtomicBool::new(false);
    kind.share(1, 2, |mut tx, mut rx| {
        let [ahead, behind] = &mut tx[..] else { panic!("the sender is not shared") };
        let held = fill(ahead);
        thread::scope(|scope| {
            let ahead = asleep(scope, || first(ahead, Silent(&ready)));
            let behind = asleep(scope, || Transmit::Arm.send(behind, message(2)));
            ready.store(true, SeqCst);
            (0..held).for_each(|id| assert_eq!(Receive::Blocking.next(&mut rx[0]), Some(id)));
            let next = Receive::Blocking.next(&mut rx[0]);
            if next == Some(1) {
                assert_eq!(Receive::Blocking.next(&mut rx[0]), Some(2));
            }
            assert!(behind.join().unwrap());
            rx[0].close();
            let is_late = Receive::Blocking.next(&mut rx[0]) == Some(1);
            assert_eq!(ahead.join().unwrap(), next == Some(1) || is_late);
        });
    });
}

pub fn a_sender_that_takes_another_arm_passes_the_room_on(kind: Kind) {
    room_for_one_of_two(kind, |tx, mut other| {
        select_biased! {
            recv(other) -> _ => false,
            send(tx, message(1)) -> result => result.is_ok(),
        }
    });
}

pub fn a_sender_that_times_out_passes_the_room_on(kind: Kind) {
    for timeout in timeouts() {
        room_for_one_of_two(kind, |tx, _| tx.send_timeout(message(1), timeout).is_ok());
        room_for_one_of_two(kind, |tx, _| {
            select! {
                send(tx, message(1)) -> result => result.is_ok(),
                default(timeout) => false,
            }
        });
    }
}
