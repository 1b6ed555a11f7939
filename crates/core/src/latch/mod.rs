//! Locks for short critical sections: raw protocols, and the types that own data behind them.

pub(crate) mod exclusive;
pub(crate) mod lock;
#[cfg(feature = "sync")]
pub(crate) mod null;
#[cfg(feature = "sync")]
pub(crate) mod shared;
#[cfg(feature = "sync")]
pub(crate) mod testing;
#[cfg(feature = "sync")]
pub(crate) mod thread_id;
#[cfg(feature = "sync")]
pub(crate) mod types;
