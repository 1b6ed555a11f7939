//! Waiting for the first of several operations: the macros, what they expand to, and [`Select`].

pub(crate) mod arms;
pub(crate) mod choose;
mod dynamic;
#[cfg(feature = "macros")]
mod macros;
pub(crate) mod operand;
pub(crate) mod send;
pub(crate) mod task;

pub use dynamic::{Select, SelectError};
