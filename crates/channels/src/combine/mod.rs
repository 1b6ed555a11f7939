//! Combinations of channels, which are channels themselves.
//!
//! Each takes a *group*: a tuple of 2 to 12 channels, an array or a `Vec`, of owned channels or
//! references to them. None starts a thread, and with tuples and arrays none allocates. An empty
//! group is a channel that is already closed. Closing a combination closes every member.

mod aggregate;
mod all;
mod any;
mod broadcast;
mod distribute;
mod group;
mod lists;
mod members;
mod rotation;
mod set;
mod tuples;

pub use aggregate::{AggregateChannel, aggregate, aggregate_into};
pub use all::{IChannelAll, all};
pub use any::{IChannelAny, any};
pub use broadcast::{BroadcastChannel, BroadcastInto, broadcast, broadcast_into};
pub use distribute::{Distribute, distribute};
pub use group::{
    ExclusiveInputs, ExclusiveOutputs, Inputs, InputsInto, Outputs, OutputsFrom, SameInputs,
    SameOutputs,
};
pub use set::{ChannelSet, Key};
pub use tuples::{Any2, Any3, Any4, Any5, Any6, Any7, Any8, Any9, Any10, Any11, Any12};
