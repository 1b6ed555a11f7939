//! The future of a batch.

use std::pin::Pin;
use std::task::{Context, Poll};

use chanmux_events::Operation;
use chanmux_events::source::Registration;

use super::within_budget;
use crate::traits::ReceivingMany;
use crate::{IChannel, RecvError};

/// The future of [`IChannel::recv_many_async`].
#[must_use = "futures do nothing unless awaited"]
pub struct RecvManyFuture<'a, C: IChannel> {
    receiving: ReceivingMany<'a, C>,
    registration: Registration,
}

opaque_debug!([C: IChannel] RecvManyFuture<'_, C>);

impl<'a, C: IChannel> RecvManyFuture<'a, C> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C, buffer: &'a mut Vec<C::Item>, max: usize) -> Self {
        Self {
            receiving: ReceivingMany { channel, buffer, max },
            registration: Registration::task(),
        }
    }
}

impl<C: IChannel> Future for RecvManyFuture<'_, C> {
    type Output = Result<usize, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { receiving, registration } = self.get_mut();
        if receiving.max == 0 {
            return Poll::Ready(Ok(0));
        }
        within_budget(context, |it| registration.poll(receiving, it.waker())).map_err(|_| RecvError)
    }
}

impl<C: IChannel> Unpin for RecvManyFuture<'_, C> {}

impl<C: IChannel> Drop for RecvManyFuture<'_, C> {
    #[inline]
    fn drop(&mut self) {
        self.registration.leave(|watcher| self.receiving.watch(watcher));
    }
}
