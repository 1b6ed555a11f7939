//! Sleeping on a word, with a mutex and a condition variable: for other systems, and for loom.

use std::time::Duration;

use crate::const_fn;
use crate::sys::atomic::{AtomicU32, Ordering::Relaxed};
use crate::sys::{Condvar, Lock};

#[derive(Debug)]
pub(super) struct Futex {
    lock: Lock<()>,
    changed: Condvar,
}

impl Futex {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { lock: Lock::new(()), changed: Condvar::new() }
        }
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(super) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let guard = self.lock.lock();
        // Ordering: Relaxed; the lock orders this look against the one in `wake`.
        if word.load(Relaxed) == expected {
            match timeout {
                Some(left) => drop(self.changed.wait_timeout(guard, left)),
                None => drop(self.changed.wait(guard)),
            }
        }
    }

    pub(super) fn wake(&self, _word: &AtomicU32) {
        drop(self.lock.lock());
        self.changed.notify_one();
    }
}
