//! A queue's lines: circular lists of nodes that the waiters own, changed under the queue's latch.
//!
//! | node      | belongs to | `join`               | `take`, `take_all` | `leave` | entry dropped |
//! |-----------|------------|----------------------|--------------------|---------|---------------|
//! | IDLE      | its entry  | -> QUEUED, last      |                    |         | freed         |
//! | QUEUED    | the queue  | swaps the waiter     | -> TAKEN, SWEPT    | -> IDLE | -> ABANDONED  |
//! | TAKEN     | its entry  | -> QUEUED, old place |                    | -> IDLE | freed         |
//! | SWEPT     | its entry  | -> QUEUED, last      |                    | -> IDLE | freed         |
//! | ABANDONED | the queue  |                      | freed              |         |               |
//!
//! Nodes are on the heap and never point at the queue, and an entry knows its queue by a number that
//! is never reused. So either may be moved, dropped or forgotten first.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;

use crate::sys::UnsafeCell;
use crate::sys::atomic::AtomicU8;
use crate::sys::atomic::Ordering::{AcqRel, Acquire};

pub(super) const IDLE: u8 = 0;
pub(super) const QUEUED: u8 = 1;
pub(super) const TAKEN: u8 = 2;
pub(super) const SWEPT: u8 = 3;
pub(super) const ABANDONED: u8 = 4;

/// How far from the front a waiter looks for its old place. It bounds the cost of joining.
pub(crate) const SEARCHED: usize = 32;

struct WaitNode<W> {
    state: AtomicU8,
    links: UnsafeCell<Links<W>>,
}

pub(super) struct Links<W> {
    previous: Link<W>,
    next: Link<W>,
    pub(super) ticket: u32,
    pub(super) waiter: Option<W>,
}

/// Points at a node. It is followed only by whoever the node belongs to: for a queue, under its latch.
pub(super) struct Link<W>(NonNull<WaitNode<W>>);

impl<W> Clone for Link<W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for Link<W> {}

// SAFETY: a link only gives its holder the node's waiter, which moves between threads.
unsafe impl<W: Send> Send for Link<W> {}

impl<W> Link<W> {
    pub(super) fn state(&self) -> &AtomicU8 {
        // SAFETY: a node is freed only when neither its entry nor a queue has a link to it.
        unsafe { &self.0.as_ref().state }
    }

    #[inline(always)]
    pub(super) fn with<R>(self, change: impl FnOnce(&mut Links<W>) -> R) -> R {
        // SAFETY: the node belongs to the caller, and no call nests on one node.
        change(unsafe { &mut *self.links() })
    }

    fn links(self) -> *mut Links<W> {
        // SAFETY: as in `state`.
        unsafe { self.0.as_ref() }.links.with_mut(|links| links)
    }

    fn next(self) -> Self {
        self.with(|links| links.next)
    }

    fn previous(self) -> Self {
        self.with(|links| links.previous)
    }

    pub(super) fn ticket(self) -> u32 {
        self.with(|links| links.ticket)
    }

    fn precede(self, next: Self) {
        self.with(|links| links.next = next);
        next.with(|links| links.previous = self);
    }

    /// The node before which `ticket` belongs in the line that this one heads, unless that is last.
    fn first_later_than(self, ticket: u32) -> Option<Self> {
        if !is_before(ticket, self.previous().ticket()) {
            return None;
        }
        let (mut node, mut searched) = (self, 0);
        while searched < SEARCHED && !is_before(ticket, node.ticket()) {
            (node, searched) = (node.next(), searched + 1);
        }
        Some(node)
    }

