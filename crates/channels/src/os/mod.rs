//! Sockets, pipes and terminals as channels. Windows has [`readable`] and [`writable`], for sockets.
//!
//! A thread's wait that includes a descriptor sleeps in `poll`, and other channels wake it through
//! one more descriptor that the thread opens and keeps. Beside a busy channel, an idle descriptor is
//! checked about every 200 µs rather than for each message. For many sockets, use a
//! [`ChannelSet`](crate::ChannelSet).

#[cfg(unix)]
mod lines;
#[cfg(unix)]
mod read;
mod ready;
#[cfg(all(unix, feature = "signals"))]
mod signals;

#[cfg(unix)]
pub use lines::{Lines, lines};
pub use ready::{Ready, readable, writable};
#[cfg(all(unix, feature = "signals"))]
pub use signals::{SignalKind, Signals, signals};
