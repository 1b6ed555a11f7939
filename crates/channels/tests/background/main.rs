//! Timers and descriptors in tasks, the thread that serves them, and sockets in large numbers.

#[macro_use]
#[path = "../common/flavours.rs"]
mod flavours;
#[cfg(target_os = "linux")]
#[cfg_attr(chanmux_portable, expect(dead_code, reason = "calls are counted only with epoll"))]
#[path = "../common/seccomp.rs"]
mod seccomp;

mod batches;
#[cfg(target_os = "linux")]
mod cancelling;
#[cfg(target_os = "linux")]
mod descriptors;
mod executors;
#[cfg(target_os = "linux")]
mod fork;
#[cfg(target_os = "linux")]
mod idle;
#[cfg(target_os = "linux")]
mod lines;
mod matrix;
mod neighbours;
#[cfg(target_os = "linux")]
mod process;
#[cfg(target_os = "linux")]
mod sets;
mod slots;
#[cfg(target_os = "linux")]
mod thread;
mod timers;

use std::time::Duration;

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;

/// A delay that no test outlasts.
const HOUR: Duration = Duration::from_secs(3600);
