//! Sending and receiving as operations of the wait loop.

use std::borrow::BorrowMut;

use chanmux_events::source::SoleSource;
use chanmux_events::{Miss, Operation, Watcher};

use super::{IChannel, OChannel};

pub(crate) struct Receiving<C>(pub(crate) C);

impl<C: IChannel> Operation for Receiving<C> {
    type Output = C::Item;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.0.sole_source()
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        self.0.is_same_in_a_task()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Result<C::Item, Miss> {
        self.0.attempt_recv()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

/// An attempt for selects and slow paths. They share one copy, unless it is as small as a ring's.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn receive<C: IChannel + ?Sized>(channel: &mut C) -> Result<C::Item, Miss> {
    #[inline(never)]
    fn shared<C: IChannel + ?Sized>(channel: &mut C) -> Result<C::Item, Miss> {
        channel.attempt_recv()
    }
    if channel.is_same_in_a_task() { channel.attempt_recv() } else { shared(channel) }
}

/// `Receiving`, for a thread whose first attempt has missed.
pub(super) struct ReceivingAgain<'a, C: ?Sized>(pub(super) &'a mut C);

impl<C: IChannel + ?Sized> Operation for ReceivingAgain<'_, C> {
    type Output = C::Item;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Result<C::Item, Miss> {
        receive(self.0)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

pub(crate) struct ReceivingMany<'a, C: IChannel> {
    pub(crate) channel: C,
    pub(crate) buffer: &'a mut Vec<C::Item>,
    pub(crate) max: usize,
}

impl<C: IChannel> Operation for ReceivingMany<'_, C> {
    type Output = usize;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.channel.sole_source()
    }

    #[inline]
    fn attempt(&mut self) -> Result<usize, Miss> {
        self.channel.attempt_recv_many(self.buffer, self.max)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.channel.watch(watcher);
    }
}

pub(crate) struct Reserving<C>(pub(crate) C);

impl<C: OChannel> Operation for Reserving<C> {
    type Output = ();

    #[inline]
    fn attempt(&mut self) -> Result<(), Miss> {
        self.0.attempt_reserve()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

/// `V` is an `Option` of the message, or a reference to one.
pub(crate) struct Sending<C, V> {
    pub(crate) channel: C,
    /// The message, while it is in hand.
    pub(crate) value: V,
    /// Stands for the message while a zero-capacity channel has it on offer.
    receipt: Option<u64>,
    /// Only a send that will wait leaves an offer.
    may_offer: bool,
}

impl<C: OChannel, V: BorrowMut<Option<C::Item>>> Sending<C, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new(channel: C, value: V, may_offer: bool) -> Self {
        Self { channel, value, receipt: None, may_offer }
    }

    /// Whether there is no message to send.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.value.borrow().is_none() && self.receipt.is_none()
    }

    /// Ends the send. The message is then in hand, unless it has been delivered.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn withdraw(&mut self) {
        if let Some((receipt, rendezvous)) = self.receipt.take().zip(self.channel.rendezvous()) {
            rendezvous.withdraw(receipt, self.value.borrow_mut());
        }
    }
}

impl<C: OChannel, V: BorrowMut<Option<C::Item>>> Operation for Sending<C, V> {
    type Output = ();

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.channel.sole_source()
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        self.channel.is_same_in_a_task()
    }

    #[inline(always)]
    fn attempt(&mut self) -> Result<(), Miss> {
        if let Some(rendezvous) =
            self.channel.rendezvous().filter(|_| self.may_offer && !self.is_empty())
        {
            return rendezvous.offer(self.value.borrow_mut(), &mut self.receipt);
        }
        let Some(value) = self.value.borrow_mut().take() else { return Ok(()) };
        self.channel.attempt_send(value).map_err(|(miss, value)| {
            *self.value.borrow_mut() = Some(value);
            miss
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        // A report asks the channel, also for an offer.
        #[cfg(feature = "diagnostics")]
        if watcher.is_for_a_report() {
            return self.channel.watch(watcher);
        }
        match (self.channel.rendezvous(), self.receipt) {
            (Some(rendezvous), Some(receipt)) => rendezvous.watch_offer(receipt, watcher),
            _ => self.channel.watch(watcher),
        }
    }
}

pub(super) struct SendingSlice<'a, C: OChannel + ?Sized> {
    pub(super) channel: &'a mut C,
    pub(super) items: &'a [C::Item],
}

impl<C: OChannel<Item: Clone> + ?Sized> Operation for SendingSlice<'_, C> {
    type Output = usize;

    #[inline]
    fn attempt(&mut self) -> Result<usize, Miss> {
        self.channel.attempt_send_slice(self.items)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.channel.watch(watcher);
    }
}

/// Room for one message, for a source that can only learn that it is ready by making the message.
pub(crate) struct Stash<T>(pub(crate) Option<T>);

impl<T> Stash<T> {
    pub(crate) const EMPTY: Self = Self(None);

    /// `attempt_recv`: the message held, or else a new one.
    #[inline]
    pub(crate) fn take_or(&mut self, make: impl FnOnce() -> Result<T, Miss>) -> Result<T, Miss> {
        self.0.take().map_or_else(make, Ok)
    }
}
