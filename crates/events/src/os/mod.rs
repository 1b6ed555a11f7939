//! Waiting for descriptors beside ordinary events.

mod poll_set;
mod probe;
mod wake_fd;

pub(crate) use poll_set::PollSet;
pub(crate) use probe::forget_throttle;
pub use probe::{Interest, probe};
pub(crate) use wake_fd::WakeFd;
