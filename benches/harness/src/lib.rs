//! The workloads, the peers and the reports of chanmux's side-by-side comparison.
//!
//! This crate does not depend on chanmux, so a change to the library rebuilds none of the peers.
//! For that to hold, the functions of [`peers`] must stay free of type parameters.

mod baseline;
mod chart;
pub mod command;
pub mod drive;
mod go;
pub mod heap;
mod measure;
mod options;
pub mod peers;
mod report;
pub mod row;
mod stats;
mod verdict;
