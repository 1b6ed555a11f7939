//! Waiting for descriptors beside ordinary events.

mod bell;
mod poll_set;
mod probe;

pub(crate) use bell::Bell;
pub(crate) use poll_set::PollSet;
pub(crate) use probe::forget_throttles;
pub use probe::probe;
use rustix::event::PollFlags;

/// What a descriptor is awaited for. Hang-up and error count as either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// A read would not block.
    Read,
    /// A write would not block.
    Write,
}

impl Interest {
    fn flags(self) -> PollFlags {
        match self {
            Self::Read => PollFlags::IN,
            Self::Write => PollFlags::OUT,
        }
    }
}
