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

impl<E> Receipts<E> {
    pub(super) fn new() -> Self {
        Self { next: 0, first: None, rest: VecDeque::with_capacity(2 * USUAL), gaps: 0 }
    }

    /// Makes the next receipt `least` or later.
    pub(super) fn skip_to(&mut self, least: u64) {
        self.next = self.next.max(least);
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

    /// The latest receipt, up to `most`, of an item that `is_wanted`.
    pub(super) fn latest(&self, most: u64, is_wanted: impl Fn(&E) -> bool) -> Option<u64> {
        let mut earlier =
            (0..self.count_up_to(most)).rev().map(|at| &self.rest[at]).chain(&self.first);
        earlier
            .find(|it| it.receipt <= most && it.item.as_ref().is_some_and(&is_wanted))
            .map(|it| it.receipt)
    }

    fn find(&mut self, receipt: u64) -> Option<&mut Deposit<E>> {
        if self.first()? == receipt {
            return self.first.as_mut();
        }
        let at = self.count_up_to(receipt).checked_sub(1)?;
        self.rest.get_mut(at).filter(|it| it.receipt == receipt && it.item.is_some())
    }

    fn count_up_to(&self, receipt: u64) -> usize {
        self.rest.partition_point(|it| it.receipt <= receipt)
    }

    fn tidy(&mut self) {
        while self.first.as_ref().is_some_and(|it| it.item.is_none()) {
            self.first = self.rest.pop_front();
            self.gaps -= 1;
        }
        while self.rest.back().is_some_and(|it| it.item.is_none()) {
            self.rest.pop_back();
            self.gaps -= 1;
        }
        let length = self.rest.len();
        // The memory of a burst is given back. `retain` and `shrink_to` are slow to compile.
        let is_oversized = self.rest.capacity() > 8 * USUAL.max(length);
        if 2 * self.gaps > length || is_oversized {
            let mut smaller = is_oversized.then(|| VecDeque::with_capacity(4 * USUAL.max(length)));
            for _ in 0..length {
                if let Some(kept) = self.rest.pop_front().filter(|it| it.item.is_some()) {
                    smaller.as_mut().unwrap_or(&mut self.rest).push_back(kept);
                }
            }
            smaller.into_iter().for_each(|smaller| self.rest = smaller);
            self.gaps = 0;
        }
    }
}
