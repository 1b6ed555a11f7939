//! The zero-capacity channel. Its messages are under one latch, and no user code runs under that.
//!
//! This file moves the messages, as [`pairing`] decides.

mod pairing;
mod promises;
mod receipts;
mod values;

use chanmux_core::Lock;
use chanmux_events::source::Side;
use chanmux_events::{Event, Miss, Watcher};
use pairing::{Ledger, Pairing, Recipient, Taken};
pub(crate) use promises::Stamp;
use values::Values;

use crate::message::DroppedApart;

#[repr(C)]
struct Contents<T> {
    near: Option<T>,
    ledger: DroppedApart<Ledger>,
    values: Values<T>,
}

impl<T> AsMut<Ledger> for DroppedApart<Contents<T>> {
    fn as_mut(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}

/// Where the senders and receivers of a zero-capacity channel meet.
///
/// It has no methods: a wrapper round a sender only passes it on, in [`OChannel::rendezvous`].
///
/// [`OChannel::rendezvous`]: crate::OChannel::rendezvous
#[repr(C, align(128))]
pub struct Rendezvous<T> {
    pairing: Pairing,
    contents: Lock<DroppedApart<Contents<T>>>,
    /// Takes the values that are unclaimed, in place of the next receiver.
    refuse: Option<fn(T)>,
}

opaque_debug!([T] Rendezvous<T>);

impl<T> Rendezvous<T> {
    #[inline(never)]
    pub(super) fn new(refuse: Option<fn(T)>) -> Box<Self> {
        let contents = Lock::new(DroppedApart::new(Contents {
            near: None,
            values: Values::new(),
            ledger: DroppedApart::new(Ledger::new()),
        }));
        Box::new(Self { pairing: Pairing::new(), contents, refuse })
    }

    #[inline(always)]
    fn with<R>(&self, change: impl FnOnce(&mut Contents<T>) -> R) -> R {
        self.contents.with(|contents| change(contents))
    }

    #[inline(never)]
    pub(super) fn recv(&self) -> Result<T, Miss> {
        let (receipt, mut taken) = (self.pairing.begin_recv(&self.contents)?, Taken::default());
        let mut value = None;
        self.with(|Contents { near, values, ledger }| {
            self.pairing
                .take(ledger, receipt, &mut taken)
                .map(|it| values.take(near, it, &mut value))
        })?;
        self.pairing.end_recv(taken);
        value.ok_or(Miss::Retry)
    }

    #[inline(never)]
    pub(super) fn watch(&self, side: Side, watcher: &mut Watcher<'_>) {
        if let Some(receipt) = self.pairing.watch(&self.contents, side, watcher) {
            self.give_up(receipt);
        }
    }

    /// For a handed value whose receiver has gone.
    #[cold]
    #[inline(never)]
    fn give_up(&self, receipt: u64) {
        let Some(refuse) = self.refuse else {
            return self.pairing.give_up(&self.contents, receipt);
        };
        let mut value = None;
        self.with(|it| {
            it.ledger.handed.take(receipt).map(|at| it.values.take(&mut it.near, at, &mut value))
        });
        if let Some(value) = value {
            refuse(value);
        }
    }

    /// On an error the value stays where it is.
    #[inline(never)]
    fn hand(&self, value: &mut Option<T>, who: Recipient) -> Result<(), Miss> {
        let handed = self.with(|Contents { near, values, ledger }| {
            let receiver = self.pairing.claim(ledger, who)?;
            Ok(self.pairing.hand(ledger, receiver, values.put(near, value)))
        })?;
        if let Some(receipt) = self.pairing.end_hand(handed) {
            self.give_up(receipt);
        }
        Ok(())
    }

    pub(super) fn send(&self, value: &mut Option<T>) -> Result<(), Miss> {
        self.hand(value, Recipient::Anyone)
    }

    pub(super) fn reserve(&self) -> Result<(), Miss> {
        self.pairing.reserve(&self.contents)
    }

    pub(super) fn commit(&self, value: &mut Option<T>) -> Result<(), Miss> {
        self.hand(value, Recipient::Promised)
    }

    pub(super) fn release(&self) {
        Pairing::release(&self.contents);
    }

    /// Hands `value` to a waiting thread, or leaves it as an offer under `receipt` until it is taken.
    #[inline(never)]
    pub(crate) fn offer(
        &self,
        value: &mut Option<T>,
        receipt: &mut Option<u64>,
    ) -> Result<(), Miss> {
        if let Some(offered) = *receipt {
            if !self.pairing.is_taken(offered) {
                if !self.is_closed() {
                    return Err(Miss::NotReady);
                }
                self.withdraw(offered, value);
            }
            *receipt = None;
            return if value.is_some() { Err(Miss::Closed) } else { Ok(()) };
        }
        if self.pairing.has_only_threads_waiting() {
            match self.hand(value, Recipient::Thread) {
                Err(Miss::NotReady) => {}
                done => return done,
            }
        }
        *receipt = self
            .with(|it| self.pairing.offer(&mut it.ledger, || it.values.put(&mut it.near, value)));
        self.pairing.end_offer(receipt.ok_or(Miss::Closed)?);
        Err(Miss::NotReady)
    }

    pub(crate) fn watch_offer(&self, receipt: u64, watcher: &mut Watcher<'_>) {
        self.pairing.watch_offer(&self.contents, receipt, watcher);
    }

    /// Takes an offer back into `value`, unless a receiver has it.
    #[inline(never)]
    pub(crate) fn withdraw(&self, receipt: u64, value: &mut Option<T>) {
        let mut sender = None;
        self.with(|Contents { near, values, ledger }| {
            self.pairing
                .withdraw(ledger, receipt, &mut sender)
                .map(|it| values.take(near, it, value))
        });
    }

    /// `is_for_good` says that the last receiver has gone.
    pub(super) fn close(&self, closed: &Event, is_for_good: bool) {
        self.pairing.close(&self.contents, closed, is_for_good);
    }

    pub(super) fn has_a_sender(&self) -> bool {
        self.pairing.has_a_sender()
    }

    pub(super) fn is_closed(&self) -> bool {
        self.pairing.is_closed()
    }
}
