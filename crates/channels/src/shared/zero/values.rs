//! The messages that a zero-capacity channel holds, under numbers that say nothing of their type.

/// So many are held without allocating.
const USUAL: usize = 16;

/// Where a message is.
#[derive(Clone, Copy)]
pub(super) struct Place(usize);

/// The place of the message that is kept apart from the cells.
const NEAR: usize = usize::MAX;

struct Cell<T> {
    value: Option<T>,
    /// While it is free: the next free cell, or the length if there is none.
    next_free: usize,
}

/// Messages are swapped in and out, since an unoptimised build would copy them at every move.
///
/// Often there is only one. That goes to `near`, which the caller keeps beside its latch.
pub(super) struct Values<T> {
    cells: Vec<Cell<T>>,
    first_free: usize,
    count: usize,
}

impl<T> Values<T> {
    pub(super) fn new() -> Self {
        Self { cells: Vec::with_capacity(USUAL), first_free: 0, count: 0 }
    }

    #[cold]
    fn grow(&mut self) {
        self.cells.push(Cell { value: None, next_free: self.cells.len() + 1 });
    }

    /// Takes the message out of `value`.
    pub(super) fn put(&mut self, near: &mut Option<T>, value: &mut Option<T>) -> Place {
        if near.is_none() {
            std::mem::swap(near, value);
            return Place(NEAR);
        }
        let at = self.first_free;
        if at == self.cells.len() {
            self.grow();
        }
        std::mem::swap(&mut self.cells[at].value, value);
        (self.first_free, self.count) = (self.cells[at].next_free, self.count + 1);
        Place(at)
    }

    /// Moves a message to `value`, which is empty. The last to go gives the memory of a burst back.
    pub(super) fn take(&mut self, near: &mut Option<T>, Place(at): Place, value: &mut Option<T>) {
        if at == NEAR {
            return std::mem::swap(near, value);
        }
        std::mem::swap(&mut self.cells[at].value, value);
        self.cells[at].next_free = std::mem::replace(&mut self.first_free, at);
        self.count -= 1;
        if self.count == 0 && self.cells.len() > 4 * USUAL {
            self.cells.clear();
            self.cells.shrink_to(USUAL);
            self.first_free = 0;
        }
    }
}
