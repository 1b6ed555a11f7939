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
        let last = RESERVED.get();
        (last != 0).then(|| Self(thread_number(), last))
    }

    /// Has reservations end as of this stamp, until the result is dropped.
    #[inline]
    pub(crate) fn apply(self) -> impl Drop {
        struct Applied(Option<Stamp>);

        impl Drop for Applied {
            #[inline]
            fn drop(&mut self) {
                IN_USE.replace(self.0);
            }
        }

        Applied(IN_USE.replace(Some(self)))
    }
}

/// Each receiver, with the thread that put it here.
pub(super) struct Promises(Receipts<(usize, Partner)>);

impl Promises {
    pub(super) fn new() -> Self {
        Self(Receipts::new())
    }

    /// Returns the receipt.
    pub(super) fn push(&mut self, receiver: Partner) -> u64 {
        self.0.push((thread_number(), receiver))
    }

    pub(super) fn take(&mut self, receipt: u64) -> Option<Partner> {
        Some(self.0.take(receipt)?.1)
    }

    pub(super) fn take_first(&mut self) -> Option<Partner> {
        self.take(self.0.first()?)
    }

    pub(super) fn reserve(&mut self, receiver: Partner) {
        self.0.skip_to(RESERVED.get() + 1);
        RESERVED.replace(self.push(receiver));
    }

    /// The receiver of the reservation that is ending, or failing that any.
    pub(super) fn end_reservation(&mut self) -> Option<Partner> {
        let Stamp(thread, most) = IN_USE.get().unwrap_or(Stamp(thread_number(), u64::MAX));
        let own = self.0.latest(most, |it| it.0 == thread);
        self.take(own.or(self.0.first())?)
    }
}
