//! What loom gets in place of the kernel.

use std::io;
use std::time::Duration;

use loom::sync::{Condvar, Mutex};

use super::atomic::{AtomicU32, Ordering};
pub(crate) use super::thread_number as current_cpu;

#[derive(Debug)]
pub(crate) struct Futex {
    lock: Mutex<()>,
    changed: Condvar,
}

impl Futex {
    pub(crate) fn new() -> Self {
        Self { lock: Mutex::new(()), changed: Condvar::new() }
    }

    /// Sleeps if `word` still holds `expected`. A model has no time, so no timeout runs out.
    pub(crate) fn wait(&self, word: &AtomicU32, expected: u32, _timeout: Option<Duration>) {
        let guard = self.lock.lock().expect("nothing panics under this lock");
        // Ordering: Relaxed; the lock orders this look against the one in `wake`.
        if word.load(Ordering::Relaxed) == expected {
            drop(self.changed.wait(guard));
        }
    }

    pub(crate) fn wake(&self, _word: &AtomicU32) {
        drop(self.lock.lock());
        self.changed.notify_one();
    }
}

pub(crate) fn has_several_cores() -> bool {
    true
}

pub(crate) use process_barrier as register_process_barrier;

/// A model of `membarrier`: it orders its callers against each other, and against nothing else.
pub(crate) fn process_barrier() -> io::Result<()> {
    INTERRUPT.fetch_add(1, Ordering::AcqRel);
    Ok(())
}

loom::lazy_static! {
    pub(crate) static ref INTERRUPT: AtomicU32 = AtomicU32::new(0);
}
