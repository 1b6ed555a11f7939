//! What each kind of channel does beyond the conformance suite, seen from blocking code.

mod adapters;
mod all;
mod allocations;
mod any;
mod arguments;
mod claims;
mod ends;
mod fixtures;
#[cfg(target_os = "linux")]
mod frozen;
mod in_place;
mod layout;
mod models;
mod outputs;
mod selection;
mod set;
mod signals;
mod sizes;
#[path = "../conformance/sleeper.rs"]
mod sleeper;
mod slots;
mod stress;
#[cfg(target_os = "linux")]
mod waiters;

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;
