//! The order in which a set's queued members get their turns.

use std::collections::VecDeque;

use super::Key;

/// A queue of keys whose first goes to the back without being moved.
///
/// Moving it would walk a few busy members through a buffer that once held all of them, and each
/// member's fence would wait for those stores.
#[derive(Default)]
pub(super) struct Turns {
    keys: VecDeque<Key>,
    /// Where the queue starts. The keys before it have gone to the back.
    start: usize,
}

impl Turns {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Key> {
        self.keys.get(self.start).copied()
    }

    /// Sends the first key to the back.
    #[inline]
    pub(super) fn pass(&mut self) {
        self.start = if self.start + 1 < self.keys.len() { self.start + 1 } else { 0 };
    }

    /// The keys in their order, for any other change. It moves one at most for each `pass` since.
    #[inline]
    pub(super) fn in_order(&mut self) -> &mut VecDeque<Key> {
        self.keys.rotate_left(std::mem::take(&mut self.start));
        &mut self.keys
    }
}

#[cfg(all(test, not(chanmux_loom)))]
mod tests {
    use super::*;

    #[test]
    fn every_short_series_of_changes_leaves_the_order_of_a_plain_queue() {
        for series in 0..3_usize.pow(9) {
            let (mut turns, mut plain) = (Turns::default(), VecDeque::new());
            for step in 0..9 {
                let key = Key { serial: step.into(), index: 0 };
                match series / 3_usize.pow(step) % 3 {
                    0 => {
                        turns.in_order().push_back(key);
                        plain.push_back(key);
                    }
                    1 => assert_eq!(turns.in_order().pop_back(), plain.pop_back()),
                    _ => {
                        turns.pass();
                        plain.rotate_left(plain.len().min(1));
                    }
                }
                assert_eq!((turns.first(), turns.len()), (plain.front().copied(), plain.len()));
            }
            assert_eq!(*turns.in_order(), plain);
        }
    }
}
