//! Async channels.

use crossfire::spsc::{Array, One};
use crossfire::{AsyncRx, AsyncTx};
use tokio::sync::mpsc;

use crate::drive::channels::CAPACITY;
use crate::drive::message::open;
use crate::drive::tasks::Budget::{self, Cooperative, Unconstrained};
use crate::drive::tasks::{task_ping_pong, task_to_task, thread_to_task};
use crate::row::{Contender, Figures};
use crate::task_ends;

task_ends!(TokioTx(mpsc::Sender<u64>).send, TokioRx(mpsc::Receiver<u64>).recv);
task_ends!(SmolTx(async_channel::Sender<u64>).send, SmolRx(async_channel::Receiver<u64>).recv);
task_ends!(FlumeTx(flume::Sender<u64>).send_async, FlumeRx(flume::Receiver<u64>).recv_async);
task_ends!(KanalTx(kanal::AsyncSender<u64>).send, KanalRx(kanal::AsyncReceiver<u64>).recv);
task_ends!(ArrayTx(AsyncTx<Array<u64>>).send, ArrayRx(AsyncRx<Array<u64>>).recv);
task_ends!(OneTx(AsyncTx<One<u64>>).send, OneRx(AsyncRx<One<u64>>).recv);

fn wrap<A, B, S, R>((tx, rx): (A, B), sender: fn(A) -> S, receiver: fn(B) -> R) -> (S, R) {
    (sender(tx), receiver(rx))
}

fn tokio(capacity: usize) -> (TokioTx, TokioRx) {
    wrap(mpsc::channel(capacity), TokioTx, TokioRx)
}

fn smol(capacity: usize) -> (SmolTx, SmolRx) {
    wrap(async_channel::bounded(capacity), SmolTx, SmolRx)
}

fn flume(capacity: usize) -> (FlumeTx, FlumeRx) {
    wrap(flume::bounded(capacity), FlumeTx, FlumeRx)
}

fn kanal(capacity: usize) -> (KanalTx, KanalRx) {
    wrap(kanal::bounded_async(capacity), KanalTx, KanalRx)
}

/// Names the runs of tokio, async-channel, flume, kanal and crossfire, in that order.
fn named(
    [tokio, smol, flume, kanal, crossfire]: [fn(Budget, u64) -> Figures; 5],
) -> Vec<Contender> {
    let entries = [
        ("tokio", tokio, Cooperative),
        ("tokio/unconstrained", tokio, Unconstrained),
        ("async-channel", smol, Cooperative),
        ("flume", flume, Cooperative),
        ("kanal", kanal, Cooperative),
        ("crossfire", crossfire, Cooperative),
    ];
    entries.map(|(name, run, budget)| Contender::peer(name, move |count| run(budget, count))).into()
}

/// One task to another.
pub fn between_tasks() -> Vec<Contender> {
    named([
        |budget, count| task_to_task(tokio(CAPACITY), budget, count),
        |budget, count| task_to_task(smol(CAPACITY), budget, count),
        |budget, count| task_to_task(flume(CAPACITY), budget, count),
        |budget, count| task_to_task(kanal(CAPACITY), budget, count),
        |budget, count| {
            let ends = wrap(crossfire::spsc::bounded_async(CAPACITY), ArrayTx, ArrayRx);
            task_to_task(ends, budget, count)
        },
    ])
}

/// A thread to a task.
pub fn from_thread() -> Vec<Contender> {
    named([
        |budget, count| {
            let (TokioTx(tx), rx) = tokio(CAPACITY);
            // `blocking_send` enters an executor on every call, even when there is room.
            let send = move |value| {
                if tx.try_send(value).is_err() {
                    open(tx.blocking_send(value));
                }
            };
            thread_to_task(send, rx, budget, count)
        },
        |budget, count| {
            let (SmolTx(tx), rx) = smol(CAPACITY);
            thread_to_task(move |value| open(tx.send_blocking(value)), rx, budget, count)
        },
        |budget, count| {
            let (FlumeTx(tx), rx) = flume(CAPACITY);
            thread_to_task(move |value| open(tx.send(value)), rx, budget, count)
        },
        |budget, count| {
            let (KanalTx(tx), rx) = kanal(CAPACITY);
            let tx = tx.to_sync();
            thread_to_task(move |value| open(tx.send(value)), rx, budget, count)
        },
        |budget, count| {
            let (tx, rx) = crossfire::spsc::bounded_blocking_async(CAPACITY);
            thread_to_task(move |value| open(tx.send(value)), ArrayRx(rx), budget, count)
        },
    ])
}

/// Round trips between two tasks, over channels of capacity 1.
pub fn round_trips() -> Vec<Contender> {
    named([
        |budget, count| task_ping_pong(|| tokio(1), budget, count),
        |budget, count| task_ping_pong(|| smol(1), budget, count),
        |budget, count| task_ping_pong(|| flume(1), budget, count),
        |budget, count| task_ping_pong(|| kanal(1), budget, count),
        |budget, count| {
            task_ping_pong(|| wrap(crossfire::spsc::new(), OneTx, OneRx), budget, count)
        },
    ])
}
