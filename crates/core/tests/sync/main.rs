//! The synchronisation core, through its public interface.
#![cfg(not(chanmux_loom))]

mod allocations;
mod area;
mod auto_traits;
#[cfg(target_os = "linux")]
mod crowds;
#[cfg(target_os = "linux")]
mod fairness;
#[cfg(target_os = "linux")]
mod idle;
mod latch;
mod lock_all;
mod monitor;
mod notifier;
mod parker;
#[cfg(target_os = "linux")]
mod real_time;
mod semaphore;
