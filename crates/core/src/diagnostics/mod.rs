//! Which threads and tasks of this process are waiting, where, and for what.
//!
//! It needs the `diagnostics` feature.

pub(crate) mod record;
mod report;
mod source;

pub use report::{Report, Wait};
pub use source::{EndCounts, LiveLen, Source};

/// Every thread that is asleep in chanmux, and every task that is pending in it, longest first.
///
/// It stops nobody, so the waits are not all seen at one instant.
///
/// ```
/// # use chanmux_core as sync;
/// # mod chanmux { pub use chanmux_core::diagnostics; }
/// let none_left = sync::Semaphore::empty(1);
/// std::thread::scope(|scope| {
///     scope.spawn(|| drop(none_left.acquire()));
///     while chanmux::diagnostics::blocked().waits.is_empty() {}
///     println!("{}", chanmux::diagnostics::blocked());
///     none_left.release().unwrap();
/// });
/// ```
#[must_use]
pub fn blocked() -> Report {
    Report::of(&record::all(), None)
}
