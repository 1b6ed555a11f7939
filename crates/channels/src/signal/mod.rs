//! Channels that carry a state rather than a queue of messages.

mod cancel;
mod closing;
mod event;
pub mod oneshot;
mod pair;
mod tree;
mod wait_group;
pub mod watch;

use chanmux_core::sys::atomic::{AtomicBool, Ordering::Relaxed};
use chanmux_events::{Event, Miss};

pub use cancel::{CancelOnDrop, CancellationToken, Cause};
pub use closing::Closing;
pub use wait_group::{WaitGroup, WaitGroupGuard};

/// The reading half of a handle that yields `()` for as long as some condition holds.
///
/// A combinator closes all its members, and must not thereby cancel a token or close a sender's
/// channel. So closing ends just the one handle.
#[derive(Debug, Default)]
pub(crate) struct Level {
    closed: AtomicBool,
}

impl Level {
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        // Ordering: Relaxed; the barrier in `emit` pairs with a waiter's.
        self.closed.load(Relaxed)
    }

    #[inline]
    pub(crate) fn attempt(&self, holds: bool) -> Result<(), Miss> {
        match (self.is_closed(), holds) {
            (true, _) => Err(Miss::Closed),
            (false, true) => Ok(()),
            (false, false) => Err(Miss::NotReady),
        }
    }

    /// `event` is the one that the handle's waiters watch.
    #[inline]
    pub(crate) fn close(&self, event: &Event) {
        self.closed.store(true, Relaxed);
        event.emit();
    }
}
