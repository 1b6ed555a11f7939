//! Listing what a wait is for, for a report.

use std::time::Instant;

use chanmux_core::diagnostics::Source;

use super::operation::Operation;
use crate::watcher::{Pass, Watcher};

/// Adds the sources of `operation`, and the wait's own `deadline`, to `sources`.
pub(super) fn describe(
    operation: &mut (impl Operation + ?Sized),
    deadline: Option<Instant>,
    sources: &mut Vec<Source>,
) {
    let mut none = None;
    let mut watcher = Watcher::new(Pass::Describe, &mut none);
    watcher.sources = Some(sources);
    operation.watch(&mut watcher);
    deadline.into_iter().for_each(|deadline| watcher.deadline(deadline));
}
