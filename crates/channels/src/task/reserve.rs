//! The future of a slot.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use chanmux_events::Operation;
use chanmux_events::source::Registration;

use super::within_budget;
use crate::traits::Reserving;
use crate::{OChannel, SendError, Slot};

/// The future of [`OChannel::reserve_async`].
#[must_use = "futures do nothing unless awaited"]
pub struct ReserveFuture<C: OChannel> {
    /// `None` once the slot has it.
    reserving: Option<Reserving<C>>,
    registration: Registration,
}

opaque_debug!([C: OChannel] ReserveFuture<C>);

impl<C: OChannel> ReserveFuture<C> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C) -> Self {
        Self { reserving: Some(Reserving(channel)), registration: Registration::task() }
    }
}

impl<C: OChannel> Future for ReserveFuture<C> {
    type Output = Result<Slot<C>, SendError<()>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { reserving, registration } = self.get_mut();
        let operation = reserving.as_mut().expect("a future was polled after it had finished");
        let reserved =
            ready!(within_budget(context, |it| registration.poll(operation, it.waker())));
        let channel = reserving.take().filter(|_| reserved.is_ok());
        Poll::Ready(channel.map(|Reserving(channel)| Slot::new(channel)).ok_or(SendError(())))
    }
}

impl<C: OChannel> Unpin for ReserveFuture<C> {}

impl<C: OChannel> Drop for ReserveFuture<C> {
    #[inline]
    fn drop(&mut self) {
        if let Some(reserving) = &mut self.reserving {
            self.registration.leave(|watcher| reserving.watch(watcher));
        }
    }
}
