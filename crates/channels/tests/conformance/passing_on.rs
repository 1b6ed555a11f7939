//! The waiter that is first in line cannot act, so the one behind it is woken.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::thread;

use chanmux::prelude::*;
use chanmux::{Select, aggregate, all, mpmc, never, select, select_async};
use chanmux_testkit::{PATIENCE, soon, thread_id, until, until_asleep, watchdog};
use futures::executor::block_on;

use crate::awaiting::{Receiving, Sending};
use crate::harness::{Input, Kind, Output};
use crate::message::{Message, message};
use crate::room::fill;
use crate::sleeper::asleep;

/// Why the first receiver cannot take a message.
#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Claimed,
    UsedUp,
    HoldsAMessage,
}

/// Sends one message with two receivers asleep, and checks that the second gets it.
///
/// The first also waits on a zero-capacity channel, by which the test ends its wait. `wrap` makes
/// its input.
fn second_receiver_is_served(kind: Kind, wrap: fn(Input<'_>) -> Input<'_>, obstacle: Obstacle) {
    for way in Receiving::sleeping() {
        kind.share(1, 2, |mut tx, mut rx| {
            let (zero_tx, zero) = mpmc::bounded(0);
            let (id, is_taken) = (AtomicI32::new(0), AtomicBool::new(false));
            let noted = rx.remove(0).map(|message| {
                is_taken.store(true, SeqCst);
                message
            });
            let mut first = aggregate((zero, wrap(noted.boxed()))).boxed();
            thread::scope(|scope| {
                let first = asleep(scope, || {
                    id.store(thread_id(), SeqCst);
                    way.next(&mut first)
                });
                if obstacle == Obstacle::HoldsAMessage {
                    tx[0].send(message(0)).unwrap();
                    until(|| is_taken.load(SeqCst));
                    until_asleep(id.load(SeqCst));
                }
                let second = asleep(scope, || way.next(&mut rx[0]));
                let slot = (obstacle == Obstacle::Claimed).then(|| zero_tx.reserve().unwrap());
                let is_sent = tx[0].send_timeout(message(1), PATIENCE).is_ok();
                let is_served = is_sent && soon(|| second.is_finished());
                slot.unwrap_or_else(|| zero_tx.reserve().unwrap()).send(message(2));
                tx[0].close();
                assert!(is_served, "{way:?} slept on beside a message");
                assert_eq!((first.join().unwrap(), second.join().unwrap()), (Some(2), Some(1)));
            });
        });
    }
}

pub fn a_claimed_receiver_passes_the_message_on(kind: Kind) {
    second_receiver_is_served(kind, |rx| rx, Obstacle::Claimed);
}

pub fn a_used_up_receiver_passes_the_message_on(kind: Kind) {
    second_receiver_is_served(kind, |rx| rx.take(0).boxed(), Obstacle::UsedUp);
}

pub fn a_receiver_that_holds_a_message_passes_the_next_on(kind: Kind) {
    fn incomplete(rx: Input<'_>) -> Input<'_> {
        all((rx.exclusive(), never::<()>().exclusive())).map(|(message, ())| message).boxed()
    }
    second_receiver_is_served(kind, incomplete, Obstacle::HoldsAMessage);
}

/// Each way of waiting to receive or to send. They return whether they received.
const EITHER: [fn(&mpmc::Receiver<()>, &mut Output<'_>) -> bool; 3] = [
    |rx, tx| select! { recv(rx) -> _ => true, send(tx, message(7)) -> _ => false },
    |rx, tx| {
        let mut select = Select::new();
        select.recv(rx, |_| true);
        select.send(tx, || message(7), |_| false);
        select.select().unwrap()
    },
    |rx, tx| {
        block_on(async {
            select_async! { recv(rx) -> _ => true, send(tx, message(7)) -> _ => false }
        })
    },
];

pub fn a_claimed_sender_passes_the_room_on(kind: Kind) {
    for (way, either) in Sending::sleeping().zip(EITHER.iter().cycle()) {
        kind.share(1, 2, |mut tx, mut rx| {
            let [first, second] = &mut tx[..] else { panic!("the sender is not shared") };
            let (zero_tx, zero) = mpmc::bounded(0);
            fill(first);
            thread::scope(|scope| {
                let first = asleep(scope, || either(&zero, first));
                let second = asleep(scope, || way.send(second, message(1)));
                let slot = zero_tx.reserve().unwrap();
                let is_served =
                    rx[0].recv_timeout(PATIENCE).is_ok() && soon(|| second.is_finished());
                slot.send(());
                rx[0].close();
                assert!(is_served, "{way:?} slept on beside room");
                assert!(first.join().unwrap() && second.join().unwrap());
            });
        });
    }
}

#[test]
fn a_sender_that_holds_a_slot_passes_the_room_on() {
    let _watchdog = watchdog();
    for (holding, way) in Receiving::sleeping().zip(Sending::sleeping()) {
        let ((tx, rx), (mut jobs_tx, jobs)) = (mpmc::bounded::<Message>(2), chanmux::channel(1));
        let mut stage = all((tx.slots(), jobs)).map(|(_, job)| job).boxed();
        let mut second = tx.clone().boxed();
        thread::scope(|scope| {
            let first = asleep(scope, || holding.next(&mut stage));
            assert_eq!(fill(&mut second), 1);
            let second = asleep(scope, || way.send(&mut second, message(1)));
            rx.recv().unwrap();
            let is_served = soon(|| second.is_finished());
            jobs_tx.send(message(2)).unwrap();
            assert_eq!(first.join().unwrap(), Some(2));
            rx.close();
            assert!(is_served, "{way:?} slept on beside room");
        });
    }
}
