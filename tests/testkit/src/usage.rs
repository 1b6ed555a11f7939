//! What the kernel knows of a thread.

use std::time::Duration;

/// What a thread has cost.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// Time on a core, in user and kernel mode.
    pub cpu: Duration,
    /// How often it went to sleep.
    pub sleeps: i64,
}

fn so_far() -> Usage {
    // SAFETY: zero is a valid `rusage`, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &raw mut usage), 0);
        usage
    };
    let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    #[allow(clippy::useless_conversion, reason = "a `c_long` has 32 bits on some targets")]
    let sleeps = i64::from(usage.ru_nvcsw);
    Usage { cpu: time(usage.ru_utime) + time(usage.ru_stime), sleeps }
}

/// What `action` costs this thread.
pub fn usage(action: impl FnOnce()) -> Usage {
    let before = so_far();
    action();
    let after = so_far();
    Usage { cpu: after.cpu.saturating_sub(before.cpu), sleeps: after.sleeps - before.sleeps }
}

/// The kernel's id of this thread.
pub fn thread_id() -> i32 {
    // SAFETY: the call has no arguments and cannot fail.
    unsafe { libc::gettid() }
}

/// Yields until the thread with this [`thread_id`] sleeps in the kernel, or has ended.
pub fn until_asleep(thread: i32) {
    crate::until(|| {
        let Ok(stat) = std::fs::read_to_string(format!("/proc/self/task/{thread}/stat")) else {
            return true;
        };
        stat.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with('S'))
    });
}
