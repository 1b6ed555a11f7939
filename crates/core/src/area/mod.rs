//! State on which one thread at a time runs handlers, and for which nobody waits.

pub(crate) mod critical;
mod gate;
mod job;
mod pool;
pub(crate) mod request;
