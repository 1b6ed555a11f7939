//! Asking whether a descriptor is ready, without paying a system call on every attempt.
//!
//! "Ready" always comes fresh from the kernel. "Not ready" is remembered for a short time, per
//! thread because `select!` may build its arms anew for each message. While a busy channel keeps a
//! wait from sleeping, an idle descriptor beside it so costs one call in each such period.
//!
//! The memory delays an answer and never changes one: a sleep polls every descriptor, and a call
//! that is about to give up forgets it and attempts once more.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chanmux_core::sys::real_now;

use super::system::{PollFd, WakeFd, check_support, poll};
use super::{Descriptor, Interest, Wanted, raw};
use crate::attempt::Attempt;

/// How long "not ready" is remembered: this, plus `PER_DESCRIPTOR` for each one remembered.
const THROTTLE: Duration = Duration::from_micros(200);
const PER_DESCRIPTOR: Duration = Duration::from_micros(10);

#[derive(Default)]
struct Memory {
    /// When each descriptor was last found not ready, and whether that has been repeated since.
    idle: HashMap<Wanted, (Instant, bool)>,
    /// The descriptor that wakes this thread, and the process that opened it.
    wake_fd: Option<(Arc<WakeFd>, u32)>,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::default();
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
    #[inline]
    fn wake_fd(&mut self) -> io::Result<&Arc<WakeFd>> {
        match &mut self.wake_fd {
            Some((wake_fd, _)) => Ok(wake_fd),
            none => Ok(&none.insert((Arc::new(WakeFd::open()?), std::process::id())).0),
        }
    }

    #[inline]
    fn is_throttled(&mut self, wanted: Wanted) -> bool {
        let count = u32::try_from(self.idle.len()).unwrap_or(u32::MAX);
        let period = THROTTLE + PER_DESCRIPTOR * count;
        let recent = self.idle.get_mut(&wanted).filter(|(since, _)| real_now() - *since < period);
        recent.map(|(_, repeated)| *repeated = true).is_some()
    }
}

/// Calls `ask`, unless it has just said that `wanted` is not ready.
#[inline]
pub(super) fn throttled(
    wanted: Wanted,
    ask: impl FnOnce() -> io::Result<bool>,
) -> io::Result<bool> {
    if with_memory(|memory| memory.is_throttled(wanted)) {
        return Ok(false);
    }
    let answer = ask();
    match answer {
        Ok(false) => _ = with_memory(|memory| memory.idle.insert(wanted, (real_now(), false))),
        _ => forget(wanted),
    }
    answer
}

/// Asks the kernel.
#[inline]
pub(super) fn ask((fd, interest): Wanted) -> io::Result<bool> {
    let mut entry = [PollFd { fd, events: interest.flags(), revents: 0 }];
    loop {
        match poll(&mut entry, Some(Duration::ZERO)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            polled => {
                polled.and_then(|()| check_support(&entry[0]))?;
                return Ok(interest.is_met_by(entry[0].revents));
            }
        }
    }
}

#[inline]
pub(super) fn is_ready(wanted: Wanted) -> io::Result<bool> {
    throttled(wanted, || ask(wanted))
}

/// Whether `descriptor` is ready, has hung up or is in error.
///
/// # Errors
///
/// If `poll` fails, or if it is not ready and a thread that would wait for it cannot open the
/// descriptor that it needs for that.
#[inline]
pub fn probe(descriptor: Descriptor<'_>, interest: Interest) -> io::Result<bool> {
    let wanted = (raw(descriptor), interest);
    throttled(wanted, || {
        let is_ready = ask(wanted)?;
        if !is_ready && !Attempt::is_in_poll() {
            with_memory(|memory| memory.wake_fd().map(drop))?;
        }
        Ok(is_ready)
    })
}

/// Makes the next probe ask the kernel.
#[inline]
pub(super) fn forget(wanted: Wanted) {
    with_memory(|memory| memory.idle.remove(&wanted));
}

/// Like `forget`, but returns `false` instead if the last probe has just asked the kernel.
#[inline]
pub(crate) fn forget_throttle(wanted: Wanted) -> bool {
    let is_fresh = with_memory(|it| it.idle.get(&wanted).is_some_and(|&(_, repeated)| !repeated));
    if !is_fresh {
        forget(wanted);
    }
    !is_fresh
}

/// Takes in what a sleep found, as all that this thread knows to be not ready.
#[inline]
pub(super) fn record(idle: impl Iterator<Item = Wanted>) {
    let now = real_now();
    with_memory(|memory| {
        memory.idle.clear();
        memory.idle.extend(idle.map(|wanted| (wanted, (now, true))));
    });
}

#[inline]
pub(super) fn wake_fd() -> io::Result<Arc<WakeFd>> {
    with_memory(|memory| {
        // After a fork, parent and child would take each other's wake-ups.
        memory.wake_fd.take_if(|(_, opener)| *opener != std::process::id());
        memory.wake_fd().cloned()
    })
}
