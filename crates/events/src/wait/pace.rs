//! What a channel that has just missed can tell the wait loop about how to spin.

use std::cell::Cell;

use chanmux_core::{Spin, per_thread};

per_thread! {
    static HINT: Cell<Pace> = Cell::new(Pace::Usual);
}

per_thread! {
    /// How many chances to linger this thread passes up, and how many after its next failure.
    static RELUCTANCE: Cell<(u32, u32)> = Cell::new((0, 0));
}

const LINGER_LOOKS: u32 = 4;
const MOST_RELUCTANT: u32 = 64;

/// Lets a task in mid-stream look a few more times before it goes back to its executor.
///
/// That saves a wake-up if the peer is running on another core, and is wasted if it needs this
/// thread. So it is tried ever more rarely while it fails.
pub(super) fn linger<R>(mut look: impl FnMut() -> Option<R>) -> Option<R> {
    let Pace::Behind(spins @ 1..) = Pace::take() else { return None };
    let (skips, penalty) = RELUCTANCE.with(Cell::get);
    if skips != 0 {
        RELUCTANCE.with(|state| state.set((skips - 1, penalty)));
        return None;
    }
    let found = (0..LINGER_LOOKS).take_while(|_| Spin::new().pause_for(spins)).find_map(|_| look());
    let next =
        if found.is_some() { (0, 0) } else { (penalty, (2 * penalty + 1).min(MOST_RELUCTANT)) };
    RELUCTANCE.with(|state| state.set(next));
    found
}

/// A hint for this thread's wait. It changes how soon the wait looks again, and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Look again soon, and subscribe when the spin is over.
    Usual,
    /// Let the peer get ahead first, for this many spin-loop hints.
    ///
    /// Each look takes a cache line from the peer. Two ends that run neck and neck pay for that with
    /// every few messages, and two that are far apart hardly ever.
    Behind(u32),
    /// Subscribe at once, since the peer cannot act until it sees this wait.
    Announce,
}

impl Pace {
    /// The longest lead, which a peer builds in about a microsecond.
    const LONGEST_LEAD: u64 = 256;
    /// About how many messages a peer passes during one spin-loop hint.
    const MESSAGES_PER_SPIN: u64 = 4;

    /// Leaves the hint.
    #[inline]
    pub fn suggest(self) {
        HINT.with(|hint| hint.set(self));
    }

    /// Leaves the hint for an end that missed after `run` messages in a row.
    ///
    /// A run of one is a conversation, in which every nanosecond of delay counts. After a longer
    /// run the lead doubles, so it costs a burst about as much as the burst took.
    #[inline]
    pub fn suggest_after(run: u64, capacity: usize) {
        let lead = run.saturating_mul(2).min(capacity as u64 / 2).min(Self::LONGEST_LEAD);
        if run > 1 { Self::Behind((lead / Self::MESSAGES_PER_SPIN) as u32) } else { Self::Usual }
            .suggest();
    }

    #[inline]
    pub(super) fn take() -> Self {
        HINT.with(|hint| hint.replace(Self::Usual))
    }
}
