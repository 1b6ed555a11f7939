//! Measuring a side's runs, so that its waits can pace their spinning.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use chanmux_events::source::Pace;

/// The position at which one side of a queue last had to wait.
#[derive(Default)]
pub(super) struct LastMiss(AtomicU64);

impl LastMiss {
    /// Notes a miss at `position`, and hints at the length of the run before it.
    #[inline]
    pub(super) fn note(&self, position: u64, capacity: usize) {
        // Ordering: Relaxed; only the pace of a spin depends on it.
        let before = self.0.load(Relaxed);
        if before != position {
            self.0.store(position, Relaxed);
            Pace::suggest_after(position.saturating_sub(before), capacity);
        }
    }
}
