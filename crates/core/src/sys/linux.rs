//! What Linux provides.

use std::io;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use rustix::thread::futex::{self, Flags, Timespec};
pub(crate) use rustix::thread::sched_getcpu as current_cpu;
use rustix::thread::{MembarrierCommand, Pid, membarrier, sched_getaffinity};

#[derive(Debug)]
pub(crate) struct Futex;

impl Futex {
    pub(crate) const fn new() -> Self {
        Self
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(crate) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let timeout = timeout.and_then(|left| Timespec::try_from(left).ok());
        // EAGAIN, EINTR and ETIMEDOUT all mean "look again", which the caller does.
        let _ = futex::wait(word, Flags::PRIVATE, expected, timeout.as_ref());
    }

    pub(crate) fn wake(&self, word: &AtomicU32) {
        // Waking fails only for a bad address, and `word` is a live reference.
        let _ = futex::wake(word, Flags::PRIVATE, 1);
    }
}

/// Asks the kernel directly: std's answer opens files and allocates, which a wait must not do.
pub(crate) fn has_several_cores() -> bool {
    // The main thread's set stands for the process; the caller may be pinned to one core of many.
    let main_thread = Pid::from_raw(std::process::id() as i32);
    sched_getaffinity(main_thread).map_or(true, |cores| cores.count() > 1)
}

pub(crate) fn register_process_barrier() -> io::Result<()> {
    Ok(membarrier(MembarrierCommand::RegisterPrivateExpedited)?)
}

pub(crate) fn process_barrier() -> io::Result<()> {
    Ok(membarrier(MembarrierCommand::PrivateExpedited)?)
}
