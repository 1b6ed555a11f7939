//! Giving members their turns.

use crate::{Miss, Watcher};

/// The member that is tried first.
#[derive(Debug, Default)]
pub(super) struct Rotation(usize);

impl Rotation {
    /// Tries each of `count` members in turn, and stops at the first that succeeds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find<T>(
        &mut self,
        count: usize,
        mut attempt: impl FnMut(usize) -> Result<T, Miss>,
    ) -> Result<T, Miss> {
        let (mut at, mut best) = (self.0, Miss::Closed);
        for _ in 0..count {
            match attempt(at) {
                Ok(found) => {
                    self.0 = at;
                    return Ok(found);
                }
                Err(miss) => best = best.max(miss),
            }
            at = after(at, count);
        }
        Err(best)
    }

    #[inline]
    pub(super) fn current(&self) -> usize {
        self.0
    }

    /// Ends the current member's turn.
    #[inline(always)]
    pub(super) fn advance(&mut self, count: usize) {
        self.0 = after(self.0, count);
    }

    /// Watches each of `count` members, and gives the turn to the next that a peer has committed to.
    pub(super) fn watch(
        &mut self,
        count: usize,
        watcher: &mut Watcher<'_>,
        mut watch: impl FnMut(usize, &mut Watcher<'_>),
    ) {
        let paired = (0..count).filter(|&at| watcher.member(|watcher| watch(at, watcher)));
        self.0 = paired.min_by_key(|&at| at.wrapping_sub(self.0)).unwrap_or(self.0);
    }
}

#[inline(always)]
fn after(at: usize, count: usize) -> usize {
    if at + 1 < count { at + 1 } else { 0 }
}
