//! Idle waits sleep in the kernel once, as its count of context switches shows.

use std::fs;
use std::time::Duration;

use chanmux_core::{Monitor, Notifier, Semaphore};

use crate::harness::on_threads;

fn sleeps_so_far() -> u32 {
    let status = fs::read_to_string("/proc/thread-self/status").unwrap();
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    count.unwrap().trim().parse().unwrap()
}

#[test]
fn idle_waits_do_not_poll() {
    let idle = Duration::from_millis(500);
    on_threads(3, |kind| {
        let before = sleeps_so_far();
        let woken = match kind {
            0 => Notifier::new(1).prepare_wait(0).commit_timeout(idle),
            1 => Semaphore::empty(1).acquire_timeout(idle).is_some(),
            _ => Monitor::new(()).wait_while_timeout(idle, |()| true).is_some(),
        };
        // One is the wait. The allowance is for page faults, which can sleep too.
        let sleeps = sleeps_so_far() - before;
        assert!(!woken && sleeps < 25, "wait {kind} slept {sleeps} times");
    });
}
