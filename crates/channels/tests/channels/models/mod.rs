//! Random sequences of operations, checked step by step against a plain sequential model.

mod adapters;
mod groups;
mod queues;
mod set;

use std::collections::VecDeque;

use chanmux::{TryRecvError, TrySendError};
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Runs `test` on the same 200 values of `strategy` every time, and shrinks a failure.
#[track_caller]
fn check<S: Strategy>(strategy: S, test: impl Fn(S::Value)) {
    let _watchdog = chanmux_testkit::watchdog();
    let config = Config { cases: 200, failure_persistence: None, ..Config::default() };
    let rng = TestRng::from_seed(RngAlgorithm::XorShift, b"chanmux's models");
    let outcome = TestRunner::new_with_rng(config, rng).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// The model of one channel.
#[derive(Debug, Default)]
struct Queue {
    messages: VecDeque<u32>,
    capacity: usize,
    reserved: usize,
    closed: bool,
}

impl Queue {
    fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    fn room(&self) -> usize {
        self.capacity - self.messages.len() - self.reserved
    }

    fn has_ended(&self) -> bool {
        self.closed && self.messages.is_empty()
    }

    fn send(&mut self, value: u32) -> Result<(), TrySendError<u32>> {
        if self.closed || self.room() == 0 {
            return Err(refusal(self.closed, value));
        }
        self.messages.push_back(value);
        Ok(())
    }

    fn recv(&mut self) -> Result<u32, TryRecvError> {
        self.messages.pop_front().ok_or(absence(self.closed))
    }
}

fn refusal(is_closed: bool, value: u32) -> TrySendError<u32> {
    if is_closed { TrySendError::Disconnected(value) } else { TrySendError::Full(value) }
}

fn absence(has_ended: bool) -> TryRecvError {
    if has_ended { TryRecvError::Disconnected } else { TryRecvError::Empty }
}
