//! Sending and receiving as operations of the wait loop.

use chanmux_events::{Miss, Operation, Watcher};

use super::{IChannel, OChannel};

pub(crate) struct Receiving<C>(pub(crate) C);

impl<C: IChannel> Operation for Receiving<C> {
    type Output = C::Item;

    #[inline(always)]
    fn attempt(&mut self) -> Result<C::Item, Miss> {
        self.0.attempt_recv()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

pub(super) struct ReceivingMany<'a, C: IChannel + ?Sized> {
    pub(super) channel: &'a mut C,
    pub(super) buffer: &'a mut Vec<C::Item>,
    pub(super) max: usize,
}

impl<C: IChannel + ?Sized> Operation for ReceivingMany<'_, C> {
    type Output = usize;

    #[inline]
    fn attempt(&mut self) -> Result<usize, Miss> {
        self.channel.attempt_recv_many(self.buffer, self.max)
    }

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

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

/// A message on its way: in hand, or left with a zero-capacity channel against a receipt.
#[derive(Debug)]
pub struct Parcel<T> {
    pub(crate) value: Option<T>,
    pub(crate) receipt: Option<u64>,
}

impl<T> Parcel<T> {
    pub(crate) const EMPTY: Self = Self { value: None, receipt: None };

    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self { value: Some(value), receipt: None }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.value.is_none() && self.receipt.is_none()
    }

    /// Gives the value to `send`, and keeps it if that fails.
    #[inline(always)]
    pub(crate) fn attempt(
        &mut self,
        send: impl FnOnce(T) -> Result<(), (Miss, T)>,
    ) -> Result<(), Miss> {
        let Some(value) = self.value.take() else { return Ok(()) };
        send(value).map_err(|(miss, value)| {
            self.value = Some(value);
            miss
        })
    }
}

pub(crate) struct Sending<C: OChannel> {
    pub(crate) channel: C,
    pub(crate) parcel: Parcel<C::Item>,
}

impl<C: OChannel> Sending<C> {
    /// Ends the send, and returns the message unless it has been delivered.
    #[inline]
    pub(crate) fn take_back(&mut self) -> Option<C::Item> {
        if self.parcel.receipt.is_some() {
            self.channel.withdraw(&mut self.parcel);
        }
        self.parcel.value.take()
    }
}

impl<C: OChannel> Operation for Sending<C> {
    type Output = ();

    #[inline(always)]
    fn attempt(&mut self) -> Result<(), Miss> {
        self.channel.attempt_offer(&mut self.parcel)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.channel.watch_offer(&self.parcel, watcher);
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
