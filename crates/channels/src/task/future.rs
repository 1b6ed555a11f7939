//! The futures of one receive and of one send.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use chanmux_events::Operation;
use chanmux_events::source::{Attempt, Registration};
use futures_core::FusedFuture;

use super::within_budget;
use crate::traits::{Receiving, Sending};
use crate::{IChannel, OChannel, RecvError, SendError};

/// The future of [`IChannel::recv_async`].
#[must_use = "futures do nothing unless awaited"]
pub struct RecvFuture<C: IChannel> {
    receiving: Receiving<C>,
    registration: Registration,
    is_done: bool,
}

opaque_debug!([C: IChannel] RecvFuture<C>);

impl<C: IChannel> RecvFuture<C> {
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C) -> Self {
        Self::with(channel, Registration::task())
    }

    #[inline(always)]
    pub(super) fn with(channel: C, registration: Registration) -> Self {
        Self { receiving: Receiving(channel), registration, is_done: false }
    }

    /// Unsubscribes, and lends the channel.
    #[inline(always)]
    pub(super) fn leave(&mut self) -> &mut C {
        self.registration.leave(|watcher| self.receiving.watch(watcher));
        &mut self.receiving.0
    }
}

impl<C: IChannel> Future for RecvFuture<C> {
    type Output = Result<C::Item, RecvError>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let polled = within_budget(
            context,
            #[inline(always)]
            |it| this.registration.poll(&mut this.receiving, it.waker()),
        );
        this.is_done |= polled.is_ready();
        polled.map_err(|_| RecvError)
    }
}

impl<C: IChannel> FusedFuture for RecvFuture<C> {
    fn is_terminated(&self) -> bool {
        self.is_done
    }
}

impl<C: IChannel> Unpin for RecvFuture<C> {}

impl<C: IChannel> Drop for RecvFuture<C> {
    #[inline(always)]
    fn drop(&mut self) {
        self.leave();
    }
}

/// The future of [`OChannel::send_async`].
#[must_use = "futures do nothing unless awaited"]
pub struct SendFuture<C: OChannel> {
    sending: Sending<C, Option<C::Item>>,
    registration: Registration,
}

opaque_debug!([C: OChannel] SendFuture<C>);

impl<C: OChannel> SendFuture<C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C, value: C::Item) -> Self {
        Self {
            sending: Sending::new(channel, Some(value), true),
            registration: Registration::task(),
        }
    }

    /// Has nothing to send until it is given a message.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn reusable(channel: C) -> Self {
        Self { sending: Sending::new(channel, None, true), registration: Registration::stream() }
    }

    /// Gives an empty future `value`, and sends that at once if there is room.
    pub(super) fn start(&mut self, value: &mut Option<C::Item>) {
        std::mem::swap(&mut self.sending.value, value);
        let _outer = Attempt::enter_poll();
        // The next poll meets any miss again, and reports it.
        let _ = self.sending.attempt();
    }

    /// Gives up the send, and returns the message unless it has been delivered.
    #[must_use = "to drop the message, drop the future"]
    pub fn cancel(mut self) -> Option<C::Item> {
        self.leave();
        self.sending.value.take()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave(&mut self) {
        self.registration.leave(|watcher| self.sending.watch(watcher));
        self.sending.withdraw();
    }
}

impl<C: OChannel> Future for SendFuture<C> {
    type Output = Result<(), SendError<C::Item>>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let polled = within_budget(
            context,
            #[inline(always)]
            |it| this.registration.poll(&mut this.sending, it.waker()),
        );
        Poll::Ready(match ready!(polled) {
            Ok(()) => Ok(()),
            Err(_) => this.sending.value.take().map_or(Ok(()), |value| Err(SendError(value))),
        })
    }
}

impl<C: OChannel> FusedFuture for SendFuture<C> {
    fn is_terminated(&self) -> bool {
        self.sending.is_empty()
    }
}

impl<C: OChannel> Unpin for SendFuture<C> {}

impl<C: OChannel> Drop for SendFuture<C> {
    #[inline(always)]
    fn drop(&mut self) {
        self.leave();
    }
}
