//! Idle waits sleep in the kernel once, as its count of context switches shows.

use std::time::Duration;

use chanmux_core::{Monitor, Notifier, Semaphore};
use chanmux_testkit::{on_threads, usage};

#[test]
fn idle_waits_do_not_poll() {
    let idle = Duration::from_millis(500);
    on_threads(3, |kind| {
        let mut woken = false;
        let cost = usage(|| {
            woken = match kind {
                0 => Notifier::new(1).prepare_wait(0).commit_timeout(idle),
                1 => Semaphore::empty(1).acquire_timeout(idle).is_some(),
                _ => Monitor::new(()).wait_while_timeout(idle, |()| true).is_some(),
            }
        });
        // One is the wait. The allowance is for page faults, which can sleep too.
        let sleeps = cost.sleeps;
        assert!(!woken && sleeps < 25, "wait {kind} slept {sleeps} times");
    });
}
