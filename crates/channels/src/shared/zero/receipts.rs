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
#[repr(C)]
pub(super) struct Receipts<E> {
    next: u64,
    /// The oldest, which is no gap. Often it is the only one, and then the heap is not touched.
    first: Option<Deposit<E>>,
    rest: VecDeque<Deposit<E>>,
    gaps: usize,
}

impl<E> Default for Receipts<E> {
    fn default() -> Self {
        Self { next: 0, first: None, rest: VecDeque::new(), gaps: 0 }
    }
}

impl<E> Receipts<E> {
    pub(super) fn new() -> Self {
        Self { rest: VecDeque::with_capacity(2 * USUAL), ..Self::default() }
    }

    /// Returns the receipt.
    pub(super) fn push(&mut self, item: E) -> u64 {
        let deposit = Deposit { receipt: self.next, waker: None, item: Some(item) };
        match self.first {
            None => self.first = Some(deposit),
            Some(_) => self.rest.push_back(deposit),
        }
        self.next += 1;
        self.next - 1
    }

    pub(super) fn take_wakers(&mut self) -> impl Iterator<Item = Waker> {
        self.first.iter_mut().chain(&mut self.rest).filter_map(|it| it.waker.take())
    }

    /// The oldest receipt.
    pub(super) fn first(&self) -> Option<u64> {
        self.first.as_ref().map(|it| it.receipt)
    }

    /// The waker that goes with an item that is still here. It is taken out before the item is.
    pub(super) fn waker(&mut self, receipt: u64) -> Option<&mut Option<Waker>> {
        self.find(receipt).map(|deposit| &mut deposit.waker)
    }

    pub(super) fn take(&mut self, receipt: u64) -> Option<E> {
        let item = self.find(receipt)?.item.take();
        if self.first() == Some(receipt) && self.rest.is_empty() {
            self.first = None;
        } else {
            self.gaps += 1;
            self.tidy();
        }
        item
    }

    pub(super) fn take_first(&mut self) -> Option<E> {
        self.take(self.first()?)
    }

    fn find(&mut self, receipt: u64) -> Option<&mut Deposit<E>> {
        if self.first()? == receipt {
            return self.first.as_mut();
        }
        let at = self.rest.binary_search_by_key(&receipt, |it| it.receipt).ok()?;
        self.rest.get_mut(at).filter(|deposit| deposit.item.is_some())
    }

    fn tidy(&mut self) {
        while self.first.as_ref().is_some_and(|it| it.item.is_none()) {
            self.first = self.rest.pop_front();
            self.gaps -= 1;
        }
        if 2 * self.gaps > self.rest.len() {
            self.rest.retain(|it| it.item.is_some());
            self.gaps = 0;
        }
        // Gives back the memory of a burst.
        if self.rest.capacity() > 8 * USUAL.max(self.rest.len()) {
            self.rest.shrink_to(self.rest.capacity() / 2);
        }
    }
}
