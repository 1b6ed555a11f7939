//! What the tests of every crate share. It depends on no chanmux crate.

mod allocator;
mod harness;
mod tracked;
#[cfg(target_os = "linux")]
mod usage;
mod waker;

pub use allocator::{Counting, Heap, heap_use};
pub use harness::{BRIEF, on_threads, panic_message, refuses, until, watchdog};
pub use tracked::{Ledger, Tracked};
#[cfg(target_os = "linux")]
pub use usage::{Usage, thread_id, until_asleep, usage};
pub use waker::Bell;
