//! The other libraries, each used in the fastest way that its documentation offers.
//!
//! Where it is not clear which way that is, the library enters once for each, as `library/way`, and
//! a target is held against the best of them.

pub mod channels;
pub mod lifetime;
pub mod multiplex;
pub mod rings;
pub mod sockets;
pub mod sync;
mod task_ends;
pub mod tasks;
pub mod topics;

/// Does what the peers' documentation asks of a program at start-up.
pub fn prepare() {
    crossfire::detect_backoff_cfg();
}
