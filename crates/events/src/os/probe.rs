//! Asking whether a descriptor is ready, without paying a system call on every attempt.
//!
//! "Ready" always comes fresh from the kernel. "Not ready" is remembered for a short time, per
//! thread because `select!` may build its arms anew for each message. While a busy channel keeps a
//! wait from sleeping, an idle descriptor beside it so costs one call in each such period.
//!
//! The memory delays an answer and never changes one: a sleep polls every descriptor, and a call
//! that is about to give up forgets it and attempts once more.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, Timespec, poll};

use super::{Bell, Interest};

/// How long "not ready" is remembered: this, plus `PER_DESCRIPTOR` for each one remembered.
const THROTTLE: Duration = Duration::from_micros(200);
const PER_DESCRIPTOR: Duration = Duration::from_micros(10);

#[derive(Default)]
struct Memory {
    /// When each descriptor was last found not ready.
    idle: HashMap<(RawFd, bool), Instant>,
    /// The bell, and the process that opened it.
    bell: Option<(Arc<Bell>, u32)>,
    failure: Option<io::Error>,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::default();
    /// Whether an attempt has answered from memory.
    static SKIPPED: Cell<bool> = const { Cell::new(false) };
}

fn key(fd: RawFd, interest: Interest) -> (RawFd, bool) {
    (fd, interest == Interest::Write)
}

/// Runs `visit` on this thread's memory, or on a blank one if the thread is ending.
fn with_memory<R>(visit: impl FnOnce(&mut Memory) -> R) -> R {
    if MEMORY.try_with(|_| ()).is_ok() {
        MEMORY.with_borrow_mut(visit)
    } else {
        visit(&mut Memory::default())
    }
}

impl Memory {
    fn bell(&mut self) -> io::Result<&Arc<Bell>> {
        match &mut self.bell {
            Some((bell, _)) => Ok(bell),
            none => Ok(&none.insert((Arc::new(Bell::open()?), std::process::id())).0),
        }
    }

    fn is_throttled(&self, key: (RawFd, bool), now: Instant) -> bool {
        let count = u32::try_from(self.idle.len()).unwrap_or(u32::MAX);
        let period = THROTTLE + PER_DESCRIPTOR * count;
        self.idle.get(&key).is_some_and(|&since| now.duration_since(since) < period)
    }
}

/// Whether `fd` is ready, has hung up or is in error.
///
/// # Errors
///
/// If `poll` fails, or if `fd` is not ready and the thread cannot open the descriptor that it needs
/// in order to wait.
pub fn probe(fd: BorrowedFd<'_>, interest: Interest) -> io::Result<bool> {
    with_memory(|memory| {
        memory.failure.take().map_or(Ok(()), Err)?;
        let key = key(fd.as_raw_fd(), interest);
        if memory.is_throttled(key, Instant::now()) {
            SKIPPED.set(true);
            return Ok(false);
        }
        let mut entry = [PollFd::from_borrowed_fd(fd, interest.flags())];
        if rustix::io::retry_on_intr(|| poll(&mut entry, Some(&Timespec::default())))? > 0 {
            memory.idle.remove(&key);
            return Ok(true);
        }
        memory.bell()?;
        memory.idle.insert(key, Instant::now());
        Ok(false)
    })
}

/// Makes the next probes ask the kernel, if any has answered from memory, and returns whether so.
#[inline]
pub(crate) fn forget_throttles() -> bool {
    let skipped = SKIPPED.replace(false);
    if skipped {
        with_memory(|memory| memory.idle.clear());
    }
    skipped
}

/// Takes in what a sleep in `poll` found: each descriptor, and whether it is ready.
pub(super) fn record(results: impl Iterator<Item = (RawFd, Interest, bool)>) {
    let now = Instant::now();
    with_memory(|memory| {
        memory.idle.clear();
        let idle = results.filter(|&(_, _, is_ready)| !is_ready);
        memory.idle.extend(idle.map(|(fd, interest, _)| (key(fd, interest), now)));
    });
}

pub(super) fn bell() -> io::Result<Arc<Bell>> {
    with_memory(|memory| {
        // After a fork, parent and child would silence each other's rings.
        memory.bell.take_if(|(_, opener)| *opener != std::process::id());
        memory.bell().cloned()
    })
}

pub(super) fn fail(error: io::Error) {
    with_memory(|memory| memory.failure = Some(error));
}
