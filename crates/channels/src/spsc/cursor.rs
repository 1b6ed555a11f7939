//! One side's place in a ring.
//!
//! ```text
//! lap <= count <= limit <= known        limit <= lap + capacity, unless limit == count
//! ```
//!
//! Until `count` reaches `limit`, a message costs the cursor one comparison and one store.
//! Everything else happens there: reading the other side's count, wrapping, dropping the fence.

use chanmux_core::Spin;
use chanmux_events::source::{Pace, WakeSlot};

/// About how many times as fast messages pass in large batches as one by one.
const BATCH_SPEED: usize = 8;
/// So many single messages, or a lap if that is longer, are worth reporting as progress.
const PROGRESS: u64 = 512;

#[derive(Default)]
pub(super) struct Cursor {
    /// How many messages this side has passed.
    count: u64,
    limit: u64,
    /// The count at which the ring's first cell was last reached.
    lap: u64,
    /// How far `count` may go, by what was last read of the other side's count.
    known: u64,
    /// The counts at which this side last had to wait, and last found the other side waiting.
    missed_at: u64,
    woke_at: u64,
}

impl Cursor {
    #[inline(always)]
    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// How many cells are known to be this side's.
    #[inline(always)]
    pub(super) fn available(&self) -> usize {
        (self.known - self.count) as usize
    }

    /// How many of those follow without a gap from `at`.
    #[inline(always)]
    pub(super) fn run(&self) -> usize {
        (self.limit - self.count) as usize
    }

    /// The index of the next cell. It is below the capacity if `run` is not zero.
    #[inline(always)]
    pub(super) fn at(&self) -> usize {
        (self.count - self.lap) as usize
    }

    /// Takes in how far the other side lets `count` go, which is no less than before.
    #[inline(always)]
    pub(super) fn learn(&mut self, known: u64) {
        self.known = known;
    }

    /// Makes `run` as long as it can be, and returns whether there is one.
    ///
    /// The caller passes cells `batch` at a time. `other` is where the other side waits.
    #[inline(always)]
    pub(super) fn extend<T>(&mut self, capacity: usize, batch: usize, other: &WakeSlot) -> bool {
        if self.known == self.count {
            if self.missed_at != self.count {
                let speed = batch.min(BATCH_SPEED);
                let run = (self.count - self.missed_at) / speed as u64;
                Pace::suggest_after_wide(run, capacity / speed, size_of::<T>());
                self.missed_at = self.count;
            }
            return false;
        }
        if self.at() >= capacity {
            let before = self.lap;
            self.lap += capacity as u64;
            if batch == 1 && before / PROGRESS != self.lap / PROGRESS {
                Spin::note_progress();
            }
        }
        if self.count - self.woke_at >= WakeSlot::LONG_STREAK {
            self.woke_at = self.count;
            other.relax();
        }
        let lap_end = self.lap.saturating_add(capacity as u64);
        self.limit =
            self.known.min(lap_end).min(self.woke_at.saturating_add(WakeSlot::LONG_STREAK));
        true
    }

    /// Passes one cell of the run.
    #[inline(always)]
    pub(super) fn step(&mut self) {
        self.count += 1;
    }

    /// Passes `count` available cells, which may wrap, from a run that is not empty.
    #[inline(always)]
    pub(super) fn skip(&mut self, count: usize) {
        self.count += count as u64;
        self.limit = self.limit.max(self.count);
    }

    /// The next `count` of `cells`, from a run that is not empty: up to the end, and from the start.
    #[inline(always)]
    pub(super) fn runs<'a, C>(&self, cells: &'a [C], count: usize) -> [&'a [C]; 2] {
        let (wrapped, ahead) = cells.split_at(self.at());
        let first = count.min(ahead.len());
        [&ahead[..first], &wrapped[..count - first]]
    }

    /// The cells that this side is known to have after the next `count`, two batches at most.
    #[inline(always)]
    pub(super) fn batch_after<'a, C>(&self, cells: &'a [C], count: usize) -> &'a [C] {
        let start = self.at() + count;
        let start = if start < cells.len() { start } else { start - cells.len() };
        let later = cells.get(start..).unwrap_or_default();
        &later[..later.len().min(count.saturating_mul(2)).min(self.available() - count)]
    }

    /// Notes that the other side was waiting, which ends a streak.
    #[inline]
    pub(super) fn woke_other(&mut self) {
        self.woke_at = self.count;
    }
}

#[cfg(all(test, not(chanmux_loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_run_near_the_end_of_the_counts_is_no_longer_than_what_is_known() {
        let (slot, count) = (WakeSlot::new(), u64::MAX - 10);
        let mut cursor = Cursor { count, limit: count, lap: count, ..Cursor::default() };
        cursor.learn(count + 1);
        assert!(cursor.extend::<u8>(usize::MAX, 1, &slot));
        assert_eq!(cursor.run(), 1);
    }
}
