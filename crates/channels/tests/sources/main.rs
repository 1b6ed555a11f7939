//! Timers, descriptors and entries.

#[cfg(target_os = "linux")]
#[macro_use]
#[path = "../common/flavours.rs"]
mod flavours;
#[cfg(target_os = "linux")]
#[path = "../common/seccomp.rs"]
mod seccomp;

#[cfg(unix)]
mod descriptors;
mod entries;
#[cfg(unix)]
mod lines;
mod servers;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(target_os = "linux")]
mod system_calls;
mod timers;

use std::thread::{self, JoinHandle};

/// Runs `action` on another thread: on Linux once this one sleeps, and elsewhere at once.
fn once_asleep<T: Send + 'static>(action: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    #[cfg(target_os = "linux")]
    let sleeper = chanmux_testkit::thread_id();
    thread::spawn(move || {
        #[cfg(target_os = "linux")]
        chanmux_testkit::until_asleep(sleeper);
        action()
    })
}
