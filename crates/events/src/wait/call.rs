//! The way into a thread's wait.

use super::last_look::{MOST_RETRIES, give_up};
use super::operation::{AnyOperation, Erased, Operation, conclusion};
use super::thread::block;
use crate::attempt::Attempt;
use crate::outcome::{Limit, Miss, WaitError};

/// Attempts `operation` until it succeeds, spinning briefly and then sleeping in between.
///
/// It attempts at least once, whatever the limit. With no time to wait it follows up to 65,536
/// [`Miss::Retry`] in a row.
///
/// # Errors
///
/// If the operation reports [`Miss::Closed`], or the limit is reached.
///
/// ```
/// use chanmux_events::{Event, Limit, Miss, Operation, Watcher, wait};
/// use std::sync::OnceLock;
///
/// struct Filled<'a>(&'a OnceLock<u32>, &'a Event);
///
/// impl Operation for Filled<'_> {
///     type Output = u32;
///
///     fn attempt(&mut self) -> Result<u32, Miss> {
///         self.0.get().copied().ok_or(Miss::NotReady)
///     }
///
///     fn watch(&mut self, watcher: &mut Watcher<'_>) {
///         watcher.event(self.1);
///     }
/// }
///
/// let (cell, event) = (OnceLock::new(), Event::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         cell.get_or_init(|| 7);
///         event.emit();
///     });
///     assert_eq!(wait(&mut Filled(&cell, &event), Limit::Never), Ok(7));
/// });
/// ```
#[cfg_attr(not(debug_assertions), inline(always))]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn wait<O: Operation>(operation: &mut O, limit: Limit) -> Result<O::Output, WaitError> {
    match operation.attempt() {
        Ok(output) => Ok(output),
        Err(miss) => wait_after_miss(operation, Some(miss), limit),
    }
}

/// The rest of [`wait`], for a caller that has made the first attempt itself, or gives `None`.
///
/// # Errors
///
/// As for `wait`.
#[cold]
#[inline(never)]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn wait_after_miss<O: Operation>(
    operation: &mut O,
    miss: Option<Miss>,
    limit: Limit,
) -> Result<O::Output, WaitError> {
    let mut operation = Erased(operation, None);
    let ended = go_on(&mut operation, miss, limit);
    operation.output(ended)
}

/// Like [`wait`], in the least code: there is one copy of the attempt, which is not inlined.
///
/// # Errors
///
/// As for `wait`.
#[inline(always)]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn wait_out_of_line<O: Operation>(
    operation: &mut O,
    limit: Limit,
) -> Result<O::Output, WaitError> {
    let mut operation = Erased(operation, None);
    let ended = go_on(&mut operation, None, limit);
    operation.output(ended)
}

#[inline(never)]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn go_on(
    operation: &mut AnyOperation<'_>,
    miss: Option<Miss>,
    limit: Limit,
) -> Result<(), WaitError> {
    let Some(mut miss) = miss.or_else(|| operation.attempt().err()) else { return Ok(()) };
    // Inside a closure that another wait runs, the first attempt has passed for one of that wait's.
    let _outer = Attempt::is_subscribed().then(|| {
        miss = if miss == Miss::NotReady { Miss::Retry } else { miss };
        Attempt::enter(0, Attempt::is_in_poll())
    });
    match conclusion(Err(miss), limit != Limit::Never) {
        Some(ended) => ended,
        None if limit.is_zero() => give_up(operation, miss, MOST_RETRIES),
        None => block(operation, miss, limit.deadline()),
    }
}
