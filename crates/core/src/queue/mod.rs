//! The one queue of waiters, its form for a single waiter, and a thread's wait in it.

pub(crate) mod lines;
pub(crate) mod list;
pub(crate) mod slot;
pub(crate) mod thread;
