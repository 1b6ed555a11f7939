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
pub trait TaskTx: Send + 'static {
    /// The library's own future.
    fn send(&mut self, value: u64) -> impl Future<Output = Result<(), impl Sized>> + Send;
}

/// The receiving end of a task.
pub trait TaskRx: Send + 'static {
    /// The library's own future.
    fn recv(&mut self) -> impl Future<Output = impl Delivery> + Send;
}

/// What a receive yields.
pub trait Delivery {
    /// The message, from a channel that is open.
    fn value(self) -> u64;
}

impl<E> Delivery for Result<u64, E> {
    #[inline(always)]
    fn value(self) -> u64 {
        open(self)
    }
}

impl Delivery for Option<u64> {
    #[inline(always)]
    fn value(self) -> u64 {
        open(self.ok_or(()))
    }
}

/// Defines wrappers that give a library's ends [`TaskTx`] and [`TaskRx`] through the named methods.
#[macro_export]
macro_rules! task_ends {
    ($tx:ident($sender:ty).$send:ident, $rx:ident($receiver:ty).$recv:ident) => {
        struct $tx($sender);
        struct $rx($receiver);

        impl $crate::drive::tasks::TaskTx for $tx {
            #[inline(always)]
            fn send(&mut self, value: u64) -> impl Future<Output = Result<(), impl Sized>> + Send {
                self.0.$send(value)
            }
        }

        impl $crate::drive::tasks::TaskRx for $rx {
            #[inline(always)]
            fn recv(&mut self) -> impl Future<Output = impl $crate::drive::tasks::Delivery> + Send {
                self.0.$recv()
            }
        }
    };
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
type Job = Pin<Box<dyn Future<Output = u64> + Send>>;

/// Holds the ends on cache lines of their own, as a thread's stack would.
fn job<E, F: Future<Output = u64> + Send + 'static>(
    ends: E,
    work: impl FnOnce(CachePadded<E>) -> F,
) -> Job {
    Box::pin(work(CachePadded::new(ends)))
}

fn consumer(rx: impl TaskRx, count: u64) -> Job {
    job(rx, async move |mut rx| {
        let mut sum = 0u64;
        for _ in 0..count {
            sum = sum.wrapping_add(rx.recv().await.value());
        }
        sum
    })
}

/// Runs the `jobs` as tasks and `thread`, if any, on the calling thread.
fn race(jobs: Vec<Job>, thread: Option<&mut dyn FnMut()>, budget: Budget, count: u64) -> Figures {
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
    let producer = job(tx, async move |mut tx| {
        for value in 1..count + 1 {
            open(tx.send(value).await);
        }
        0
    });
    race(vec![producer, consumer(rx, count)], None, budget, count)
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
