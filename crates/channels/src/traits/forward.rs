//! References, boxes and options of channels are channels.

use chanmux_events::source::SoleSource;
use chanmux_events::{Miss, Watcher};

use super::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel};
use crate::SendError;
use crate::shared::Rendezvous;

impl<C: IChannel + ?Sized> IChannel for &mut C {
    type Item = C::Item;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        C::sole_source(self)
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        C::is_same_in_a_task(self)
    }

    forward_input!(self => &mut **self);

    #[inline(always)]
    fn is_plainly_idle(&self) -> bool {
        C::is_plainly_idle(self)
    }
}

impl<C: OChannel + ?Sized> OChannel for &mut C {
    type Item = C::Item;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        C::sole_source(self)
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        C::is_same_in_a_task(self)
    }

    forward_output!(self => &mut **self);

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<C::Item>> {
        C::rendezvous(self)
    }
}

impl<C: ExclusiveInput + ?Sized> ExclusiveInput for &mut C {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        C::attempt_ready(self)
    }
}

impl<C: ExclusiveOutput + ?Sized> ExclusiveOutput for &mut C {}

impl<C: Awaitable + ?Sized> Awaitable for &mut C {}

impl<C: IChannel + ?Sized> IChannel for Box<C> {
    type Item = C::Item;

    forward_input!(self => &mut **self);

    #[inline(always)]
    fn is_plainly_idle(&self) -> bool {
        C::is_plainly_idle(self)
    }
}

impl<C: OChannel + ?Sized> OChannel for Box<C> {
    type Item = C::Item;

    forward_output!(self => &mut **self);

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<C::Item>> {
        C::rendezvous(self)
    }
}

impl<C: ExclusiveInput + ?Sized> ExclusiveInput for Box<C> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        C::attempt_ready(self)
    }
}

impl<C: ExclusiveOutput + ?Sized> ExclusiveOutput for Box<C> {}

impl<C: Awaitable + ?Sized> Awaitable for Box<C> {}

impl<C: Awaitable + ?Sized> Awaitable for &C {}

impl<C: Awaitable> Awaitable for Option<C> {}

/// `None` is never ready, like Go's nil channel.
impl<C: IChannel> IChannel for Option<C> {
    type Item = C::Item;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.as_ref()?.sole_source()
    }

    #[inline]
    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        self.as_mut().ok_or(Miss::NotReady)?.attempt_recv()
    }

    fn attempt_recv_many(&mut self, buffer: &mut Vec<C::Item>, max: usize) -> Result<usize, Miss> {
        self.as_mut().ok_or(Miss::NotReady)?.attempt_recv_many(buffer, max)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        if let Some(channel) = self {
            channel.watch(watcher);
        }
    }

    fn close(&mut self) {
        if let Some(channel) = self {
            channel.close();
        }
    }
}

impl<C: ExclusiveInput> ExclusiveInput for Option<C> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.as_mut().ok_or(Miss::NotReady)?.attempt_ready()
    }
}

/// `None` never has room, like Go's nil channel.
impl<C: OChannel> OChannel for Option<C> {
    type Item = C::Item;

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.as_mut().ok_or(Miss::NotReady)?.attempt_reserve()
    }

    #[inline]
    fn commit(&mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        match self {
            Some(channel) => channel.commit(value),
            None => Err(SendError(value)),
        }
    }

    fn release(&mut self) {
        if let Some(channel) = self {
            channel.release();
        }
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        if let Some(channel) = self {
            channel.watch(watcher);
        }
    }

    fn close(&mut self) {
        if let Some(channel) = self {
            channel.close();
        }
    }

    #[inline]
    fn attempt_send(&mut self, value: C::Item) -> Result<(), (Miss, C::Item)> {
        match self {
            Some(channel) => channel.attempt_send(value),
            None => Err((Miss::NotReady, value)),
        }
    }

    fn reservation_is_void(&mut self) -> bool {
        self.as_mut().is_some_and(C::reservation_is_void)
    }

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<Self::Item>> {
        self.as_ref()?.rendezvous()
    }
}

impl<C: ExclusiveOutput> ExclusiveOutput for Option<C> {}
