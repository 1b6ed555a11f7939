//! The synchronisation core of chanmux: parking, back-off, barriers and locks.

mod backoff;
#[doc(hidden)]
pub mod barrier;
mod park;
mod spin;
#[doc(hidden)]
pub mod sys;

pub use backoff::Backoff;
pub use barrier::{FenceError, enable_asymmetric_fences};
pub use park::Parker;
pub use spin::{Spin, set_spinning};
