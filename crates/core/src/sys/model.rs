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

pub(crate) fn register_process_barrier() -> io::Result<()> {
    process_barrier();
    Ok(())
}

/// A model of `membarrier`: it orders its callers against each other, and against nothing else.
pub(crate) fn process_barrier() -> bool {
    INTERRUPT.fetch_add(1, Ordering::AcqRel);
    true
}

loom::lazy_static! {
    pub(crate) static ref INTERRUPT: AtomicU32 = AtomicU32::new(0);
}

/// The methods that std's thread-locals of a `Cell` have, and loom's lack.
pub trait LocalCell<T> {
    /// This thread's value.
    fn get(&'static self) -> T;
    /// Sets this thread's value, and returns the old one.
    fn replace(&'static self, value: T) -> T;
}

impl<T: Copy> LocalCell<T> for loom::thread::LocalKey<std::cell::Cell<T>> {
    fn get(&'static self) -> T {
        self.with(std::cell::Cell::get)
    }

    fn replace(&'static self, value: T) -> T {
        self.with(|own| own.replace(value))
    }
}
