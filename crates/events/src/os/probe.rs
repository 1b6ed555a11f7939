//! Asking whether a descriptor is ready, without paying a system call on every attempt.
//!
//! "Ready" always comes fresh from the kernel. "Not ready" is remembered for a short time, per
//! thread because `select!` may build its arms anew for each message. While a busy channel keeps a
//! wait from sleeping, an idle descriptor beside it so costs one call in each such period.
//!
//! The memory delays an answer and never changes one: a sleep polls every descriptor, and a call
//! that is about to give up forgets it and attempts once more.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use chanmux_core::sys::now;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::wake_fd::WakeFd;

/// What a descriptor is awaited for. Hang-up and error count as either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// A read would not block.
    Read,
    /// A write would not block.
    Write,
}

impl Interest {
    pub(super) fn flags(self) -> PollFlags {
        if self == Self::Read { PollFlags::IN } else { PollFlags::OUT }
    }
}

/// How long "not ready" is remembered: this, plus `PER_DESCRIPTOR` for each one remembered.
const THROTTLE: Duration = Duration::from_micros(200);
const PER_DESCRIPTOR: Duration = Duration::from_micros(10);

#[derive(Default)]
struct Memory {
    /// When each descriptor was last found not ready, and whether that has been repeated since.
    idle: HashMap<(RawFd, bool), (Instant, bool)>,
    /// The descriptor that wakes this thread, and the process that opened it.
    wake_fd: Option<(Arc<WakeFd>, u32)>,
    failure: Option<io::Error>,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::default();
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
    fn wake_fd(&mut self) -> io::Result<&Arc<WakeFd>> {
        match &mut self.wake_fd {
            Some((wake_fd, _)) => Ok(wake_fd),
            none => Ok(&none.insert((Arc::new(WakeFd::open()?), std::process::id())).0),
        }
    }

    fn is_throttled(&mut self, key: (RawFd, bool)) -> bool {
        let count = u32::try_from(self.idle.len()).unwrap_or(u32::MAX);
        let period = THROTTLE + PER_DESCRIPTOR * count;
        let recent = self.idle.get_mut(&key).filter(|(since, _)| now() - *since < period);
        recent.map(|(_, repeated)| *repeated = true).is_some()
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
        if memory.is_throttled(key) {
            return Ok(false);
        }
        let mut entry = [PollFd::from_borrowed_fd(fd, interest.flags())];
        if rustix::io::retry_on_intr(|| poll(&mut entry, Some(&Timespec::default())))? > 0 {
            memory.idle.remove(&key);
            return Ok(true);
        }
        memory.wake_fd()?;
        memory.idle.insert(key, (now(), false));
        Ok(false)
    })
}

/// Makes the next probe of `fd` ask the kernel. Returns `false` if the last has just done so.
pub(crate) fn forget_throttle(fd: BorrowedFd<'_>, interest: Interest) -> bool {
    with_memory(|memory| {
        let key = key(fd.as_raw_fd(), interest);
        let is_fresh = memory.idle.get(&key).is_some_and(|&(_, repeated)| !repeated);
        if !is_fresh {
            memory.idle.remove(&key);
        }
        !is_fresh
    })
}

/// Takes in what a sleep in `poll` found: each descriptor, and whether it is ready.
pub(super) fn record(results: impl Iterator<Item = (RawFd, Interest, bool)>) {
    let now = now();
    with_memory(|memory| {
        memory.idle.clear();
        let idle = results.filter(|&(_, _, is_ready)| !is_ready);
        memory.idle.extend(idle.map(|(fd, interest, _)| (key(fd, interest), (now, true))));
    });
}

pub(super) fn wake_fd() -> io::Result<Arc<WakeFd>> {
    with_memory(|memory| {
        // After a fork, parent and child would take each other's wake-ups.
        memory.wake_fd.take_if(|(_, opener)| *opener != std::process::id());
        memory.wake_fd().cloned()
    })
}

pub(super) fn fail(error: io::Error) {
    with_memory(|memory| memory.failure = Some(error));
}
