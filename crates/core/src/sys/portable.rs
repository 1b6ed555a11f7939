//! What other systems, and loom, get in place of Linux's calls.

use std::io;
#[cfg(not(chanmux_loom))]
use std::sync::{Condvar, Mutex};
use std::time::Duration;

#[cfg(chanmux_loom)]
use loom::sync::{Condvar, Mutex};

use super::atomic::{AtomicU32, Ordering};
/// With no cheap way to ask, each thread counts as a core of its own.
pub(crate) use super::thread_number as current_cpu;

#[derive(Debug)]
pub(crate) struct Futex {
    lock: Mutex<()>,
    changed: Condvar,
}

impl Futex {
    crate::const_fn! {
        pub(crate) fn new() -> Self {
            Self { lock: Mutex::new(()), changed: Condvar::new() }
        }
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(crate) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let guard = self.lock.lock().expect("nothing panics under this lock");
        // Ordering: Relaxed; the lock orders this look against the one in `wake`.
        if word.load(Ordering::Relaxed) == expected {
            match timeout {
                Some(left) => drop(self.changed.wait_timeout(guard, left)),
                None => drop(self.changed.wait(guard)),
            }
        }
    }

    pub(crate) fn wake(&self, _word: &AtomicU32) {
        drop(self.lock.lock());
        self.changed.notify_one();
    }
}

pub(crate) fn has_several_cores() -> bool {
    std::thread::available_parallelism().map_or(true, |cores| cores.get() > 1)
}

pub(crate) use process_barrier as register_process_barrier;

#[cfg(not(chanmux_loom))]
pub(crate) fn process_barrier() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// A model of `membarrier`: it orders its callers against each other, and against nothing else.
#[cfg(chanmux_loom)]
pub(crate) fn process_barrier() -> io::Result<()> {
    INTERRUPT.fetch_add(1, Ordering::AcqRel);
    Ok(())
}

#[cfg(chanmux_loom)]
loom::lazy_static! {
    pub(crate) static ref INTERRUPT: AtomicU32 = AtomicU32::new(0);
}
