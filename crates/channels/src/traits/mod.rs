//! What it is to be a channel, and everything that follows from it.

mod forward;
mod input;
mod operations;
mod output;

pub use input::{ExclusiveInput, IChannel, IChannelExt};
pub(crate) use operations::{Receiving, ReceivingMany, Reserving, Sending, Stash, receive};
pub use output::{ExclusiveOutput, OChannel};

/// A marker that every channel of chanmux has. Nothing needs it: a task can wait for any channel.
pub trait Awaitable {}
