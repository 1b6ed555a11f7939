//! Futures and streams as input channels, polled by whoever reads them.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use futures_core::Stream;

use crate::traits::Stash;
use crate::{Awaitable, Event, ExclusiveInput, IChannel, Miss, Watcher};

/// An input that yields the output of `future`, and then ends.
///
/// The future is polled on the waiting thread, and only when it has asked to be. One that needs a
/// runtime, like tokio's `sleep`, still needs it to be running. Making the channel allocates.
///
/// ```
/// let (tx, rx) = futures::channel::oneshot::channel();
/// std::thread::spawn(move || tx.send(7));
/// chanmux::select! {
///     recv(chanmux::from_future(rx)) -> Ok(reply) => assert_eq!(reply, Ok(7)),
///     default(std::time::Duration::from_secs(60)) => panic!("no reply"),
/// }
/// ```
pub fn from_future<F: IntoFuture>(future: F) -> FromFuture<F::IntoFuture> {
    FromFuture { polled: Polled::new(future.into_future()), stash: Stash::EMPTY }
}

/// An input that yields the items of `stream`. It is polled as in [`from_future`].
///
/// ```
/// let items = chanmux::from_stream(futures::stream::iter(1..=3));
/// assert_eq!(items.into_iter().sum::<u32>(), 6);
/// ```
pub fn from_stream<S: Stream>(stream: S) -> FromStream<S> {
    FromStream { polled: Polled::new(stream), stash: Stash::EMPTY }
}

/// A waker whose event is signalled while a poll is due.
struct Relay(Event);

impl Wake for Relay {
    #[inline]
    fn wake(self: Arc<Self>) {
        self.0.emit();
    }

    #[inline]
    fn wake_by_ref(self: &Arc<Self>) {
        self.0.emit();
    }
}

/// Something that is polled, with a waker of its own.
pub(super) struct Polled<P> {
    /// `None` once it has ended, panicked or been closed.
    inner: Option<Pin<Box<P>>>,
    relay: Arc<Relay>,
    waker: Waker,
    /// Whether it has asked for a wake-up, and so need not be polled until then.
    is_pending: bool,
}

impl<P> Polled<P> {
    pub(super) fn new(inner: P) -> Self {
        let relay = Arc::new(Relay(Event::new()));
        Self {
            inner: Some(Box::pin(inner)),
            waker: Arc::clone(&relay).into(),
            relay,
            is_pending: false,
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.inner.is_some() && (!self.is_pending || self.relay.0.poll())
    }

    pub(super) fn poll<T>(
        &mut self,
        poll: impl FnOnce(Pin<&mut P>, &mut Context<'_>) -> Poll<T>,
    ) -> Result<T, Miss> {
        if self.inner.is_some() && !self.is_due() {
            return Err(Miss::NotReady);
        }
        let mut inner = Option::take(&mut self.inner).ok_or(Miss::Closed)?;
        if self.relay.0.poll() {
            self.relay.0.reset();
        }
        let outcome = poll(inner.as_mut(), &mut Context::from_waker(&self.waker));
        (self.inner, self.is_pending) = (Some(inner), outcome.is_pending());
        match outcome {
            Poll::Ready(output) => Ok(output),
            Poll::Pending if self.is_due() => Err(Miss::Retry),
            Poll::Pending => Err(Miss::NotReady),
        }
    }

    /// `is_foreign` says that what it waits for is not known to be one of chanmux's channels.
    pub(super) fn watch(&mut self, watcher: &mut Watcher<'_>, is_foreign: bool) {
        describe!(watcher, Source::new("wait for", "a future", &*self.relay));
        watcher.event(&self.relay.0);
        if self.inner.is_some() && is_foreign {
            watcher.foreign_future();
        }
    }

    pub(super) fn close(&mut self) {
        self.inner = None;
    }
}

/// The channel of [`from_future`]. Closing it drops the future.
#[must_use = "channels do nothing unless read"]
pub struct FromFuture<F: Future> {
    polled: Polled<F>,
    stash: Stash<F::Output>,
}

impl_into_iterator!([F: Future] FromFuture<F>);
opaque_debug!([F: Future] FromFuture<F>);

impl<F: Future> IChannel for FromFuture<F> {
    type Item = F::Output;

    fn attempt_recv(&mut self) -> Result<F::Output, Miss> {
        self.stash.take_or(|| self.polled.poll(F::poll).inspect(|_| self.polled.close()))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.polled.watch(watcher, true);
    }

    fn close(&mut self) {
        self.polled.close();
    }
}

impl<F: Future> ExclusiveInput for FromFuture<F> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<F: Future> Awaitable for FromFuture<F> {}

/// The channel of [`from_stream`]. Closing it drops the stream.
#[must_use = "channels do nothing unless read"]
pub struct FromStream<S: Stream> {
    polled: Polled<S>,
    stash: Stash<S::Item>,
}

impl_into_iterator!([S: Stream] FromStream<S>);
opaque_debug!([S: Stream] FromStream<S>);

impl<S: Stream> IChannel for FromStream<S> {
    type Item = S::Item;

    fn attempt_recv(&mut self) -> Result<S::Item, Miss> {
        self.stash.take_or(|| {
            self.polled.poll(S::poll_next)?.ok_or(Miss::Closed).inspect_err(|_| self.polled.close())
        })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.polled.watch(watcher, true);
    }

    fn close(&mut self) {
        self.polled.close();
    }
}

impl<S: Stream> ExclusiveInput for FromStream<S> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<S: Stream> Awaitable for FromStream<S> {}
