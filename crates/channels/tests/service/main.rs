//! Topics, deadlines, threads, signals, and the rest of what a service is built from.

mod groups;
#[cfg(target_os = "linux")]
mod large;
mod readiness;
#[cfg(all(target_os = "linux", feature = "signals"))]
mod signals;
mod tokens;
mod topics;
mod watches;

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;
