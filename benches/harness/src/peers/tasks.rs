//! Async channels. rapidfire enters with its general channel and, where one task receives, with its
//! `mpsc` too.

use futures::executor::block_on;
use tokio::sync::{mpsc, oneshot};

use super::task_ends::*;
use crate::drive::channels::CAPACITY;
use crate::drive::many_tasks::{
    QUEUE_CAPACITY, StreamRx, TOKENS, actor, groups, task_pool, token_ring,
};
use crate::drive::message::{Tx, open};
use crate::drive::tasks::Budget::{self, Cooperative, Unconstrained};
use crate::drive::tasks::{task_ping_pong, task_to_task, thread_to_task, wrap};
use crate::row::{Contender, Figures};

/// The contenders of one channel. tokio has two, because only its channels heed the budget.
pub(super) fn entries(
    name: &str,
    run: impl Fn(Budget, u64) -> Figures + Copy + Sync + 'static,
) -> Vec<Contender> {
    let entry = |name, budget| Contender::peer(name, move |count| run(budget, count));
    let mut entries = vec![entry(name, Cooperative)];
    entries.extend((name == "tokio").then(|| entry("tokio/unconstrained", Unconstrained)));
    entries
}

/// The named channels, each as `$channel` in `$run`: a closure that makes its ends.
macro_rules! each {
    (|$channel:ident, $budget:ident, $count:ident| $run:expr, $($name:literal: $pair:expr),+ $(,)?) => {
        [$(entries($name, move |$budget, $count| {
            let $channel = || $pair;
            $run
        })),+].into_iter().flatten().collect()
    };
}

/// [`each`] of the channels that can have one receiver. `$crossfire` is its flavour for the shape.
macro_rules! with_one_receiver {
    ($capacity:expr, $crossfire:expr, |$channel:ident, $budget:ident, $count:ident| $run:expr) => {
        each!(
            |$channel, $budget, $count| $run,
            "tokio": wrap(mpsc::channel($capacity), TokioTx, TokioRx),
            "async-channel": wrap(async_channel::bounded($capacity), SmolTx, SmolRx),
            "flume": wrap(flume::bounded($capacity), FlumeTx, FlumeRx),
            "kanal": wrap(kanal::bounded_async($capacity), KanalTx, KanalRx),
            "crossfire": $crossfire,
            "rapidfire/mpmc": wrap(rapidfire::bounded($capacity), RapidTx, RapidRx),
            "rapidfire/mpsc": wrap(rapidfire::mpsc::bounded($capacity), RapidMpscTx, RapidMpscRx),
        )
    };
}

/// One task to another.
pub fn between_tasks() -> Vec<Contender> {
    with_one_receiver!(
        CAPACITY,
        wrap(crossfire::spsc::bounded_async(CAPACITY), ArrayTx, ArrayRx),
        |channel, budget, count| task_to_task(channel(), budget, count)
    )
}

/// tokio's `blocking_send` enters an executor on every call, even when there is room.
fn tokio_from_thread(tx: mpsc::Sender<u64>) -> impl Tx<u64> {
    move |value| {
        if tx.try_send(value).is_err() {
            open(tx.blocking_send(value));
        }
    }
}

/// rapidfire has no blocking send, so a thread that finds no room blocks on the future.
fn rapidfire_from_thread(tx: rapidfire::Sender<u64>) -> impl Tx<u64> {
    move |value| {
        if tx.try_send(value).is_err() {
            open(block_on(tx.send(value)));
        }
    }
}

/// A thread to a task.
pub fn from_thread() -> Vec<Contender> {
    each!(
        |channel, budget, count| {
            let (tx, rx) = channel();
            thread_to_task(tx, rx, budget, count)
        },
        "tokio": wrap(mpsc::channel(CAPACITY), tokio_from_thread, TokioRx),
        "async-channel": {
            let (tx, rx) = async_channel::bounded(CAPACITY);
            (move |value| open(tx.send_blocking(value)), SmolRx(rx))
        },
        "flume": {
            let (tx, rx) = flume::bounded(CAPACITY);
            (move |value| open(tx.send(value)), FlumeRx(rx))
        },
        "kanal": {
            let (tx, rx) = kanal::bounded(CAPACITY);
            (move |value| open(tx.send(value)), KanalRx(rx.to_async()))
        },
        "crossfire": {
            let (tx, rx) = crossfire::spsc::bounded_blocking_async(CAPACITY);
            (move |value| open(tx.send(value)), ArrayRx(rx))
        },
        "rapidfire/mpmc": wrap(rapidfire::bounded(CAPACITY), rapidfire_from_thread, RapidRx),
        "rapidfire/mpsc":
            wrap(rapidfire::mpsc::bounded(CAPACITY), rapidfire_from_thread, RapidMpscRx),
    )
}

