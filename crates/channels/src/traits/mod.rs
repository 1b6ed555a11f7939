//! What it is to be a channel, and everything that follows from it.

mod forward;
mod input;
mod operations;
mod output;

pub use input::{ExclusiveInput, IChannel, IChannelExt};
pub(crate) use operations::{Receiving, Reserving, Sending, Stash};
pub use output::{ExclusiveOutput, OChannel};

/// A channel that an async task can wait for, because all that makes it ready wakes a waker.
///
/// Timers and descriptors are not: they rely on the waiting thread sleeping until their deadline or
/// in `poll`. Implement this for a channel of your own unless it names a
/// [`deadline`](crate::Watcher::deadline) or wraps a channel that is not `Awaitable`. An async wait
/// that meets a deadline or a descriptor all the same, as it can in a boxed channel, panics.
///
/// ```compile_fail,E0277
/// use chanmux::prelude::*;
///
/// let mut timer = chanmux::after(std::time::Duration::from_secs(1));
/// let _ = timer.recv_async();
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be awaited",
    label = "only a thread can wait for this",
    note = "chanmux's timers and descriptors need a sleeping thread; in async code use the runtime's own, as in `from_future(tokio::time::sleep(d))`",
    note = "for a generic or `impl` type, add `+ Awaitable` to its bounds",
    note = "for a channel of your own that has no deadline, add `impl chanmux::Awaitable for YourChannel {{}}`"
)]
pub trait Awaitable {}
