//! A thread pool with no mutex: a lock-free queue of jobs, and a `Notifier` for idle workers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};

use chanmux::sync::Notifier;
use crossbeam_queue::SegQueue;

type Job = Box<dyn FnOnce() + Send>;

struct Shared {
    jobs: SegQueue<Job>,
    stopping: AtomicBool,
    idle: Notifier,
}

impl Shared {
    /// The next job, or `None` once the pool is stopping and the queue is empty.
    fn next_job(&self, worker: usize) -> Option<Job> {
        loop {
            if let Some(job) = self.jobs.pop() {
                return Some(job);
            }
            // From here on no notification is missed. Returning drops the wait, which cancels it.
            let wait = self.idle.prepare_wait(worker);
            // Ordering: Acquire pairs with the store in `drop`, so `pop` sees the last job.
            if self.stopping.load(Ordering::Acquire) {
                return self.jobs.pop();
            }
            if self.jobs.is_empty() {
                wait.commit();
            }
        }
    }
}

/// Dropping the pool finishes its jobs and joins its workers.
struct Pool {
    shared: Arc<Shared>,
    workers: Vec<JoinHandle<()>>,
}

impl Pool {
    fn new(size: usize) -> Self {
        let idle = Notifier::new(size);
        let shared = Arc::new(Shared { jobs: SegQueue::new(), stopping: false.into(), idle });
        let start = |worker| {
            let shared = Arc::clone(&shared);
            thread::spawn(move || {
                while let Some(job) = shared.next_job(worker) {
                    job();
                }
            })
        };
        Self { workers: (0..size).map(start).collect(), shared }
    }

    fn run(&self, job: impl FnOnce() + Send + 'static) {
        self.shared.jobs.push(Box::new(job));
        self.shared.idle.notify_one();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // Ordering: Release pairs with the load in `next_job`.
        self.shared.stopping.store(true, Ordering::Release);
        self.shared.idle.notify_all();
        for worker in self.workers.drain(..) {
            if worker.join().is_err() {
                eprintln!("a job panicked and took its worker with it");
            }
        }
    }
}

fn sum_of_squares(last: u64) -> u64 {
    let (pool, sum) = (Pool::new(4), Arc::new(AtomicU64::new(0)));
    for number in 1..=last {
        let sum = Arc::clone(&sum);
        // Ordering: Relaxed; joining the workers orders the additions before the load.
        pool.run(move || _ = sum.fetch_add(number * number, Ordering::Relaxed));
    }
    drop(pool);
    sum.load(Ordering::Relaxed)
}

fn main() {
    println!("the squares of 1 to 1000 add up to {}", sum_of_squares(1_000));
}

#[test]
fn dropping_the_pool_finishes_every_job() {
    let _watchdog = chanmux_testkit::watchdog();
    assert_eq!(sum_of_squares(1_000), 333_833_500);
}

#[test]
fn a_job_wakes_an_idle_worker() {
    let _watchdog = chanmux_testkit::watchdog();
    let (pool, (done, results)) = (Pool::new(2), std::sync::mpsc::channel());
    for round in 0..1_000 {
        let done = done.clone();
        pool.run(move || done.send(round).unwrap());
        assert_eq!(results.recv(), Ok(round));
    }
}
