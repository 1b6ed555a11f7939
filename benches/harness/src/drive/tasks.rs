//! Tasks that talk through channels, on a tokio runtime with two workers.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Instant;

use crossbeam_utils::CachePadded;
use tokio::task;

use super::message::{Tx, open};
use super::race::{Lap, StartLine, score};
use crate::row::Figures;

/// The sending end of a task.
pub trait TaskTx<M = u64>: Send + 'static {
    /// The library's own future.
    fn send(&mut self, message: M) -> impl Future<Output = Result<(), impl Sized>> + Send;
}

/// The receiving end of a task.
pub trait TaskRx<M = u64>: Send + 'static {
    /// The library's own future.
    fn recv(&mut self) -> impl Future<Output = impl Delivery<M>> + Send;
}

/// What a receive yields.
pub trait Delivery<M = u64>: Sized {
    /// The message, unless the channel has closed.
    fn message(self) -> Option<M>;

    /// The message, from a channel that is open.
    #[inline(always)]
    fn value(self) -> M {
        open(self.message().ok_or(()))
    }
}

impl<M, E> Delivery<M> for Result<M, E> {
    #[inline(always)]
    fn message(self) -> Option<M> {
        self.ok()
    }
}

impl<M> Delivery<M> for Option<M> {
    #[inline(always)]
    fn message(self) -> Option<M> {
        self
    }
}

/// Defines wrappers that give a library's ends [`TaskTx`] and [`TaskRx`] through the named methods.
///
/// The ends' types call their message `M`.
#[macro_export]
macro_rules! task_ends {
    (
        $(#[$tx_attribute:meta])* $tx:ident($sender:ty).$send:ident,
        $(#[$rx_attribute:meta])* $rx:ident($receiver:ty).$recv:ident
    ) => {
        $(#[$tx_attribute])*
        pub(super) struct $tx<M: Send + Unpin + 'static>(pub(super) $sender);
        $(#[$rx_attribute])*
        pub(super) struct $rx<M: Send + Unpin + 'static>(pub(super) $receiver);

        impl<M: Send + Unpin> $crate::drive::tasks::TaskTx<M> for $tx<M> {
            #[inline(always)]
            fn send(&mut self, message: M) -> impl Future<Output = Result<(), impl Sized>> + Send {
                self.0.$send(message)
            }
        }

        impl<M: Send + Unpin> $crate::drive::tasks::TaskRx<M> for $rx<M> {
            #[inline(always)]
            fn recv(
                &mut self,
            ) -> impl Future<Output = impl $crate::drive::tasks::Delivery<M>> + Send {
                self.0.$recv()
            }
        }
    };
}

/// Puts each end of a pair in its wrapper.
pub fn wrap<A, B, S, R>((tx, rx): (A, B), sender: fn(A) -> S, receiver: fn(B) -> R) -> (S, R) {
    (sender(tx), receiver(rx))
}

/// Whether tokio makes its own channels yield now and then. Other channels take no notice.
#[derive(Clone, Copy, Debug)]
pub enum Budget {
    /// As tasks are by default.
    Cooperative,
    /// In `tokio::task::unconstrained`.
    Unconstrained,
}

/// A task, which yields the sum of what it received. Only a poll of the whole task is dynamic.
pub(super) type Job = Pin<Box<dyn Future<Output = u64> + Send>>;

/// Holds the ends on cache lines of their own, as a thread's stack would.
pub(super) fn job<E, F: Future<Output = u64> + Send + 'static>(
    ends: E,
    work: impl FnOnce(CachePadded<E>) -> F,
) -> Job {
    Box::pin(work(CachePadded::new(ends)))
}

pub(super) fn producer(tx: impl TaskTx, values: impl Iterator<Item = u64> + Send + 'static) -> Job {
    job(tx, async move |mut tx| {
        for value in values {
            open(tx.send(value).await);
        }
        0
    })
}

pub(super) fn consumer(rx: impl TaskRx, count: u64) -> Job {
    job(rx, async move |mut rx| {
        let mut sum = 0u64;
        for _ in 0..count {
            sum = sum.wrapping_add(rx.recv().await.value());
        }
        sum
    })
}

/// Runs the `jobs` as tasks and `thread`, if any, on the calling thread.
pub(super) fn race(
    jobs: Vec<Job>,
    thread: Option<&mut dyn FnMut()>,
    budget: Budget,
    count: u64,
) -> Figures {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build();
    let runtime = runtime.expect("the runtime starts");
    let line = Arc::new(StartLine::new(jobs.len() + usize::from(thread.is_some())));
    let tasks = Vec::from_iter(jobs.into_iter().map(|job| {
        let line = line.clone();
        runtime.spawn(async move {
            line.arrive();
            while !line.is_open() {
                task::yield_now().await;
            }
            let start = Instant::now();
            let checksum = match budget {
                Budget::Cooperative => job.await,
                Budget::Unconstrained => task::unconstrained(job).await,
            };
            Lap::ending_now(start, checksum)
        })
    }));
    let mut laps = Vec::from_iter(thread.map(|work| {
        line.run(0, || {
            work();
            0
        })
    }));
    laps.extend(tasks.into_iter().map(|task| runtime.block_on(task).expect("the task succeeds")));
    score(&laps, 0, count)
}

/// A stream from one task to another.
pub fn task_to_task((tx, rx): (impl TaskTx, impl TaskRx), budget: Budget, count: u64) -> Figures {
    race(vec![producer(tx, 1..count + 1), consumer(rx, count)], None, budget, count)
}

/// A stream from a blocking thread to a task.
pub fn thread_to_task(
    mut tx: impl Tx<u64>,
    rx: impl TaskRx,
    budget: Budget,
    count: u64,
) -> Figures {
    let mut produce = || (1..count + 1).for_each(&mut tx);
    race(vec![consumer(rx, count)], Some(&mut produce), budget, count)
}

/// One task sends a value and waits for another to send it back. The time is per round trip.
pub fn task_ping_pong<S: TaskTx, R: TaskRx>(
    channel: impl Fn() -> (S, R),
    budget: Budget,
    count: u64,
) -> Figures {
    let ((ping, pinged), (pong, ponged)) = (channel(), channel());
    let caller = job((ping, ponged), async move |mut ends| {
        let mut sum = 0u64;
        for value in 1..count + 1 {
            open(ends.0.send(value).await);
            sum = sum.wrapping_add(ends.1.recv().await.value());
        }
        sum
    });
    let echo = job((pong, pinged), async move |mut ends| {
        for _ in 0..count {
            let value = ends.1.recv().await.value();
            open(ends.0.send(value).await);
        }
        0
    });
    race(vec![caller, echo], None, budget, count)
}
