//! Starting threads together, timing them, and checking what they received.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use chanmux_testkit::until;

use super::seat::seated;
use crate::row::Figures;

/// One of several threads' part of the values 1 to `count`.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    index: u64,
    threads: u64,
    count: u64,
}

impl Share {
    /// The parts of `threads` threads, which differ in size by one at most.
    pub fn split(count: u64, threads: usize) -> impl Iterator<Item = Self> {
        let threads = threads as u64;
        (0..threads).map(move |index| Self { index, threads, count })
    }

    /// How many values it has.
    pub fn size(self) -> u64 {
        (self.count - self.index.min(self.count)).div_ceil(self.threads)
    }

    /// Its values, rising. The threads' values alternate.
    #[inline]
    pub fn values(self) -> impl Iterator<Item = u64> {
        (0..self.size()).map(move |step| step * self.threads + self.index + 1)
    }
}

/// Holds the runners back until all are running, which a sleeping barrier does not.
// Ordering: Relaxed; it guards no data.
pub struct StartLine(AtomicUsize);

impl StartLine {
    pub fn new(runners: usize) -> Self {
        Self(AtomicUsize::new(runners))
    }

    pub fn arrive(&self) {
        self.0.fetch_sub(1, Relaxed);
    }

    pub fn is_open(&self) -> bool {
        self.0.load(Relaxed) == 0
    }

    /// Waits for the others on the core of `seat`, then times `work`.
    pub fn run(&self, seat: usize, work: impl FnOnce() -> u64) -> Lap {
        seated(seat, || {
            self.arrive();
            until(|| self.is_open());
        });
        let start = Instant::now();
        Lap::ending_now(start, work())
    }
}

/// What one runner did.
#[derive(Debug)]
pub struct Lap {
    start: Instant,
    end: Instant,
    checksum: u64,
}

impl Lap {
    pub fn ending_now(start: Instant, checksum: u64) -> Self {
        Self { start, end: Instant::now(), checksum }
    }
}

/// One thread's job.
pub type Lane<'a> = Box<dyn FnMut(usize, &StartLine, &Barrier) -> Lap + Send + 'a>;

/// A job that moves `ends` onto its thread's stack, and drops them only once all jobs are done.
///
/// `work` returns the sum of what it received.
pub fn lane<'a, E: Send + 'a>(ends: E, work: impl Fn(&mut E) -> u64 + Send + 'a) -> Lane<'a> {
    // A boxed `FnOnce` may use its captures in place, on a cache line shared with another lane's.
    // Taking them out of an `Option` forces the move.
    let mut ends = Some(ends);
    Box::new(move |seat, start, finish| {
        let mut ends = ends.take().expect("a lane runs once");
        let lap = start.run(seat, || work(&mut ends));
        finish.wait();
        lap
    })
}

/// Runs each lane on a new thread.
pub fn race(lanes: Vec<Lane<'_>>) -> Vec<Lap> {
    let (start, finish) = (&StartLine::new(lanes.len()), &Barrier::new(lanes.len()));
    let name = thread::current().name().unwrap_or_default().to_owned();
    thread::scope(|scope| {
        let threads = Vec::from_iter(lanes.into_iter().enumerate().map(|(seat, mut lane)| {
            let builder = thread::Builder::new().name(name.clone());
            builder.spawn_scoped(scope, move || lane(seat, start, finish)).expect("a thread starts")
        }));
        threads.into_iter().map(|thread| thread.join().expect("the lane succeeds")).collect()
    })
}

/// Panics unless `checksum` is the wrapping sum of the values 1 to `count`.
pub fn check_sum(checksum: u64, count: u64) {
    let expected = (u128::from(count) * u128::from(count + 1) / 2) as u64;
    assert_eq!(checksum, expected, "wrong checksum of {count} messages");
}

/// The time per message from the first start to the last end.
///
/// # Panics
///
/// Unless the laps' checksums and `left_in_state` add up to the values 1 to `count`.
pub fn score(laps: &[Lap], left_in_state: u64, count: u64) -> Figures {
    let checksum = laps.iter().fold(left_in_state, |sum, lap| sum.wrapping_add(lap.checksum));
    check_sum(checksum, count);
    let start = laps.iter().map(|lap| lap.start).min().expect("a lap");
    let end = laps.iter().map(|lap| lap.end).max().expect("a lap");
    vec![(end - start).as_nanos() as f64 / count as f64]
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn shares_hold_every_value_once() {
        for (count, threads) in [(1, 1), (12, 4), (13, 4), (3, 40)] {
            let mut values: Vec<_> = Share::split(count, threads).flat_map(Share::values).collect();
            values.sort_unstable();
            assert_eq!(values, Vec::from_iter(1..=count));
        }
    }

    fn laps() -> [Lap; 2] {
        let zero = Instant::now();
        let at = |nanos| zero + Duration::from_nanos(nanos);
        [(100, 300, 3), (150, 500, 7)].map(|(start, end, checksum)| Lap {
            start: at(start),
            end: at(end),
            checksum,
        })
    }

    #[test]
    fn time_runs_from_the_first_start_to_the_last_end() {
        assert_eq!(score(&laps(), 0, 4), [100.0]);
    }

    #[test]
    #[should_panic(expected = "wrong checksum")]
    fn a_missing_value_fails_the_run() {
        score(&laps(), 0, 5);
    }
}
