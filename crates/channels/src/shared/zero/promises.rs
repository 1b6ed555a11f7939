//! Receivers for which a value is being made, and how a reservation finds its own again.
//!
//! `commit` and `release` do not say which reservation they end. As a rule it is the latest that the
//! thread has made. A slot can outlast later ones and change threads, so it keeps a [`Stamp`].

use std::cell::Cell;
use std::collections::BTreeMap;

use chanmux_core::sys::thread_number;
use chanmux_events::source::Partner;

chanmux_core::per_thread! {
    /// How many receivers this thread has reserved, on any channel.
    static RESERVED: Cell<u64> = Cell::new(0);
    /// The stamp of the slot that is being used or dropped.
    static IN_USE: Cell<Option<Stamp>> = Cell::new(None);
}

/// A thread, and how many receivers it had reserved at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(usize, u64);

impl Stamp {
    /// `None` on a thread that has never reserved a receiver, where a slot then costs nothing more.
    #[inline]
    pub(crate) fn now() -> Option<Self> {
        let count = RESERVED.with(Cell::get);
        (count != 0).then(|| Self(thread_number(), count))
    }

    /// Has reservations end as of this stamp, until the result is dropped.
    pub(crate) fn apply(self) -> impl Drop {
        struct Applied(Option<Stamp>);

        impl Drop for Applied {
            fn drop(&mut self) {
                IN_USE.with(|stamp| stamp.set(self.0));
            }
        }

        Applied(IN_USE.with(|stamp| stamp.replace(Some(self))))
    }
}

#[derive(Default)]
pub(super) struct Promises(BTreeMap<Stamp, Option<Partner>>);

impl Promises {
    pub(super) fn new() -> Self {
        // The map keeps the node of its first entry, so a few promises allocate nothing later.
        let mut map = BTreeMap::new();
        map.insert(Stamp(0, 0), None);
        map.pop_first();
        Self(map)
    }

    pub(super) fn push(&mut self, receiver: Partner) {
        let count = RESERVED.with(|count| count.replace(count.get() + 1)) + 1;
        self.0.insert(Stamp(thread_number(), count), Some(receiver));
    }

    /// The receiver of the reservation that is ending, or failing that any.
    pub(super) fn take(&mut self) -> Option<Partner> {
        let stamp = IN_USE.with(Cell::get).unwrap_or(Stamp(thread_number(), u64::MAX));
        match self.0.range(Stamp(stamp.0, 0)..=stamp).next_back() {
            Some((&own, _)) => self.0.remove(&own)?,
            None => self.take_any(),
        }
    }

    pub(super) fn take_any(&mut self) -> Option<Partner> {
        self.0.pop_first()?.1
    }
}
