//! The messages that a topic keeps, in blocks that its subscribers hold while they read them.

use std::collections::VecDeque;
use std::sync::Arc;

use super::cell::{Cell, MOST_SUBSCRIBERS};

pub(super) type Block<T> = Arc<[Cell<T>]>;

/// It is under the topic's latch. Freeing a block there drops no message, since all have been taken.
pub(super) struct Log<T> {
    blocks: VecDeque<Block<T>>,
    /// The number of the first message in `blocks`, and of the next to be sent.
    start: u64,
    end: u64,
    capacity: u64,
    /// Those that get the next message, and all that there are.
    pub(super) subscribers: usize,
    pub(super) receivers: usize,
    pub(super) senders: usize,
    pub(super) is_closed: bool,
}

impl<T> Log<T> {
    /// The messages in a block, a power of two.
    pub(super) const CELLS: u64 = match size_of::<Cell<T>>() {
        _ if chanmux_core::sys::LOOM => 2,
        ..=32 => 64,
        33..=1024 => 8,
        _ => 1,
    };

    pub(super) fn new(capacity: usize) -> Self {
        let (blocks, capacity) = (VecDeque::new(), capacity as u64);
        Self {
            blocks,
            start: 0,
            end: 0,
            capacity,
            subscribers: 0,
            receivers: 0,
            senders: 1,
            is_closed: false,
        }
    }

    pub(super) fn end(&self) -> u64 {
        self.end
    }

    /// The number of the oldest message that has not been overwritten.
    pub(super) fn oldest(&self) -> u64 {
        self.end.saturating_sub(self.capacity)
    }

    pub(super) fn add_receiver(&mut self, is_subscribed: bool) {
        assert!(self.receivers < MOST_SUBSCRIBERS, "a topic has too many subscribers");
        self.receivers += 1;
        self.subscribers += usize::from(is_subscribed);
    }

    /// The block of the message with `number`, unless all have passed or missed it.
    #[inline]
    pub(super) fn block(&self, number: u64) -> Option<&Block<T>> {
        self.blocks.get(usize::try_from(number.checked_sub(self.start)? / Self::CELLS).ok()?)
    }

    #[inline]
    pub(super) fn cell(&self, number: u64) -> Option<&Cell<T>> {
        Some(&self.block(number)?[(number % Self::CELLS) as usize])
    }

    /// Takes `message`, and leaves in its place the one that this overwrites, if any.
    #[inline]
    pub(super) fn push(&mut self, message: &mut Option<T>) {
        if self.end % Self::CELLS == 0 {
            self.add_block();
        }
        let cell = self.cell(self.end).expect("a block is kept until it is full");
        // SAFETY: `end` passes each cell once, and `&mut self` excludes other senders.
        unsafe { cell.fill(message, self.subscribers) };
        if let Some(cell) = self.end.checked_sub(self.capacity).and_then(|oldest| self.cell(oldest))
        {
            cell.evict(message);
        }
        self.end += 1;
    }

    /// Not through `collect`, whose frames each copy a cell in an unoptimised build.
    #[cold]
    fn add_block(&mut self) {
        self.trim();
        let mut cells = Vec::with_capacity(Self::CELLS as usize);
        for _ in 0..Self::CELLS {
            cells.push(Cell::new());
        }
        self.blocks.push_back(cells.into());
    }

    /// Frees the oldest blocks that nobody needs, and the room of a backlog.
    pub(super) fn trim(&mut self) {
        while self.blocks.front().is_some_and(|block| block.iter().rev().all(Cell::is_spent)) {
            self.blocks.pop_front();
            self.start += Self::CELLS;
        }
        if self.blocks.capacity() > 4 * self.blocks.len().max(64) {
            self.blocks.shrink_to(2 * self.blocks.len());
        }
    }
}
