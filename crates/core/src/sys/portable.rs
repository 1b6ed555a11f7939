//! What other systems get in place of Linux's calls.

use std::io;
use std::thread::{self, Thread};
use std::time::Duration;

use super::atomic::{AtomicU32, Ordering::Relaxed};
/// With no cheap way to ask, each thread counts as a core of its own.
pub(crate) use super::thread_number as current_cpu;
use crate::latch::lock::Lock;

/// std's thread parking, which is `WaitOnAddress` on Windows and a dispatch semaphore on macOS.
#[derive(Debug)]
pub(crate) struct Futex(Lock<Option<Thread>>);

impl Futex {
    pub(crate) const fn new() -> Self {
        Self(Lock::new(None))
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(crate) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let current = thread::current();
        self.0.with(|sleeper| sleeper.replace(current));
        // Ordering: Relaxed; by the latch, either this sees the change or `wake` sees the thread.
        if word.load(Relaxed) == expected {
            timeout.map_or_else(thread::park, thread::park_timeout);
        }
    }

    pub(crate) fn wake(&self, _word: &AtomicU32) {
        self.0.with(Option::take).iter().for_each(Thread::unpark);
    }
}

pub(crate) fn has_several_cores() -> bool {
    thread::available_parallelism().map_or(true, |cores| cores.get() > 1)
}

pub(crate) fn register_process_barrier() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn process_barrier() -> bool {
    false
}
