//! How attempts and waits end.

use std::time::{Duration, Instant};
use std::{error, fmt};

use chanmux_core::sys::{deadline_after, now};

/// Why an attempt did not succeed.
///
/// Ordered so that a group of channels can report the maximum of its members' misses.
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
    /// When it is reached, counting from now. `None` means never.
    #[must_use]
    pub fn deadline(self) -> Option<Instant> {
        match self {
            Self::Now => Some(now()),
            Self::After(timeout) => deadline_after(timeout),
            Self::At(deadline) => Some(deadline),
            Self::Never => None,
        }
    }

    /// Whether it leaves no time to wait, as far as can be told without a clock.
    #[inline]
    #[must_use]
    pub fn is_zero(self) -> bool {
        matches!(self, Self::Now | Self::After(Duration::ZERO))
    }
}

/// The earlier of two deadlines, of which `None` is never.
#[inline]
pub(crate) fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    one.zip(other).map(|(one, other)| one.min(other)).or(one).or(other)
}

impl From<Duration> for Limit {
    #[inline]
    fn from(timeout: Duration) -> Self {
        Self::After(timeout)
    }
}

impl From<Instant> for Limit {
    #[inline]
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
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Closed => "the operation can never succeed",
            Self::Timeout => "timed out waiting",
        })
    }
}

impl error::Error for WaitError {}
