//! Receivers for which a value is being made, and how a reservation finds its own again.
//!
//! `commit` and `release` do not say which reservation they end. As a rule it is the latest that the
//! thread has made. A slot can outlast later ones and change threads, so it keeps a [`Stamp`].

use std::cell::Cell;

use chanmux_core::sys::thread_number;
use chanmux_events::source::Partner;

use super::receipts::Receipts;

chanmux_core::per_thread! {
    /// The receipt of this thread's last reservation, on any channel. Each is above the one before.
    static RESERVED: Cell<u64> = Cell::new(0);
    /// The stamp of the slot that is being used or dropped.
    static IN_USE: Cell<Option<Stamp>> = Cell::new(None);
}

/// A thread, and the receipt of its last reservation at some moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp(usize, u64);

impl Stamp {
    /// `None` on a thread that has never reserved a receiver, where a slot then costs nothing more.
    #[inline]
    pub(crate) fn now() -> Option<Self> {
        let last = RESERVED.with(Cell::get);
        (last != 0).then(|| Self(thread_number(), last))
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

/// Each receiver, with the thread that reserved it.
pub(super) struct Promises(Receipts<(usize, Partner)>);

impl Promises {
    pub(super) fn new() -> Self {
        Self(Receipts::new())
    }

    pub(super) fn push(&mut self, receiver: Partner) {
        self.0.skip_to(RESERVED.with(Cell::get) + 1);
        let receipt = self.0.push((thread_number(), receiver));
        RESERVED.with(|last| last.set(receipt));
    }

    /// The receiver of the reservation that is ending, or failing that any.
    pub(super) fn take(&mut self) -> Option<Partner> {
        let Stamp(thread, most) =
            IN_USE.with(Cell::get).unwrap_or(Stamp(thread_number(), u64::MAX));
        let own = self.0.latest(most, |it| it.0 == thread);
        Some(self.0.take(own.or(self.0.first())?)?.1)
    }

    pub(super) fn take_any(&mut self) -> Option<Partner> {
        Some(self.0.take_first()?.1)
    }
}
