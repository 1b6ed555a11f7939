//! The wait loop that blocking calls, iterators, combinators, `select!` and futures share.
//!
//! ```text
//!    +--> attempt ------------------------ done or closed --> unsubscribe, return
//!    |       | empty
//!    |     watch: subscribe to every source, collect deadlines and descriptors
//!    |       |
//!    +-- barrier <-- a subscription is new
//!    |       | none is
//!    +---- sleep (a thread), or return Pending (a task)
//! ```
//!
//! So a sleep always follows an attempt that ran with every source subscribed, behind a barrier.

mod pace;
mod task;
mod thread;

use std::time::{Duration, Instant};
use std::{error, fmt};

use chanmux_core::sys::deadline_after;

pub use pace::Pace;
pub use task::{Observed, Registration};
pub use thread::stand_by;

use crate::Watcher;

/// Why an attempt did not succeed.
///
/// The order is that of hope: a combination of several channels reports the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Miss {
    /// It never will, and every later attempt says the same.
    Closed,
    /// Not unless its owner restarts it, like a one-shot timer that has fired.
    ///
    /// It does not fire a `select!` arm or cut a timed wait short. A wait with no limit, which
    /// could only hang, ends as if it were closed.
    Spent,
    /// Not now. One of the sources named by `watch` will tell when that may have changed.
    NotReady,
    /// It did some work without a result, and should be attempted again without waiting.
    ///
    /// This lets timeouts and other channels have their turn during a long search.
    Retry,
}

/// Something that can be attempted without blocking, and can name what it waits for.
pub trait Operation {
    /// What success yields.
    type Output;

    /// Tries once.
    ///
    /// # Errors
    ///
    /// Says why there is no result.
    fn attempt(&mut self) -> Result<Self::Output, Miss>;

    /// Names everything that can end a [`Miss::NotReady`].
    fn watch(&mut self, watcher: &mut Watcher<'_>);
}

/// How long a wait may last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// No waiting at all.
    Now,
    /// For this long. A duration too large for an `Instant` means never.
    After(Duration),
    /// Until this instant.
    At(Instant),
    /// For as long as it takes.
    Never,
}

impl Limit {
    pub(crate) fn deadline(self) -> Option<Instant> {
        match self {
            Self::Now => Some(Instant::now()),
            Self::After(timeout) => deadline_after(timeout),
            Self::At(deadline) => Some(deadline),
            Self::Never => None,
        }
    }
}

impl From<Duration> for Limit {
    fn from(timeout: Duration) -> Self {
        Self::After(timeout)
    }
}

impl From<Instant> for Limit {
    fn from(deadline: Instant) -> Self {
        Self::At(deadline)
    }
}

/// Why a wait ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitError {
    /// The operation can never succeed.
    Closed,
    /// The limit was reached.
    Timeout,
}

impl fmt::Display for WaitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Closed => "the operation can never succeed",
            Self::Timeout => "timed out waiting",
        })
    }
}

impl error::Error for WaitError {}

/// Attempts `operation` until it succeeds, spinning briefly and then sleeping in between.
///
/// It attempts at least once, whatever the limit. With [`Limit::Now`] it follows up to 65,536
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
#[inline(always)]
pub fn wait<O: Operation>(operation: &mut O, limit: Limit) -> Result<O::Output, WaitError> {
    match operation.attempt() {
        Ok(output) => Ok(output),
        Err(miss) => wait_after_miss(operation, miss, limit),
    }
}

/// The rest of [`wait`], for a caller that has made the first attempt itself.
#[cold]
#[inline(never)]
pub fn wait_after_miss<O: Operation>(
    operation: &mut O,
    miss: Miss,
    limit: Limit,
) -> Result<O::Output, WaitError> {
    match (miss, limit) {
        (Miss::Closed, _) | (Miss::Spent, Limit::Never) => Err(WaitError::Closed),
        (_, Limit::Now) => finish_now(operation, miss),
        _ => thread::block(operation, miss, limit.deadline()),
    }
}

/// Bounds the work of a call that must not wait, on a source that never runs dry.
const MOST_RETRIES: u32 = 1 << 16;

fn finish_now<O: Operation>(operation: &mut O, mut miss: Miss) -> Result<O::Output, WaitError> {
    let mut rechecked = false;
    for _ in 0..MOST_RETRIES {
        match miss {
            Miss::Closed => return Err(WaitError::Closed),
            Miss::Retry => {}
            _ if std::mem::replace(&mut rechecked, true) || !recheck() => break,
            Miss::NotReady | Miss::Spent => {}
        }
        match operation.attempt() {
            Ok(output) => return Ok(output),
            Err(next) => miss = next,
        }
    }
    Err(WaitError::Timeout)
}

/// Whether an attempt passed over a descriptor, so that one more is due before giving up.
fn recheck() -> bool {
    #[cfg(unix)]
    return crate::os::forget_throttles();
    #[cfg(not(unix))]
    false
}

/// The end of a wait, if `attempt` is one.
#[inline(always)]
fn conclusion<T>(attempt: Result<T, Miss>, has_limit: bool) -> Result<Result<T, WaitError>, Miss> {
    match attempt {
        Ok(output) => Ok(Ok(output)),
        Err(Miss::Closed) => Ok(Err(WaitError::Closed)),
        Err(Miss::Spent) if !has_limit => Ok(Err(WaitError::Closed)),
        Err(miss) => Err(miss),
    }
}

#[inline]
pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
