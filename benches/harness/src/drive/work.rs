//! Computation that touches no memory: the work done for a message, and the load on a busy machine.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The time of one step on this machine. It is the best of many trials, each short enough to run
/// without an interruption.
static NANOS_PER_STEP: LazyLock<f64> = LazyLock::new(|| {
    const TRIAL: Work = Work { steps: 20_000 };
    let time = |seed| {
        let start = Instant::now();
        TRIAL.run(seed);
        start.elapsed()
    };
    (0..200).map(time).min().expect("a trial").as_nanos() as f64 / TRIAL.steps as f64
});

/// A fixed number of steps. Unlike a wait on the clock, it makes no progress while its thread is
/// off the core.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    steps: u64,
}

impl Work {
    /// As much as a core of this machine does in `length`.
    pub fn lasting(length: Duration) -> Self {
        Self { steps: (length.as_nanos() as f64 / *NANOS_PER_STEP) as u64 }
    }

    /// Does the work and returns `value`. It is never inlined, so all contenders run the same code.
    #[inline(never)]
    pub fn run(self, value: u64) -> u64 {
        let step = |state: u64, _| (state ^ (state >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        black_box((0..self.steps).fold(black_box(value), step));
        value
    }
}
