//! What a source that has just missed can tell the wait loop about how to go on.

use std::cell::Cell;

chanmux_core::per_thread! {
    static HINT: Cell<Pace> = Cell::new(Pace::Usual);
    /// `Pace::Costly`, kept apart so that another source's hint does not replace it.
    static IS_COSTLY: Cell<bool> = Cell::new(false);
}

/// A hint for this thread's wait. It changes how soon the wait looks again, and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// Look again soon, and subscribe when the spin is over.
    Usual,
    /// Let the peer get ahead first, for this many nanoseconds.
    ///
    /// Each look takes a cache line from the peer. Two ends that run neck and neck pay for that with
    /// every few messages, and two that are far apart hardly ever.
    Behind(u32),
    /// Subscribe at once, since the peer cannot act until it sees this wait.
    Subscribe,
    /// A task should subscribe before its next first attempt: a peer waits that only that can meet.
    SubscribeFirst,
    /// Let others run before attempting again.
    Yield,
    /// Subscribe and pause although there is work, since a peer that needs that is being overtaken.
    Invite,
    /// The [`Miss::Retry`](crate::Miss::Retry) took microseconds, so a call that must not wait follows fewer.
    Costly,
}

impl Pace {
    /// The longest lead, in messages, which a peer builds in a microsecond or two.
    const LONGEST_LEAD: u64 = 256;
    const NANOS_PER_MESSAGE: u64 = 7;
    /// A wider message counts as so many cache lines, which keeps a pause under 8 µs.
    const MOST_LINES: u64 = 4;
    /// A sender's run is short up to a sixteenth of the capacity, and up to so many messages at most.
    const SHORT_RUN: u64 = 8;

    /// Leaves the hint.
    #[inline]
    pub fn suggest(self) {
        match self {
            Self::Costly => _ = IS_COSTLY.replace(true),
            _ => _ = HINT.replace(self),
        }
    }

    /// Leaves the hint for an end that missed after `run` messages in a row.
    ///
    /// A run of one is a conversation, in which every nanosecond of delay counts. After a longer
    /// run the lead doubles, so it costs a burst about as much as the burst took.
    #[inline]
    pub fn suggest_after(run: u64, capacity: usize) {
        Self::suggest_after_wide(run, capacity, 0);
    }

    /// Like `suggest_after`, for messages of so many `bytes`. Each cache line takes its time to pass.
    #[inline]
    pub fn suggest_after_wide(run: u64, capacity: usize, bytes: usize) {
        let lines = (bytes as u64 / 64).clamp(1, Self::MOST_LINES);
        let lead = run.saturating_mul(2).min(capacity as u64 / 2).min(Self::LONGEST_LEAD);
        if run > 1 && !Self::peek().is_for_a_peer() {
            Self::Behind((lead * lines * Self::NANOS_PER_MESSAGE) as u32).suggest();
        }
    }

    /// Like `suggest_after`, for one of several senders or a sender to several.
    ///
    /// After a short run the receivers have a long backlog, and may have better use for this core.
    #[inline]
    pub fn suggest_when_full(run: u64, capacity: usize) {
        if run > (capacity as u64 / 16).min(Self::SHORT_RUN) {
            Self::suggest_after(run, capacity);
        } else if !Self::peek().is_for_a_peer() {
            Self::Yield.suggest();
        }
    }

    #[inline]
    pub(crate) fn is_for_a_peer(self) -> bool {
        matches!(self, Self::Subscribe | Self::SubscribeFirst | Self::Invite)
    }

    #[inline]
    pub(crate) fn ends_a_poll(self) -> bool {
        matches!(self, Self::Yield | Self::Invite)
    }

    /// The hint that has been left.
    #[inline]
    #[must_use]
    pub fn peek() -> Self {
        HINT.get()
    }

    pub(crate) fn take_costly() -> bool {
        IS_COSTLY.replace(false)
    }

    #[inline]
    pub(crate) fn take() -> Self {
        HINT.replace(Self::Usual)
    }
}
