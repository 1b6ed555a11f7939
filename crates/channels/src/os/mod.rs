//! Sockets, pipes and terminals as channels (Unix only).
//!
//! A wait that includes a descriptor sleeps in `poll`, and other channels wake it through one more
//! descriptor that its thread opens and keeps. Beside a busy channel, an idle descriptor is checked
//! about every 200 µs rather than for each message. Only a thread can wait for these channels.

mod lines;
mod ready;

pub use lines::{Lines, lines};
pub use ready::{Ready, readable, writable};
