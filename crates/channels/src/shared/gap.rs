//! Keeping the words of a queue's two sides on different cache lines.

use std::mem::MaybeUninit;

/// Unused bytes that keep the words before and after them out of one pair of cache lines, which
/// processors fetch together.
///
/// Alignment would do the same in less room, but an aligned allocation takes several times as long.
pub(super) struct Gap(#[expect(dead_code, reason = "it only takes room")] MaybeUninit<[u64; 14]>);

impl Gap {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self(MaybeUninit::uninit())
    }
}