    /// # Safety
    ///
    /// The caller has the last link to the node.
    unsafe fn free(self) {
        // Lets loom check that every access came before.
        self.with(|_| ());
        // SAFETY: `Entry::new` made the node from a box, and nobody else has it.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// A waiter's place in a [`WaitQueue`](crate::WaitQueue). Making one allocates, and it can be reused in any queue.
///
/// One that is dropped without leaving stays in its queue, ignored, until a notifier meets it.
pub struct Entry<W> {
    pub(super) node: Link<W>,
    pub(super) queue: u64,
    pub(super) line: u8,
    /// Whether it has joined and not left.
    pub(super) is_in_use: bool,
    pub(super) overtaken: u32,
}

// SAFETY: a shared reference reaches only the node's atomic state.
unsafe impl<W: Send> Sync for Entry<W> {}

impl<W> UnwindSafe for Entry<W> {}
impl<W> RefUnwindSafe for Entry<W> {}

impl<W> Entry<W> {
    /// Makes an entry that is in no queue.
    #[must_use]
    pub fn new() -> Self {
        let nowhere = Link(NonNull::dangling());
        let links = Links { previous: nowhere, next: nowhere, ticket: 0, waiter: None };
        let node = Box::new(WaitNode { state: AtomicU8::new(IDLE), links: UnsafeCell::new(links) });
        Self {
            node: Link(Box::leak(node).into()),
            queue: 0,
            line: 0,
            is_in_use: false,
            overtaken: 0,
        }
    }

    /// The line that it stands in, unless it has left or a notifier has taken it out.
    #[inline]
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        (self.is_in_use && self.state() == QUEUED).then_some(self.line.into())
    }

    pub(super) fn state(&self) -> u8 {
        // Ordering: Acquire pairs with the swap in `WaitLines::give_back`.
        self.node.state().load(Acquire)
    }
}

impl<W> Default for Entry<W> {
    fn default() -> Self {
        Self::new()
    }
}

impl<W> Drop for Entry<W> {
    fn drop(&mut self) {
        // Ordering: AcqRel pairs with the swap in `WaitLines::give_back`; the later of the two frees.
        if self.node.state().swap(ABANDONED, AcqRel) != QUEUED {
            // SAFETY: the node is in no queue.
            unsafe { self.node.free() }
        }
    }
}

impl<W> fmt::Debug for Entry<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry").field("line", &self.line()).finish()
    }
}

/// Packed, so that with the latch and the queue's two flags it takes two words.
#[repr(C, packed(2))]
pub(super) struct WaitLines<W, const N: usize> {
    pub(super) next_ticket: u32,
    pub(super) first: [Option<Link<W>>; N],
}

fn is_before(ticket: u32, other: u32) -> bool {
    (ticket.wrapping_sub(other) as i32) < 0
}

impl<W, const N: usize> WaitLines<W, N> {
    pub(super) fn occupied(&self) -> u8 {
        let mut bits = 0;
        for line in 0..N {
            bits |= u8::from({ self.first[line] }.is_some()) << line;
        }
        bits
    }

    pub(super) fn after(&self, line: usize, node: Link<W>) -> Option<Link<W>> {
        let (first, next) = (self.first[line]?, node.next());
        (next.0 != first.0).then_some(next)
    }

    /// Links `node` in by `ticket`, or last. Returns whether it is then first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn link(&mut self, line: usize, node: Link<W>, ticket: Option<u32>) -> bool {
        node.with(|links| links.ticket = ticket.unwrap_or(self.next_ticket));
        self.next_ticket = self.next_ticket.wrapping_add(1);
        let Some(first) = self.first[line] else {
            node.precede(node);
            self.first[line] = Some(node);
            return true;
        };
        let later = if ticket.is_some() { first.first_later_than(node.ticket()) } else { None };
        let next = later.unwrap_or(first);
        next.previous().precede(node);
        node.precede(next);
        let is_first = later.is_some() && next.0 == first.0;
        if is_first {
            self.first[line] = Some(node);
        }
        is_first
    }

    pub(super) fn unlink(&mut self, line: usize, node: Link<W>) {
        if matches!({ self.first[line] }, Some(first) if first.0 == node.0) {
            self.first[line] = self.after(line, node);
        }
        node.previous().precede(node.next());
    }

    /// Unlinks `node` and gives it back to its entry. Returns `false` if that had been dropped.
    ///
    /// Its waiter moves to `to`, which is empty. Returning it would copy it several times.
    pub(super) fn give_back(
        &mut self,
        line: usize,
        node: Link<W>,
        state: u8,
        to: &mut Option<W>,
    ) -> bool {
        self.unlink(line, node);
        node.with(|links| std::mem::swap(&mut links.waiter, to));
        // Ordering: AcqRel pairs with the Acquire in `Entry::state`, and with the swap in its drop.
        if node.state().swap(state, AcqRel) != ABANDONED {
            return true;
        }
        // SAFETY: the entry has gone, and the node is unlinked.
        unsafe { node.free() };
        false
    }
}
