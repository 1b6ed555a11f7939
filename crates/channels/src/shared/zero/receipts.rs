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

    pub(super) fn take_wakers(&mut self, wakers: &mut Vec<Waker>) {
        for at in 0..self.rest.len() + 1 {
            let deposit = if at == 0 { self.first.as_mut() } else { self.rest.get_mut(at - 1) };
            if let Some(waker) = deposit.and_then(|it| it.waker.take()) {
                wakers.push(waker);
            }
        }
    }

    /// The oldest receipt.
    pub(super) fn first(&self) -> Option<u64> {
        Some(self.first.as_ref()?.receipt)
    }

    /// The waker that goes with an item that is still here. It is taken out before the item is.
    pub(super) fn waker(&mut self, receipt: u64) -> Option<&mut Option<Waker>> {
        Some(&mut self.find(receipt)?.waker)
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
        for at in (0..self.count_up_to(most) + 1).rev() {
            let deposit = if at == 0 { self.first.as_ref()? } else { &self.rest[at - 1] };
            if deposit.receipt <= most && matches!(&deposit.item, Some(item) if is_wanted(item)) {
                return Some(deposit.receipt);
            }
        }
        None
    }

    fn find(&mut self, receipt: u64) -> Option<&mut Deposit<E>> {
        if self.first()? == receipt {
            return self.first.as_mut();
        }
        let at = self.count_up_to(receipt).checked_sub(1)?;
        let deposit = self.rest.get_mut(at)?;
        if deposit.receipt == receipt && deposit.item.is_some() { Some(deposit) } else { None }
    }

    /// A binary search. `partition_point` is slow to compile.
    fn count_up_to(&self, receipt: u64) -> usize {
        let (mut low, mut high) = (0, self.rest.len());
        while low < high {
            let middle = low + (high - low) / 2;
            (low, high) = if self.rest[middle].receipt <= receipt {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        low
    }

    fn tidy(&mut self) {
        while matches!(self.first, Some(Deposit { item: None, .. })) {
            self.first = self.rest.pop_front();
            self.gaps -= 1;
        }
        while matches!(self.rest.back(), Some(Deposit { item: None, .. })) {
            self.rest.pop_back();
            self.gaps -= 1;
        }
        let length = self.rest.len();
        // The memory of a burst is given back. `retain` and `shrink_to` are slow to compile.
        let is_oversized = self.rest.capacity() > 8 * USUAL.max(length);
        if 2 * self.gaps > length || is_oversized {
            let mut smaller =
                VecDeque::with_capacity(if is_oversized { 4 * USUAL.max(length) } else { 0 });
            for _ in 0..length {
                if let Some(kept @ Deposit { item: Some(_), .. }) = self.rest.pop_front() {
                    let rest = if is_oversized { &mut smaller } else { &mut self.rest };
                    rest.push_back(kept);
                }
            }
            if is_oversized {
                self.rest = smaller;
            }
            self.gaps = 0;
        }
    }
}
