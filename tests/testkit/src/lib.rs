//! What the tests of every crate share. It depends on no chanmux crate.

mod allocator;
#[cfg(target_os = "linux")]
mod child;
#[cfg(target_os = "linux")]
mod cost;
mod harness;
#[cfg(target_os = "linux")]
mod scheduling;
mod task;
mod tracked;
#[cfg(target_os = "linux")]
mod usage;
mod waker;

pub use allocator::{Counting, Heap, heap_use};
#[cfg(target_os = "linux")]
pub use child::in_child_process;
#[cfg(target_os = "linux")]
pub use cost::{costs_the_same_each, cpu_time, scattered};
pub use harness::{BRIEF, PATIENCE, on_threads, panic_message, refuses, soon, until, watchdog};
#[cfg(target_os = "linux")]
pub use scheduling::{
    beside, beside_a_computing_thread, lets_a_preempted_peer_finish, pin_to_one_cpu, preemptions,
    run_woken_threads_last,
};
pub use task::ManualTask;
pub use tracked::{Ledger, Tracked};
#[cfg(target_os = "linux")]
pub use usage::{Usage, thread_id, until_asleep, usage};
pub use waker::Bell;
