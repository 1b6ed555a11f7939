//! A line of any number of sleepers, woken in the order in which they joined.
//!
//! | ticket  | `wake_*`  | `wait`                     | dropped           |
//! |---------|-----------|----------------------------|-------------------|
//! | in line | -> called | sleeps; leaves at deadline | leaves            |
//! | called  |           | returns `true`             | wakes the next    |
//!
//! Waking an empty line is one load. It falls to the user of the list to order that load against
//! `join`, with a mutex or a pair of barriers.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use crate::doze::doze;
use crate::sys::Lock;
use crate::sys::atomic::{AtomicUsize, Ordering::Relaxed};
use crate::{Parker, const_fn};

type Line = VecDeque<Arc<Parker>>;

#[derive(Default)]
pub(crate) struct WaitList {
    // Ordering: Relaxed throughout. It is written under the lock; for readers see the module's doc.
    len: AtomicUsize,
    line: Lock<Line>,
}

impl WaitList {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self { len: AtomicUsize::new(0), line: Lock::new(VecDeque::new()) }
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    pub(crate) fn join(&self) -> Ticket<'_> {
        let parker = Arc::new(Parker::new());
        self.edit(|line| line.push_back(Arc::clone(&parker)));
        Ticket { list: self, parker, spent: false }
    }

    #[inline]
    pub(crate) fn wake_one(&self) -> bool {
        self.len() != 0 && self.wake_first()
    }

    pub(crate) fn wake_all(&self) -> usize {
        if self.len() == 0 {
            return 0;
        }
        let called = self.edit(std::mem::take);
        called.iter().for_each(|parker| parker.unpark());
        called.len()
    }

    #[cold]
    fn wake_first(&self) -> bool {
        self.edit(Line::pop_front).inspect(|parker| parker.unpark()).is_some()
    }

    fn edit<R>(&self, change: impl FnOnce(&mut Line) -> R) -> R {
        let mut line = self.line.lock();
        let result = change(&mut line);
        self.len.store(line.len(), Relaxed);
        result
    }
}

/// A place in the line.
pub(crate) struct Ticket<'a> {
    list: &'a WaitList,
    parker: Arc<Parker>,
    spent: bool,
}

impl Ticket<'_> {
    /// Sleeps until called, which returns `true`, or until `deadline`.
    pub(crate) fn wait(mut self, deadline: Option<Instant>) -> bool {
        self.spent = true;
        doze(&self.parker, deadline) || !self.leave()
    }

    /// Returns `false` if the ticket has been called, and so is no longer in line.
    fn leave(&self) -> bool {
        self.list.edit(|line| {
            let place = line.iter().position(|parker| Arc::ptr_eq(parker, &self.parker));
            place.and_then(|place| line.remove(place)).is_some()
        })
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if !self.spent && !self.leave() {
            self.list.wake_one();
        }
    }
}
