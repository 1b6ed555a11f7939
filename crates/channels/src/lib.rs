//! Go-style channels.

pub use chanmux_core as sync;
