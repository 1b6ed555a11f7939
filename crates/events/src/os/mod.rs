//! Waiting for descriptors beside ordinary events.

#[cfg_attr(all(target_os = "linux", not(chanmux_portable)), path = "epoll.rs")]
#[cfg_attr(any(not(target_os = "linux"), chanmux_portable), path = "no_epoll.rs")]
mod epoll;
mod identity;
mod poll_set;
mod poller;
mod probe;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "unsupported.rs")]
mod system;

pub use identity::Identity;
pub(crate) use poll_set::PollSet;
pub use poller::Poller;
pub(crate) use probe::forget_throttle;
pub use probe::probe;
pub use system::Descriptor;
pub(crate) use system::{Raw, raw};

/// What a descriptor is awaited for. Hang-up and error count as either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Interest {
    /// A read would not block.
    Read,
    /// A write would not block.
    Write,
}

impl Interest {
    #[inline]
    fn flags(self) -> i16 {
        if self == Self::Read { system::READ } else { system::WRITE }
    }

    /// Whether the events that `poll` returned for a descriptor end a wait for this.
    #[inline]
    fn is_met_by(self, events: i16) -> bool {
        events & (self.flags() | !(system::READ | system::WRITE)) != 0
    }
}

/// A descriptor, and what it is awaited for.
pub(crate) type Wanted = (Raw, Interest);
