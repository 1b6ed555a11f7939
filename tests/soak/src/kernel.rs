//! What Linux tells of a thread through `/proc`. Other systems tell nothing.

use std::fs;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ThreadState {
    /// False also for a thread that is only waiting for a core.
    pub is_asleep: bool,
    /// Voluntary context switches so far.
    pub sleeps: u64,
}

/// The kernel's id of this thread, or 0 if that is unknown.
pub fn thread_id() -> u32 {
    let id = || fs::read_link("/proc/thread-self").ok()?.file_name()?.to_str()?.parse().ok();
    id().unwrap_or(0)
}

/// `None` if this process has no such thread.
pub fn state(thread_id: u32) -> Option<ThreadState> {
    let status = fs::read_to_string(format!("/proc/self/task/{thread_id}/status")).ok()?;
    let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
    Some(ThreadState {
        is_asleep: field("State:")?.starts_with('S'),
        sleeps: field("voluntary_ctxt_switches:")?.parse().ok()?,
    })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_running_thread_is_found_and_is_not_asleep() {
        assert!(state(thread_id()).is_some_and(|state| !state.is_asleep));
        assert_eq!(state(0), None);
    }
}
