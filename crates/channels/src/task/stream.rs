//! Channels as `Stream`s and `Sink`s.
//!
//! Neither can tell when the future that polled it is dropped. On a shared channel they are
//! therefore woken besides the future or thread whose turn it is, and never in its place.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use chanmux_events::source::Registration;
use futures_core::{FusedFuture, FusedStream, Stream};
use futures_sink::Sink;

use super::{RecvFuture, SendFuture, within_budget};
use crate::{IChannel, OChannel, SendError};

/// The stream of [`IChannel::into_stream`].
///
/// On a shared channel a message wakes every idle stream while there are eight at most, and
/// otherwise the one that has waited longest.
///
/// ```
/// use chanmux::prelude::*;
/// use futures::StreamExt;
///
/// let (mut tx, rx) = chanmux::channel(2);
/// std::thread::spawn(move || tx.send_all(1..=3));
/// assert_eq!(futures::executor::block_on(rx.into_stream().collect::<Vec<_>>()), [1, 2, 3]);
/// ```
#[must_use = "streams do nothing unless polled"]
pub struct RecvStream<C: IChannel> {
    next: RecvFuture<Option<C>>,
    ended: bool,
}

opaque_debug!([C: IChannel] RecvStream<C>);

impl<C: IChannel> RecvStream<C> {
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C) -> Self {
        Self { next: RecvFuture::with(Some(channel), Registration::stream()), ended: false }
    }

    /// Gives the channel back.
    pub fn into_inner(mut self) -> C {
        Option::take(self.next.leave()).expect("only this method takes the channel")
    }
}

impl<C: IChannel> Stream for RecvStream<C> {
    type Item = C::Item;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<C::Item>> {
        Pin::new(&mut self.next).poll(context).map(|received| {
            self.ended = received.is_err();
            received.ok()
        })
    }
}

impl<C: IChannel> FusedStream for RecvStream<C> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

/// The sink of [`OChannel::into_sink`]. A message for which there is no room waits in it until
/// it is flushed.
///
/// Closing the sink drops its end of the channel, so other senders go on.
///
/// ```
/// use chanmux::prelude::*;
/// use futures::SinkExt;
///
/// let (tx, mut rx) = chanmux::channel(2);
/// futures::executor::block_on(tx.into_sink().send(1)).unwrap();
/// assert_eq!(rx.recv(), Ok(1));
/// ```
#[must_use = "sinks do nothing unless polled"]
pub struct SendSink<C: OChannel>(Option<SendFuture<C>>);

opaque_debug!([C: OChannel] SendSink<C>);

impl<C: OChannel> SendSink<C> {
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(channel: C) -> Self {
        Self(Some(SendFuture::reusable(channel)))
    }
}

type Flushed<T> = Poll<Result<(), SendError<T>>>;

impl<C: OChannel> Sink<C::Item> for SendSink<C> {
    type Error = SendError<C::Item>;

    fn poll_ready(self: Pin<&mut Self>, context: &mut Context<'_>) -> Flushed<C::Item> {
        ready!(self.poll_flush(context))?;
        within_budget(context, |_| Poll::Ready(Ok(())))
    }

    /// # Panics
    ///
    /// If `poll_ready` has not succeeded since the last call.
    fn start_send(mut self: Pin<&mut Self>, item: C::Item) -> Result<(), Self::Error> {
        let Some(future) = &mut self.0 else { return Err(SendError(item)) };
        assert!(
            future.is_terminated(),
            "`start_send` on a sink that is not ready; call `poll_ready` first"
        );
        future.start(&mut Some(item));
        Ok(())
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Flushed<C::Item> {
        let Some(future) = &mut self.0 else { return Poll::Ready(Ok(())) };
        if future.is_terminated() { Poll::Ready(Ok(())) } else { Pin::new(future).poll(context) }
    }

    fn poll_close(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Flushed<C::Item> {
        let flushed = ready!(self.as_mut().poll_flush(context));
        self.0 = None;
        Poll::Ready(flushed)
    }
}
