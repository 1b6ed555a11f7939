//! Threads whose ends are channels.

mod group;
mod worker;

pub use group::{ThreadGroup, thread_group};
pub use worker::{Worker, spawn};
