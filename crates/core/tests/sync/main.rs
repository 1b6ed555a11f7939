//! The synchronisation core, through its public interface.
#![cfg(not(chanmux_loom))]

mod allocations;
mod area;
mod auto_traits;
#[cfg(target_os = "linux")]
mod idle;
mod latch;
mod lock_all;
mod monitor;
mod notifier;
mod parker;
mod semaphore;
