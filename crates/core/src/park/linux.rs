//! Sleeping on a word, with Linux's futex.

use std::sync::atomic::AtomicU32;
use std::time::Duration;

use rustix::thread::futex::{self, Flags, Timespec};

#[derive(Debug)]
pub(super) struct Futex;

impl Futex {
    pub(super) const fn new() -> Self {
        Self
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(super) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let timeout = timeout.and_then(|left| Timespec::try_from(left).ok());
        // EAGAIN, EINTR and ETIMEDOUT all mean "look again", which the caller does.
        let _ = futex::wait(word, Flags::PRIVATE, expected, timeout.as_ref());
    }

    pub(super) fn wake(&self, word: &AtomicU32) {
        // Waking fails only for a bad address, and `word` is a live reference.
        let _ = futex::wake(word, Flags::PRIVATE, 1);
    }
}
