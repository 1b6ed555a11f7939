//! A quiet channel: what a message costs when the receiver has been waiting for it.

use std::thread;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

use super::message::{Rx, Tx};
use super::race::{lane, race, score};
use crate::row::Figures;
use crate::stats::quantile;

pub(super) const PERIOD: Duration = Duration::from_micros(200);

/// What [`paced`] yields.
pub const FIGURES: &[&str] = &["CPU ns", "median latency ns", "p99 latency ns"];

/// A value, and when it was sent.
pub type Stamped = (u64, Instant);

/// Sends a message every 200 µs, sleeping in between.
///
/// The CPU time per message is that of both threads, so it includes the sender's sleep, which costs
/// every contender the same. Latency runs from just before the send to just after the receive.
pub fn paced((tx, rx): (impl Tx<Stamped>, impl Rx<Stamped>), count: u64) -> Figures {
    let (mut latencies, mut cpu) = (vec![0.0; count as usize], Duration::ZERO);
    let producer = lane(tx, move |tx| {
        let mut due = Instant::now();
        for value in 1..=count {
            let now = Instant::now();
            // After a stall, wait a whole period rather than catch up in a burst.
            due = if due + PERIOD > now { due + PERIOD } else { now + PERIOD };
            thread::sleep(due - now);
            tx((value, Instant::now()));
        }
        0
    });
    let consumer = lane((rx, &mut latencies, &mut cpu), |(rx, latencies, cpu)| {
        let (before, mut sum) = (process_cpu(), 0);
        for latency in latencies.iter_mut() {
            let (value, sent) = rx();
            *latency = sent.elapsed().as_nanos() as f64;
            sum += value;
        }
        **cpu = process_cpu() - before;
        sum
    });
    score(&race(vec![producer, consumer]), 0, count);
    let cpu = cpu.as_nanos() as f64 / count as f64;
    vec![cpu, quantile(&latencies, 0.5), quantile(&latencies, 0.99)]
}

fn process_cpu() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().expect("CPU time is not negative")
}
