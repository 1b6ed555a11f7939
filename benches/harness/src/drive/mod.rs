//! One driver for each workload. They are generic, so every contender gets the same loop compiled
//! for its own types.
//!
//! A run of `count` messages carries the values 1 to `count`, and panics unless what arrived adds
//! up to their sum. Receivers take a known number of messages, so no workload times a close.

pub mod channels;
pub mod message;
pub mod paced;
mod race;
mod seat;
pub mod shared;
pub mod tasks;

pub use race::Share;
