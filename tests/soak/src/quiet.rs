//! The quiet point of a round, where some threads pause and all the others have to fall asleep.
//!
//! If sources pause, the threads after them run out of messages. If sinks pause, the threads before
//! them run out of room. The round goes on once two samples in a row show every thread asleep, and
//! none beside something that it could take. Until then the check only waits, so a slow machine
//! cannot fail it. It fails if the threads keep running without starting any new operation, or if
//! they stay asleep for as long as a hang takes.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::gauge::Gauge;
use crate::habit::Receiving;
use crate::kernel::{self, ThreadState};
use crate::plan::{Plan, Quiet};
use crate::status::{Stage, Status};

pub const SAMPLE_PERIOD: Duration = Duration::from_millis(4);
/// Receive attempts, and sleeps, that one wait may take while no thread starts another operation.
/// Both are far more than spinning and backing off need.
const MAX_ATTEMPTS: u32 = 1_000_000;
const MAX_SLEEPS: u64 = 10_000;

/// What one thread has done so far.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Sample {
    operations: u32,
    attempts: u32,
    /// `None` if the thread has ended, or the system does not tell.
    state: Option<ThreadState>,
}

impl Sample {
    fn take(status: &Status) -> Self {
        Self {
            operations: status.operations.load(Relaxed),
            attempts: status.attempts.load(Relaxed),
            state: kernel::state(status.thread_id.load(Relaxed)),
        }
    }

    fn sleeps(&self) -> u64 {
        self.state.map_or(0, |state| state.sleeps)
    }
}

pub struct Check<'a> {
    plan: &'a Plan,
    statuses: &'a [CachePadded<Status>],
    gauges: &'a [Gauge],
    previous: Vec<Sample>,
    /// The samples from when some thread last started an operation.
    baseline: Vec<Sample>,
}

impl<'a> Check<'a> {
    pub fn new(plan: &'a Plan, statuses: &'a [CachePadded<Status>], gauges: &'a [Gauge]) -> Self {
        Self { plan, statuses, gauges, previous: Vec::new(), baseline: Vec::new() }
    }

    /// Takes a sample. The error says why the round is not at rest yet.
    ///
    /// # Panics
    ///
    /// If a wait spins, or keeps waking up.
    pub fn sample(&mut self) -> Result<(), String> {
        let samples = Vec::from_iter(self.statuses.iter().map(|status| Sample::take(status)));
        self.assert_no_spin(&samples);
        let previous = std::mem::replace(&mut self.previous, samples.clone());
        for (id, sample) in samples.iter().enumerate() {
            let is_asleep = sample.state.is_none_or(|state| state.is_asleep);
            let has_started = self.statuses[id].stage() != Stage::Starting;
            if !(has_started && is_asleep && previous.get(id) == Some(sample)) {
                return Err(format!("thread {id} does not fall asleep"));
            }
        }
        match self.plan.quiet {
            Some(Quiet::SourcesPause) => self.check_messages(),
            _ => self.check_room(),
        }
    }

    fn assert_no_spin(&mut self, samples: &[Sample]) {
        let operations = |sample: &Sample| sample.operations;
        if !samples.iter().map(operations).eq(self.baseline.iter().map(operations)) {
            self.baseline = samples.to_vec();
        }
        for (id, (now, before)) in samples.iter().zip(&self.baseline).enumerate() {
            let attempts = now.attempts.wrapping_sub(before.attempts);
            let sleeps = now.sleeps().saturating_sub(before.sleeps());
            assert!(
                attempts <= MAX_ATTEMPTS && sleeps <= MAX_SLEEPS,
                "no rest: with nothing to do, one wait of thread {id} made {attempts} attempts \
                 and woke {sleeps} times"
            );
        }
    }

    /// A thread that waits for input waits for all of it, so every message must have been taken.
    fn check_messages(&self) -> Result<(), String> {
        let alive: i64 = self.statuses.iter().map(|status| status.alive.load(Relaxed)).sum();
        // `all` rightly leaves one input unread while it waits for the other.
        let mut ways = self.plan.nodes.iter().flat_map(|node| &node.receiving);
        if alive == 0 || ways.any(|&(way, _)| way == Receiving::Zip) {
            Ok(())
        } else {
            Err(format!("every thread sleeps, but {alive} messages have not been received"))
        }
    }

    /// Whichever of its links a sender waits for, that link must be full.
    fn check_room(&self) -> Result<(), String> {
        let has_room = |&link: &u8| self.gauges[usize::from(link)].shows_room();
        let mut threads = self.statuses.iter().zip(&self.plan.nodes);
        threads
            .position(|(status, node)| {
                status.stage() == Stage::Sending && node.out_links.iter().all(has_room)
            })
            .map_or(Ok(()), |id| Err(format!("thread {id} sleeps, but all its links have room")))
    }
}