/// Round trips between two tasks, over channels of capacity 1.
pub fn round_trips() -> Vec<Contender> {
    with_one_receiver!(1, wrap(crossfire::spsc::new(), OneTx, OneRx), |channel, budget, count| {
        task_ping_pong(channel, budget, count)
    })
}

/// Groups of tasks that each send to one.
pub fn in_groups(capacity: usize) -> Vec<Contender> {
    with_one_receiver!(
        capacity,
        wrap(crossfire::mpsc::bounded_async(capacity), MpscTx, MpscRx),
        |channel, budget, count| groups(channel, budget, count)
    )
}

/// A ring of tasks.
pub fn in_a_ring() -> Vec<Contender> {
    with_one_receiver!(
        TOKENS,
        wrap(crossfire::spsc::bounded_async(TOKENS), ArrayTx, ArrayRx),
        |channel, budget, count| token_ring(channel, budget, count)
    )
}

/// An actor and its client. The other libraries have no oneshot.
pub fn actors() -> Vec<Contender> {
    let mut peers = entries("tokio", |budget, count| {
        let ends = wrap(mpsc::channel(QUEUE_CAPACITY), TokioTx, TokioRx);
        actor(ends, oneshot::channel, |tx, value| open(tx.send(value)), budget, count)
    });
    peers.extend(entries("crossfire", |budget, count| {
        let ends = wrap(crossfire::mpsc::bounded_async(QUEUE_CAPACITY), MpscTx, MpscRx);
        actor(ends, crossfire::oneshot::oneshot, |tx, value| tx.send(value), budget, count)
    }));
    peers
}

/// A pool of tasks that receive from one channel. tokio's receiver cannot be shared.
pub fn pool_of_receivers() -> Vec<Contender> {
    each!(
        |channel, budget, count| {
            let (tx, rx) = channel();
            task_pool(tx, || rx.clone(), budget, count)
        },
        "async-channel": wrap(async_channel::bounded(QUEUE_CAPACITY), SmolTx, SmolRx),
        "flume": wrap(flume::bounded(QUEUE_CAPACITY), FlumeTx, FlumeRx),
        "kanal": wrap(kanal::bounded_async(QUEUE_CAPACITY), KanalTx, KanalRx),
        "crossfire": wrap(crossfire::mpmc::bounded_async(QUEUE_CAPACITY), MpmcTx, MpmcRx),
        "rapidfire/mpmc": wrap(rapidfire::bounded(QUEUE_CAPACITY), RapidTx, RapidRx),
    )
}

/// A pool of tasks that each have a stream of one channel. rapidfire has no stream.
pub fn pool_of_streams() -> Vec<Contender> {
    each!(
        |channel, budget, count| {
            let (tx, stream) = channel();
            task_pool(tx, || StreamRx::new(stream()), budget, count)
        },
        "async-channel": {
            let (tx, rx) = async_channel::bounded(QUEUE_CAPACITY);
            (SmolTx(tx), move || rx.clone())
        },
        "flume": {
            let (tx, rx) = flume::bounded(QUEUE_CAPACITY);
            (FlumeTx(tx), move || rx.clone().into_stream())
        },
        "kanal": {
            let (tx, rx) = kanal::bounded_async(QUEUE_CAPACITY);
            // Its streams borrow the receiver, and a task's borrows must be `'static`.
            let rx = &*Box::leak(Box::new(rx));
            (KanalTx(tx), move || rx.stream())
        },
        "crossfire": {
            let (tx, rx) = crossfire::mpmc::bounded_async(QUEUE_CAPACITY);
            (MpmcTx(tx), move || rx.clone().into_stream())
        },
    )
}
