//! What Linux provides.

use std::sync::atomic::AtomicU32;
use std::time::Duration;
use std::{io, ptr};

use super::c::{
    self, FUTEX_PRIVATE_FLAG, FUTEX_WAIT, FUTEX_WAKE, SYS_futex, SYS_membarrier, c_int,
};

/// A field of the futex call's own `timespec`, which may be narrower than the C library's.
#[cfg(target_arch = "x86_64")]
type TimeWord = i64;
#[cfg(not(target_arch = "x86_64"))]
type TimeWord = c::c_long;

#[derive(Debug)]
pub(crate) struct Futex;

impl Futex {
    pub(crate) const fn new() -> Self {
        Self
    }

    /// Sleeps if `word` still holds `expected`. May return early.
    pub(crate) fn wait(&self, word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
        let timeout = timeout.map(|left| {
            [left.as_secs().min(i32::MAX as u64) as TimeWord, left.subsec_nanos() as TimeWord]
        });
        let timeout = timeout.as_ref().map_or(ptr::null(), ptr::from_ref);
        let operation = FUTEX_WAIT | FUTEX_PRIVATE_FLAG;
        // SAFETY: the kernel only reads the word and the timeout, which outlive the call. Its errors
        // all mean "look again", which the caller does.
        unsafe { c::syscall(SYS_futex, word.as_ptr(), operation, expected, timeout) };
    }

    pub(crate) fn wake(&self, word: &AtomicU32) {
        // SAFETY: the kernel uses only the address. It fails only for a bad one.
        unsafe { c::syscall(SYS_futex, word.as_ptr(), FUTEX_WAKE | FUTEX_PRIVATE_FLAG, 1) };
    }
}

pub(crate) fn current_cpu() -> usize {
    // SAFETY: the call has no arguments.
    unsafe { c::sched_getcpu() as usize }
}

/// Asks the kernel directly: std's answer opens files and allocates, which a wait must not do.
pub(crate) fn has_several_cores() -> bool {
    // The main thread's set stands for the process; the caller may be pinned to one core of many.
    let main_thread = std::process::id() as c::pid_t;
    let mut cores = [0_u64; 16];
    // SAFETY: the call writes no more than the size that it is given.
    let result = unsafe {
        c::sched_getaffinity(main_thread, size_of_val(&cores), cores.as_mut_ptr().cast())
    };
    let mut count = 0;
    for word in &cores {
        count += word.count_ones();
    }
    result != 0 || count > 1
}

/// Returns whether the kernel agreed.
fn membarrier(command: c_int) -> bool {
    // SAFETY: the call takes no pointer.
    unsafe { c::syscall(SYS_membarrier, command, 0, 0) == 0 }
}

/// Also tries one, since a sandbox may allow only the registration.
#[inline]
pub(crate) fn register_process_barrier() -> io::Result<()> {
    let is_registered = membarrier(c::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED);
    if is_registered && process_barrier() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Returns whether it was made.
pub(crate) fn process_barrier() -> bool {
    membarrier(c::MEMBARRIER_CMD_PRIVATE_EXPEDITED)
}
