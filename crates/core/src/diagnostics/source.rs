//! One thing that a wait is for.

use std::fmt;
use std::panic::{Location, RefUnwindSafe};
use std::sync::{Arc, Weak};
// Ordering: Relaxed throughout; the counts are only shown.
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::time::Instant;

/// A channel, timer, descriptor or lock that a [`Wait`](super::Wait) is for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// What the wait wants to do: `"receive from"`, `"send to"` or `"wait for"`.
    pub action: &'static str,
    /// What it is, such as `"mpsc"` or `"Semaphore"`.
    pub kind: &'static str,
    /// The same for all the waits on one thing.
    pub id: usize,
    /// The line that made it.
    pub made_at: Option<&'static Location<'static>>,
    /// How many messages or jobs it held when the wait last looked.
    pub len: Option<usize>,
    /// How many it can hold, if there is a limit.
    pub capacity: Option<usize>,
    /// How many sending ends it has.
    pub senders: Option<usize>,
    /// How many receiving ends it has.
    pub receivers: Option<usize>,
    /// When it becomes ready by itself.
    pub deadline: Option<Instant>,
    counts: Option<EndCounts>,
    live_len: Option<Weak<dyn LiveLen>>,
}

impl Source {
    /// Describes `thing`, which is known by its address.
    pub fn new<T: ?Sized>(action: &'static str, kind: &'static str, thing: &T) -> Self {
        Self {
            action,
            kind,
            id: std::ptr::from_ref(thing).addr(),
            made_at: None,
            len: None,
            capacity: None,
            senders: None,
            receivers: None,
            deadline: None,
            counts: None,
            live_len: None,
        }
    }

    /// Sets the line that made it.
    #[must_use]
    pub fn made_at(self, location: &'static Location<'static>) -> Self {
        Self { made_at: Some(location), ..self }
    }

    /// Sets its length and its capacity.
    #[must_use]
    pub fn holding(self, len: usize, capacity: Option<usize>) -> Self {
        Self { len: Some(len), capacity, ..self }
    }

    /// Gives it one end on each side.
    #[must_use]
    pub fn one_to_one(self) -> Self {
        Self { senders: Some(1), receivers: Some(1), ..self }
    }

    /// Has a report read its numbers of ends from `counts`, since they change without a wake-up.
    #[must_use]
    pub fn counted_by(self, counts: &EndCounts) -> Self {
        Self { counts: Some(counts.clone()), ..self }
    }

    /// Has a report read its length from `owner`, since that changes without a wake-up.
    #[must_use]
    pub fn measured_by(self, owner: &Arc<impl LiveLen + 'static>) -> Self {
        Self { live_len: Some(Arc::downgrade(owner) as _), ..self }
    }

    /// Sets its deadline.
    #[must_use]
    pub fn due(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    pub(super) fn up_to_date(&self) -> Self {
        let count = |side: usize| Some(self.counts.as_ref()?.0[side].load(Relaxed) as usize);
        let (senders, receivers) = (count(0).or(self.senders), count(1).or(self.receivers));
        let len =
            self.live_len.as_ref().and_then(Weak::upgrade).map(|it| it.live_len()).or(self.len);
        Self { len, senders, receivers, counts: None, live_len: None, ..self.clone() }
    }

    /// `number` tells it from the report's other sources.
    pub(super) fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        number: usize,
        now: Instant,
    ) -> fmt::Result {
        write!(f, "{} {} #{number}", self.action, self.kind)?;
        self.made_at.map_or(Ok(()), |location| write!(f, ", made at {location}"))?;
        match (self.len, self.capacity) {
            (Some(len), Some(capacity)) => write!(f, ", length {len}, capacity {capacity}")?,
            (Some(len), None) if self.senders.is_some() => write!(f, ", length {len}, unbounded")?,
            (Some(len), None) => write!(f, ", count {len}")?,
            (None, _) => {}
        }
        for (count, name) in [(self.senders, "sender"), (self.receivers, "receiver")] {
            count.map_or(Ok(()), |n| write!(f, ", {n} {name}{}", if n == 1 { "" } else { "s" }))?;
        }
        self.deadline
            .map_or(Ok(()), |at| write!(f, ", due in {:.1?}", at.saturating_duration_since(now)))
    }
}

/// How many senders and receivers a channel has, for [`Source::counted_by`]. Both start at zero.
#[derive(Clone, Debug, Default)]
pub struct EndCounts(Arc<[AtomicIsize; 2]>);

impl EndCounts {
    /// Counts ends in, or with a negative number out.
    pub fn add(&self, senders: isize, receivers: isize) {
        self.0[0].fetch_add(senders, Relaxed);
        self.0[1].fetch_add(receivers, Relaxed);
    }
}

/// A length that a report can read at any time, for [`Source::measured_by`].
pub trait LiveLen: Send + Sync + RefUnwindSafe {
    /// The length now. It is read under the report's lock, so it must not wait or ask for a report.
    fn live_len(&self) -> usize;
}
