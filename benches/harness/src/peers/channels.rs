//! Blocking channels. crossfire has the flavour made for each shape; the others have only one.

use std::sync::mpsc as std_mpsc;
use std::time::Duration;

use crate::drive::channels::{
    CAPACITY, many_to_many, many_to_one, one_to_one, ping_pong, pool, slow_calls,
};
use crate::drive::message::{Large, Message};
use crate::drive::paced::paced;
use crate::ends;
use crate::row::{Against, Contender};

/// The best of the usual channels for threads.
pub const THREADS: Against = Against::BestOf(&["crossbeam", "flume", "kanal"]);

/// The named channels, each as `$channel` in `$run`: a closure that makes its ends.
macro_rules! each {
    (|$channel:ident, $count:ident| $run:expr, $($name:literal: $pair:expr),+ $(,)?) => {
        vec![$(Contender::peer($name, move |$count| {
            let $channel = || ends!($pair);
            $run
        })),+]
    };
}

/// [`each`] of crossbeam, kanal and flume at `$capacity`, and of those named after them.
macro_rules! bounded {
    ($capacity:expr, |$channel:ident, $count:ident| $run:expr, $($more:tt)*) => {
        each!(
            |$channel, $count| $run,
            "crossbeam": crossbeam_channel::bounded($capacity),
            "kanal": kanal::bounded($capacity),
            "flume": flume::bounded($capacity),
            $($more)*
        )
    };
}

/// Like [`bounded`], with no bound.
macro_rules! unbounded {
    (|$channel:ident, $count:ident| $run:expr, $($more:tt)*) => {
        each!(
            |$channel, $count| $run,
            "crossbeam": crossbeam_channel::unbounded(),
            "kanal": kanal::unbounded(),
            "flume": flume::unbounded(),
            $($more)*
        )
    };
}

pub(super) use {bounded, each, unbounded};

/// crossfire turns a capacity of 0 into 1, which is no rendezvous.
fn able_to_hold(capacity: usize, mut peers: Vec<Contender>) -> Vec<Contender> {
    peers.retain(|peer| capacity > 0 || peer.name != "crossfire");
    peers
}

fn spsc_of<M: Message>(capacity: usize) -> Vec<Contender> {
    let peers = bounded!(
        capacity,
        |channel, count| one_to_one::<M>(channel(), count),
        "std": std_mpsc::sync_channel(capacity),
        "crossfire": crossfire::spsc::bounded_blocking(capacity),
    );
    able_to_hold(capacity, peers)
}

/// One thread to another. A `capacity` of 0 is a rendezvous.
pub fn spsc(capacity: usize) -> Vec<Contender> {
    spsc_of::<u64>(capacity)
}

/// One thread to another, with messages of 256 bytes.
pub fn spsc_large() -> Vec<Contender> {
    spsc_of::<Large>(CAPACITY)
}

/// One thread to another, with boxed messages.
pub fn spsc_boxed() -> Vec<Contender> {
    spsc_of::<Box<u64>>(CAPACITY)
}

/// Round trips over two channels of capacity 1.
pub fn round_trips() -> Vec<Contender> {
    use crossfire::{Rx, Tx, spsc};
    bounded!(
        1,
        |channel, count| ping_pong(channel, count),
        "std": std_mpsc::sync_channel(1),
        "crossfire": spsc::new::<spsc::One<u64>, Tx<_>, Rx<_>>(),
    )
}

/// Calls to a server that computes, over two channels of capacity 1.
pub fn calls() -> Vec<Contender> {
    use crossfire::{Rx, Tx, spsc};
    bounded!(
        1,
        |channel, count| slow_calls(channel, count),
        "std": std_mpsc::sync_channel(1),
        "crossfire": spsc::new::<spsc::One<u64>, Tx<_>, Rx<_>>(),
    )
}

/// A message now and then.
pub fn quiet() -> Vec<Contender> {
    bounded!(
        CAPACITY,
        |channel, count| paced(channel(), count),
        "std": std_mpsc::sync_channel(CAPACITY),
        "crossfire": crossfire::spsc::bounded_blocking(CAPACITY),
    )
}

/// Several threads to one.
pub fn mpsc(capacity: usize, senders: usize) -> Vec<Contender> {
    let peers = bounded!(
        capacity,
        |channel, count| many_to_one(channel(), senders, count),
        "std": std_mpsc::sync_channel(capacity),
        "crossfire": crossfire::mpsc::bounded_blocking(capacity),
    );
    able_to_hold(capacity, peers)
}

/// Several threads to as many. std has no stable channel for that.
pub fn mpmc(capacity: usize, threads: usize) -> Vec<Contender> {
    let mut peers = bounded!(
        capacity,
        |channel, count| many_to_many(channel(), threads, count),
        "crossfire": crossfire::mpmc::bounded_blocking(capacity),
    );
    // At capacity 1 crossfire's threads often go on spinning for good, which would end the whole run.
    peers.retain(|peer| capacity != 1 || peer.name != "crossfire");
    able_to_hold(capacity, peers)
}

/// One thread to several workers, which compute for `work` on each message.
pub fn pools(capacity: usize, workers: usize, work: Duration) -> Vec<Contender> {
    let peers = bounded!(
        capacity,
        |channel, count| pool(channel(), workers, work, count),
        "crossfire": crossfire::mpmc::bounded_blocking(capacity),
    );
    able_to_hold(capacity, peers)
}

/// One thread to another, with no bound.
pub fn unbounded_spsc() -> Vec<Contender> {
    unbounded!(
        |channel, count| one_to_one::<u64>(channel(), count),
        "std": std_mpsc::channel(),
        "crossfire": crossfire::spsc::unbounded_blocking(),
    )
}

/// Several threads to one, with no bound.
pub fn unbounded_mpsc(senders: usize) -> Vec<Contender> {
    unbounded!(
        |channel, count| many_to_one(channel(), senders, count),
        "std": std_mpsc::channel(),
        "crossfire": crossfire::mpsc::unbounded_blocking(),
    )
}

/// Several threads to as many, with no bound.
pub fn unbounded_mpmc(threads: usize) -> Vec<Contender> {
    unbounded!(
        |channel, count| many_to_many(channel(), threads, count),
        "crossfire": crossfire::mpmc::unbounded_blocking(),
    )
}
