//! Locks for short critical sections: raw protocols, and the types that own data behind them.

pub(crate) mod exclusive;
pub(crate) mod lock;
pub(crate) mod null;
pub(crate) mod shared;
pub(crate) mod testing;
pub(crate) mod thread_id;
pub(crate) mod types;
