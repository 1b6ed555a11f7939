//! What a thread and the watch tell each other.

use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU32};

/// The atomics are relaxed, and so order nothing else.
#[derive(Default)]
pub struct Status {
    /// Messages sent and received so far.
    pub moved: AtomicU32,
    /// Sends and receives started so far, including those that came to nothing.
    pub operations: AtomicU32,
    /// How often the library has tried to receive from one of this thread's links.
    pub attempts: AtomicU32,
    /// Messages made less messages dropped, as of its last operation or filtered message.
    pub alive: AtomicI64,
    pub thread_id: AtomicU32,
    pub is_overtime: AtomicBool,
    /// Set once the quiet point is over.
    pub resumed: OnceLock<()>,
    stage: AtomicU8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Starting,
    Receiving,
    Sending,
    AwaitingReceipt,
    Paused,
    Leaving,
    Ended,
}

/// Adds one to a counter that only this thread writes, which needs no locked instruction.
pub fn count(counter: &AtomicU32) {
    counter.store(counter.load(Relaxed).wrapping_add(1), Relaxed);
}

impl Status {
    pub fn enter(&self, stage: Stage) {
        self.stage.store(stage as u8, Relaxed);
    }

    pub fn stage(&self) -> Stage {
        use Stage::*;
        let stages = [Starting, Receiving, Sending, AwaitingReceipt, Paused, Leaving, Ended];
        stages[usize::from(self.stage.load(Relaxed))]
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, after {} messages", self.stage(), self.moved.load(Relaxed))
    }
}
