//! A pool of workers on one queue, which can finish its jobs or be cancelled without losing any.

use std::thread::{self, JoinHandle};

use chanmux::{CancellationToken, mpmc, mpsc, select_biased};

struct Pool<Job> {
    jobs: mpmc::Sender<Job>,
    /// Keeps the jobs that no worker has started.
    queue: mpmc::Receiver<Job>,
    stop: CancellationToken,
    workers: Vec<JoinHandle<()>>,
}

impl<Job: Send + 'static> Pool<Job> {
    /// Starts `size` workers. A long job should watch the token that `work` is given.
    ///
    /// The channel of results ends when the last worker does.
    fn start<R: Send + 'static>(
        size: usize,
        work: fn(Job, &CancellationToken) -> R,
    ) -> (Self, mpsc::Receiver<R>) {
        let ((jobs, queue), (done, results)) = (mpmc::unbounded(), mpsc::unbounded());
        let stop = CancellationToken::new();
        let start_worker = |_| {
            let (queue, done, stop) = (queue.clone(), done.clone(), stop.clone());
            thread::spawn(move || {
                loop {
                    // Biased, so that a cancelled worker starts no further job.
                    let job = select_biased! {
                        recv(stop) -> _ => None,
                        recv(queue) -> job => job.ok(),
                    };
                    let Some(job) = job else { break };
                    // A job is done even if nobody wants its result.
                    let _ = done.send(work(job, &stop));
                }
            })
        };
        let workers = (0..size).map(start_worker).collect();
        (Self { jobs, queue, stop, workers }, results)
    }

    fn submit(&self, job: Job) {
        self.jobs.send(job).expect("the pool holds a receiver");
    }

    /// Lets the workers empty the queue, unless cancelled. Returns the jobs never started.
    fn shut_down(self) -> Vec<Job> {
        self.jobs.close();
        self.workers.into_iter().for_each(|worker| worker.join().unwrap());
        self.queue.into_iter().collect()
    }

    /// Interrupts the jobs that are running. Returns the jobs never started.
    fn cancel(self) -> Vec<Job> {
        self.stop.cancel();
        self.shut_down()
    }
}

/// Looks for a factor of `number` among the million candidates from `first` on.
fn search((number, first): (u64, u64), stop: &CancellationToken) -> Option<u64> {
    let mut candidates = (first..first + 1_000_000).take_while(|_| !stop.is_cancelled());
    candidates.find(|&candidate| number.is_multiple_of(candidate))
}

fn main() {
    let number = 15_485_863 * 2_147_483_647;
    let (pool, results) = Pool::start(4, search);
    (2..200_000_000).step_by(1_000_000).for_each(|first| pool.submit((number, first)));
    let factor = results.into_iter().flatten().next().expect("it has a factor in that range");
    println!("{factor} divides {number}; {} searches were never started", pool.cancel().len());
}

#[test]
fn shutting_down_finishes_every_job() {
    let _watchdog = chanmux_testkit::watchdog();
    let (pool, results) = Pool::start(3, |number: u64, _| number * number);
    (1..=100).for_each(|number| pool.submit(number));
    assert_eq!(pool.shut_down(), []);
    assert_eq!(results.into_iter().sum::<u64>(), 338_350);
}

#[test]
fn cancelling_interrupts_the_running_jobs_and_returns_the_rest() {
    let _watchdog = chanmux_testkit::watchdog();
    let (pool, results) = Pool::start(2, |job: u32, stop| stop.recv().map(|()| job));
    (0..5).for_each(|job| pool.submit(job));
    chanmux_testkit::until(|| pool.queue.len() == 3);
    assert_eq!(pool.cancel(), [2, 3, 4]);
    let mut interrupted: Vec<_> = results.into_iter().flatten().collect();
    interrupted.sort_unstable();
    assert_eq!(interrupted, [0, 1]);
}

#[test]
fn cancelling_wakes_idle_workers() {
    let _watchdog = chanmux_testkit::watchdog();
    let (pool, results) = Pool::start(3, search);
    pool.stop.cancel();
    assert_eq!(results.into_iter().count(), 0);
}
