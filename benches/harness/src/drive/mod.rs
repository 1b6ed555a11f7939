//! One driver for each workload. They are generic, so every contender gets the same loop compiled
//! for its own types.
//!
//! A run of `count` messages carries the values 1 to `count`, and panics unless what arrived adds
//! up to their sum. Only the pool of tasks ends with a close; no other workload times one.

pub(crate) mod busy;
pub mod channels;
pub mod lifetime;
pub(crate) mod load;
pub mod many_tasks;
pub mod message;
pub mod paced;
mod race;
mod seat;
pub mod shared;
pub mod sockets;
pub mod tasks;
pub mod topics;
mod work;

pub use race::Share;
