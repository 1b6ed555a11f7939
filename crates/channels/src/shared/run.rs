//! Measuring a side's runs, so that waits can pace their spinning and take turns.

use std::sync::atomic::Ordering::Relaxed;

use chanmux_core::Spin;
use chanmux_core::sys::PlainAtomicU64;
use chanmux_events::Miss;
use chanmux_events::source::{Side, Waiters};

/// Lets a starving waiter go first, and may ask for the attempt to be repeated.
///
/// Waiters starve only at a queue that keeps running full or empty, where an end has to read the
/// other side's position anew. So a queue asks only then, and a busy stream pays nothing.
#[inline(always)]
pub(super) fn give_way(
    waiters: Rivals<'_>,
    side: Side,
    is_ready: &dyn Fn() -> bool,
) -> Result<(), Miss> {
    let must_retry = waiters.is_some_and(|it| it.is_starving(side) && it.give_way(side, is_ready));
    if must_retry { Err(Miss::Retry) } else { Ok(()) }
}

/// A channel's waiters, for a side that has several ends.
pub(super) type Rivals<'a> = Option<&'a Waiters>;

/// Reports progress if a side's position has passed a multiple of 512 between two looks.
#[inline(always)]
pub(super) fn note_progress(before: u64, after: u64) {
    if before / 512 != after / 512 {
        Spin::note_progress();
    }
}

/// The position at which one side of a queue last had to wait.
#[derive(Default)]
pub(super) struct LastMiss(PlainAtomicU64);

impl LastMiss {
    /// Notes a miss at `position`. If it is the first there, `hint` gets the length of the run.
    #[inline]
    pub(super) fn note(&self, position: u64, hint: impl FnOnce(u64)) {
        // Ordering: Relaxed; only the pace of a spin depends on it.
        let before = self.0.load(Relaxed);
        if before != position {
            self.0.store(position, Relaxed);
            hint(position.saturating_sub(before));
        }
    }
}
