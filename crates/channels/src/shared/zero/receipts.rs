//! Things left with a channel, in order, each of which can be taken back against its receipt.

use std::collections::VecDeque;

/// So many are held without allocating.
pub(super) const USUAL: usize = 8;

/// Sorted by receipt. One that is taken from the middle leaves a gap until there are many gaps.
pub(super) struct Receipts<E> {
    items: VecDeque<(u64, Option<E>)>,
    gaps: usize,
    next: u64,
}

impl<E> Receipts<E> {
    pub(super) fn new() -> Self {
        Self { items: VecDeque::with_capacity(2 * USUAL), gaps: 0, next: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Takes `item`, which is `Some`, and returns its receipt.
    pub(super) fn push(&mut self, item: &mut Option<E>) -> u64 {
        self.items.push_back((self.next, item.take()));
        self.next += 1;
        self.next - 1
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut E> {
        self.items.iter_mut().filter_map(|(_, item)| item.as_mut())
    }

    /// The oldest receipt.
    pub(super) fn first(&self) -> Option<u64> {
        self.items.front().map(|&(receipt, _)| receipt)
    }

    pub(super) fn get_mut(&mut self, receipt: u64) -> Option<&mut E> {
        let at = self.position(receipt)?;
        self.items[at].1.as_mut()
    }

    pub(super) fn take(&mut self, receipt: u64) -> Option<E> {
        let at = self.position(receipt)?;
        let item = self.items[at].1.take();
        self.gaps += usize::from(item.is_some());
        self.tidy();
        item
    }

    pub(super) fn take_first(&mut self) -> Option<E> {
        self.take(self.first()?)
    }

    fn position(&self, receipt: u64) -> Option<usize> {
        self.items.binary_search_by_key(&receipt, |&(receipt, _)| receipt).ok()
    }

    fn tidy(&mut self) {
        while self.items.front().is_some_and(|(_, item)| item.is_none()) {
            self.items.drain(..1);
            self.gaps -= 1;
        }
        if 2 * self.gaps > self.items.len() {
            self.items.retain(|(_, item)| item.is_some());
            self.gaps = 0;
        }
        shrink(&mut self.items);
    }
}

/// Gives back the memory of a burst.
pub(super) fn shrink<E>(items: &mut VecDeque<E>) {
    if items.capacity() > 8 * USUAL.max(items.len()) {
        items.shrink_to(items.capacity() / 2);
    }
}
