//! Things left with a channel, in order, each of which can be taken back against its receipt.

use std::collections::VecDeque;
use std::task::Waker;

/// So many are held without allocating.
const USUAL: usize = 8;

struct Deposit<E> {
    receipt: u64,
    /// Whom to tell when it has been taken.
    waker: Option<Waker>,
    item: Option<E>,
}

/// Sorted by receipt. One that is taken from the middle leaves a gap until there are many gaps.
pub(super) struct Receipts<E> {
    items: VecDeque<Deposit<E>>,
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
        self.items.push_back(Deposit { receipt: self.next, waker: None, item: item.take() });
        self.next += 1;
        self.next - 1
    }

    pub(super) fn take_wakers(&mut self) -> impl Iterator<Item = Waker> {
        self.items.iter_mut().filter_map(|it| it.waker.take())
    }

    /// The oldest receipt.
    pub(super) fn first(&self) -> Option<u64> {
        self.items.front().map(|it| it.receipt)
    }

    /// The waker that goes with an item that is still here. It is taken out before the item is.
    pub(super) fn waker(&mut self, receipt: u64) -> Option<&mut Option<Waker>> {
        let at = self.position(receipt)?;
        let deposit = &mut self.items[at];
        deposit.item.is_some().then_some(&mut deposit.waker)
    }

    pub(super) fn take(&mut self, receipt: u64) -> Option<E> {
        let at = self.position(receipt)?;
        let item = self.items[at].item.take();
        self.gaps += usize::from(item.is_some());
        self.tidy();
        item
    }

    pub(super) fn take_first(&mut self) -> Option<E> {
        self.take(self.first()?)
    }

    fn position(&self, receipt: u64) -> Option<usize> {
        if self.first()? == receipt {
            return Some(0);
        }
        self.items.binary_search_by_key(&receipt, |it| it.receipt).ok()
    }

    fn tidy(&mut self) {
        while self.items.front().is_some_and(|it| it.item.is_none()) {
            self.items.drain(..1);
            self.gaps -= 1;
        }
        if 2 * self.gaps > self.items.len() {
            self.items.retain(|it| it.item.is_some());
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
