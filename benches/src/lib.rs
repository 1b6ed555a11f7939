//! The rows of the comparison: chanmux's entry in each workload, its peers, and its targets.
//!
//! The `compare` program runs them side by side, and the criterion benchmarks reuse some.

mod rows;

pub use rows::{all, streams, sync};
