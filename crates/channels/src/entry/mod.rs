//! Ada's rendezvous: a call that waits until a server has accepted it and replied.
//!
//! An [`Entry`] is an input channel of calls, so Ada's guarded `select` is [`select!`](crate::select!)
//! with guards. Its timed and conditional calls are [`Caller::call_timeout`] and [`Caller::try_call`].

mod call;
mod task;

pub use call::{Call, CallError, Caller, Entry, entry};
pub use task::{Entries, Task};
