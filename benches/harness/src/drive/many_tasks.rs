//! Tasks in the shapes that servers have: groups, a ring, an actor and a pool.

use std::pin::Pin;

use futures::{Stream, StreamExt};

use super::Share;
use super::message::open;
use super::tasks::{Budget, Delivery, TaskRx, TaskTx, consumer, job, producer, race};
use crate::row::Figures;

const GROUPS: usize = 32;
const SENDERS_PER_GROUP: usize = 8;
const RING_TASKS: u64 = 100;
/// The tokens in a [`token_ring`], and the capacity of its channels.
pub const TOKENS: usize = 4;
const POOL_TASKS: usize = 1000;
/// The capacity of the channel to an [`actor`] or a [`task_pool`].
pub const QUEUE_CAPACITY: usize = 64;

/// 32 channels, each from 8 tasks to one.
pub fn groups<S: TaskTx + Clone, R: TaskRx>(
    channel: impl Fn() -> (S, R),
    budget: Budget,
    count: u64,
) -> Figures {
    let shares = Vec::from_iter(Share::split(count, GROUPS * SENDERS_PER_GROUP));
    let (mut jobs, mut receivers) = (Vec::new(), Vec::new());
    for group in shares.chunks(SENDERS_PER_GROUP) {
        let (tx, rx) = channel();
        jobs.extend(group.iter().map(|share| producer(tx.clone(), share.values())));
        receivers.push(consumer(rx, group.iter().map(|share| share.size()).sum()));
    }
    jobs.append(&mut receivers);
    race(jobs, None, budget, count)
}

/// 100 tasks pass 4 tokens round a ring. The time is per hop.
///
/// Each hop adds one to a token. The first task also steps it past the values of the other tokens.
pub fn token_ring<S: TaskTx, R: TaskRx>(
    channel: impl Fn() -> (S, R),
    budget: Budget,
    count: u64,
) -> Figures {
    let tokens = TOKENS as u64;
    let count = count.next_multiple_of(RING_TASKS * tokens);
    let (senders, mut receivers): (Vec<_>, Vec<_>) = (0..RING_TASKS).map(|_| channel()).unzip();
    receivers.rotate_right(1);
    let jobs = senders.into_iter().zip(receivers).enumerate().map(|(place, ends)| {
        let (started, step) = match place {
            0 => (tokens, (tokens - 1) * RING_TASKS + 1),
            _ => (0, 1),
        };
        job(ends, async move |mut ends| {
            for token in 0..started {
                open(ends.0.send(token * RING_TASKS + 1).await);
            }
            let mut sum = 0u64;
            for _ in 0..count / RING_TASKS {
                let value = ends.1.recv().await.value();
                sum = sum.wrapping_add(value);
                if value + step <= count {
                    open(ends.0.send(value + step).await);
                }
            }
            sum
        })
    });
    race(jobs.collect(), None, budget, count)
}

/// A task sends each value to another with the sender of a new `oneshot`, and awaits the `reply`.
pub fn actor<S: Send + 'static, R>(
    (tx, rx): (impl TaskTx<(u64, S)>, impl TaskRx<(u64, S)>),
    oneshot: impl Fn() -> (S, R) + Send + 'static,
    reply: impl Fn(S, u64) + Send + 'static,
    budget: Budget,
    count: u64,
) -> Figures
where
    R: IntoFuture<Output: Delivery, IntoFuture: Send> + Send + 'static,
{
    let client = job(tx, async move |mut tx| {
        let mut sum = 0u64;
        for value in 1..count + 1 {
            let (reply_tx, reply_rx) = oneshot();
            open(tx.send((value, reply_tx)).await);
            sum = sum.wrapping_add(reply_rx.await.value());
        }
        sum
    });
    let server = job(rx, async move |mut rx| {
        for _ in 0..count {
            let (value, reply_tx) = rx.recv().await.value();
            reply(reply_tx, value);
        }
        0
    });
    race(vec![client, server], None, budget, count)
}

/// One task sends to 1,000, which each take a `receiver` and use it until the channel closes.
pub fn task_pool<R: TaskRx>(
    tx: impl TaskTx,
    receiver: impl Fn() -> R,
    budget: Budget,
    count: u64,
) -> Figures {
    let worker = |_| {
        job(receiver(), async move |mut rx| {
            let mut sum = 0u64;
            while let Some(value) = rx.recv().await.message() {
                sum = sum.wrapping_add(value);
            }
            sum
        })
    };
    let mut jobs = Vec::from_iter((0..POOL_TASKS).map(worker));
    jobs.push(producer(tx, 1..count + 1));
    race(jobs, None, budget, count)
}

/// A stream as a receiving end. It is boxed because not every library's stream is `Unpin`.
#[derive(Debug)]
pub struct StreamRx<S>(Pin<Box<S>>);

impl<S> StreamRx<S> {
    /// Pins `stream`.
    pub fn new(stream: S) -> Self {
        Self(Box::pin(stream))
    }
}

impl<S: Stream<Item = u64> + Send + 'static> TaskRx for StreamRx<S> {
    #[inline(always)]
    fn recv(&mut self) -> impl Future<Output = impl Delivery> + Send {
        self.0.next()
    }
}
