//! Several producers and consumers on two channels, with selects and timeouts on both sides and a
//! close in mid-flight. Each accepted message arrives once, and in its producer's order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{BoxedInput, BoxedOutput, Select, any, distribute, mpmc, mpsc, select};
use chanmux_testkit::{Ledger, Tracked, watchdog};

const PRODUCERS: u64 = 3;
const ROUNDS: usize = 6;
/// How many more messages each round delivers before the close.
const STRIDE: usize = 400;

type Outputs = [BoxedOutput<'static, Tracked>; 2];
type Inputs = [BoxedInput<'static, Tracked>; 2];

fn patience(step: u64) -> Duration {
    Duration::from_micros(step % 5 * 25)
}

/// Sends ids that leave `producer` as their remainder, until both channels are closed. Returns
/// those that were accepted.
fn produce(producer: u64, [mut left, mut right]: Outputs, ledger: &Ledger) -> Vec<u64> {
    let mut accepted = Vec::new();
    for step in 0.. {
        let id = step * PRODUCERS + producer;
        let make = || ledger.make(id);
        let is_sent = match step % 7 {
            0 => left.try_send(make()).is_ok(),
            1 => right.send_timeout(make(), patience(step)).is_ok(),
            2 => left.send(make()).is_ok(),
            3 => right.reserve().is_ok_and(|slot| step % 2 == 0 && slot.try_send(make()).is_ok()),
            4 => select! {
                send(left, make()) -> result => result.is_ok(),
                send(right, make()) -> result => result.is_ok(),
                default(patience(step)) => false,
            },
            5 => select! {
                send(left, make()) -> result => result.is_ok(),
                send(right, make()) -> result => result.is_ok(),
            },
            _ if distribute((&mut left, &mut right)).send(make()).is_ok() => true,
            _ => break,
        };
        accepted.extend(is_sent.then_some(id));
    }
    accepted
}

/// Receives until both channels have ended, and closes them once `quota` has run out. Returns each
/// id with the index of its channel.
fn consume([mut left, mut right]: Inputs, quota: &AtomicUsize) -> Vec<(usize, u64)> {
    let mut received = Vec::new();
    for step in 0.. {
        let mut batch = Vec::new();
        match step % 6 {
            0 => batch.extend(left.try_recv().map(|message| (0, message))),
            1 => batch.extend(right.recv_timeout(patience(step)).map(|message| (1, message))),
            2 => select! {
                recv(left) -> Ok(message) => batch.push((0, message)),
                recv(right) -> Ok(message) => batch.push((1, message)),
                default(patience(step)) => {}
            },
            3 => {
                let mut select = Select::new();
                select.recv(&mut left, |result| result.map(|message| (0, message)));
                select.recv(&mut right, |result| result.map(|message| (1, message)));
                batch.extend(select.select().unwrap());
            }
            _ if any([&mut left, &mut right]).recv_many(&mut batch, 3).is_ok() => {}
            _ => break,
        }
        for (side, message) in batch {
            received.push((side, message.id));
            if quota.fetch_sub(1, Relaxed) == 1 {
                any([&mut left, &mut right]).close();
            }
        }
    }
    received
}

fn stress<Tx, Rx>(open: fn() -> (Tx, Rx), share: fn(Rx) -> Vec<Rx>)
where
    Tx: OChannel<Item = Tracked> + Clone + Send + 'static,
    Rx: IChannel<Item = Tracked> + Send + 'static,
{
    let _watchdog = watchdog();
    for round in 1..=ROUNDS {
        let (ledger, quota) = (&Ledger::default(), &AtomicUsize::new(round * STRIDE));
        let ((left_tx, left), (right_tx, right)) = (open(), open());
        thread::scope(|scope| {
            let consumers = Vec::from_iter(
                share(left)
                    .into_iter()
                    .zip(share(right))
                    .map(|(l, r)| scope.spawn(move || consume([l.boxed(), r.boxed()], quota))),
            );
            let producers = Vec::from_iter((0..PRODUCERS).map(|producer| {
                let outputs = [left_tx.clone().boxed(), right_tx.clone().boxed()];
                scope.spawn(move || produce(producer, outputs, ledger))
            }));
            let mut received = Vec::new();
            for consumer in consumers {
                let mut latest = BTreeMap::new();
                for (side, id) in consumer.join().unwrap() {
                    assert!(latest.insert((side, id % PRODUCERS), id) < Some(id), "{id} is late");
                    received.push(id);
                }
            }
            let mut accepted =
                Vec::from_iter(producers.into_iter().flat_map(|p| p.join().unwrap()));
            accepted.sort_unstable();
            received.sort_unstable();
            assert!(received == accepted, "{} of {} arrived", received.len(), accepted.len());
            assert!(received.len() >= round * STRIDE);
        });
        assert_eq!(ledger.alive(), 0);
    }
}

#[test]
fn mpsc_of_one_delivers_each_accepted_message_once_and_in_order() {
    stress(|| mpsc::bounded(1), |rx| vec![rx]);
}

#[test]
fn mpsc_bounded_delivers_each_accepted_message_once_and_in_order() {
    stress(|| mpsc::bounded(7), |rx| vec![rx]);
}

#[test]
fn mpsc_unbounded_delivers_each_accepted_message_once_and_in_order() {
    stress(mpsc::unbounded, |rx| vec![rx]);
}

#[test]
fn mpmc_of_one_delivers_each_accepted_message_once_and_in_order() {
    stress(|| mpmc::bounded(1), |rx| vec![rx; 3]);
}

#[test]
fn mpmc_bounded_delivers_each_accepted_message_once_and_in_order() {
    stress(|| mpmc::bounded(7), |rx| vec![rx; 3]);
}

#[test]
fn mpmc_unbounded_delivers_each_accepted_message_once_and_in_order() {
    stress(mpmc::unbounded, |rx| vec![rx; 3]);
}

#[test]
fn zero_capacity_delivers_each_accepted_message_once_and_in_order() {
    stress(|| mpmc::bounded(0), |rx| vec![rx; 3]);
}
