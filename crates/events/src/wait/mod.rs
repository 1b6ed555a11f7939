//! The wait loop that blocking calls, iterators, combinators, `select!` and futures share.
//!
//! ```text
//!    +--> attempt ------------------------ done or closed --> unsubscribe, return
//!    |       | empty
//!    |     watch: subscribe to every source, collect deadlines and descriptors
//!    |       |
//!    +-- barrier <-- a subscription is new
//!    |       | none is
//!    +---- sleep (a thread), or return Pending (a task)
//! ```
//!
//! So a sleep always follows an attempt that ran with every source subscribed, behind a barrier.

pub(crate) mod call;
#[cfg(feature = "diagnostics")]
mod describe;
mod last_look;
pub(crate) mod operation;
pub(crate) mod registration;
pub(crate) mod sole;
mod task;
pub(crate) mod thread;
