//! A thread's wait in one queue.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

use super::lines::Entry;
use super::list::{Visit, WaitQueue};
use crate::parker::Parker;
use crate::spin::Spin;

/// Threads that wait for one thing.
pub(crate) type Sleepers = WaitQueue<Arc<Parker>>;

type Seat = (Arc<Parker>, Entry<Arc<Parker>>);

crate::per_thread! {
    /// Kept from one wait to the next, so that waiting allocates nothing.
    static SPARE: Cell<Option<Seat>> = Cell::new(None);
}

impl Sleepers {
    /// Wakes the first. Returns whether there was one.
    #[inline]
    pub(crate) fn wake_one(&self) -> bool {
        self.occupied() != 0 && self.wake_first()
    }

    #[cold]
    #[inline]
    fn wake_first(&self) -> bool {
        self.take(0, |_| Visit::Take).inspect(|parker| parker.unpark()).is_some()
    }
}

/// Sleeps until a notifier has taken `entry` out, or until `deadline`.
///
/// The entry says whether it was notified. The parker may hold a late wake-up from an earlier wait.
pub(crate) fn sleep_in<W>(
    entry: &Entry<W>,
    parker: &Parker,
    spin: &mut Spin,
    deadline: Option<Instant>,
) {
    while entry.line().is_some() && parker.spin_then_park(spin, deadline) {}
}

/// This thread's place among `Sleepers`. Dropping it passes on a wake-up that was not used.
pub(crate) struct Waiting<'a> {
    queue: &'a Sleepers,
    seat: Option<Seat>,
}

impl<'a> Waiting<'a> {
    #[inline]
    pub(crate) fn new(queue: &'a Sleepers) -> Self {
        Self { queue, seat: SPARE.try_with(Cell::take).ok().flatten() }
    }

    /// Joins the queue, or gets its old place back.
    #[inline]
    pub(crate) fn join(&mut self) {
        let (parker, entry) = self.seat.get_or_insert_default();
        self.queue.join(entry, 0, Arc::clone(parker));
    }

    #[inline]
    pub(crate) fn sleep(&self, deadline: Option<Instant>) {
        self.seat
            .iter()
            .for_each(|(parker, entry)| sleep_in(entry, parker, &mut Spin::new(), deadline));
    }

    /// Returns whether it had been woken, which is then the caller's to use or pass on.
    #[inline]
    pub(crate) fn leave(&mut self) -> bool {
        self.seat.as_mut().is_some_and(|(_, entry)| self.queue.leave(entry))
    }
}

impl Drop for Waiting<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.leave() {
            self.queue.wake_one();
        }
        // A thread that is ending has nowhere to keep it.
        let _ = SPARE.try_with(|spare| spare.set(self.seat.take()));
    }
}
