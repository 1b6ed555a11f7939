//! `async` blocks that receive and yield, as input channels.
//!
//! The block never touches its source. It asks for a message through one mailbox and leaves its own
//! in another, and the reader moves them. So the source may be any channel, timers and descriptors
//! included, and the block runs no further than its reader asks.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use chanmux_core::{Lock, WakeSlot};

use super::polled::Polled;
use crate::traits::Stash;
use crate::{Awaitable, Event, ExclusiveInput, IChannel, Miss, RecvError, Watcher};

/// An input whose messages are sent by an `async` block, run on the reader's thread.
///
/// It needs no executor, and ends when the block does. Closing it drops the block. For a block that
/// also receives, see [`IChannel::convert`].
///
/// ```
/// let countdown = chanmux::coroutine(|mut output| async move {
///     for n in (1..=3).rev() {
///         output.send(n).await;
///     }
/// });
/// assert_eq!(countdown.into_iter().collect::<Vec<_>>(), [3, 2, 1]);
/// ```
pub fn coroutine<T, B, F>(body: B) -> Coroutine<NoInput, F, T>
where
    B: FnOnce(Outbox<T>) -> F,
    F: Future<Output = ()>,
{
    let mut coroutine = Coroutine::new(NoInput(()), |_, output| body(output));
    coroutine.has_input = false;
    coroutine
}

/// The source of a [`coroutine()`] that only sends.
#[derive(Debug)]
pub struct NoInput(());

impl IChannel for NoInput {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        Err(Miss::Closed)
    }

    #[inline]
    fn watch(&mut self, _: &mut Watcher<'_>) {}

    #[inline]
    fn close(&mut self) {}
}

impl ExclusiveInput for NoInput {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        Err(Miss::Closed)
    }
}

impl Awaitable for NoInput {}

struct Contents<T> {
    message: Option<T>,
    /// Whether the block waits for the reader to fill or empty the mailbox.
    is_waiting: bool,
    ended: bool,
}

struct Mailbox<T> {
    contents: Lock<Contents<T>>,
    /// The latch on the contents stands in for this slot's barriers.
    block: WakeSlot,
    /// Tells the reader that the block has begun to wait, which it may do on any thread.
    asked: Event,
}

// A panic leaves the slot whole.
impl<T> std::panic::RefUnwindSafe for Mailbox<T> {}

impl<T> Mailbox<T> {
    fn new() -> Arc<Self> {
        let contents = Lock::new(Contents { message: None, is_waiting: false, ended: false });
        Arc::new(Self { contents, block: WakeSlot::new(), asked: Event::new() })
    }

    /// The block's side: runs `step`, and waits for the reader if it is pending.
    fn poll<R>(
        &self,
        context: &Context<'_>,
        step: impl FnOnce(&mut Contents<T>) -> Poll<R>,
    ) -> Poll<R> {
        self.block.arm(context.waker());
        let (outcome, was_waiting) = self.contents.with(|contents| {
            let outcome = step(contents);
            let was_waiting = std::mem::replace(&mut contents.is_waiting, outcome.is_pending());
            (outcome, was_waiting)
        });
        if outcome.is_ready() {
            drop(self.block.take());
        } else if !was_waiting {
            self.asked.emit();
        }
        outcome
    }

    /// The reader's side: runs `step`, and wakes the block if it returns anything.
    fn serve<R>(&self, step: impl FnOnce(&mut Contents<T>) -> Option<R>) -> Option<R> {
        let result = self.contents.with(|it| step(it).inspect(|_| it.is_waiting = false))?;
        self.block.take().into_iter().for_each(Waker::wake);
        Some(result)
    }

    fn is_wanting(&self) -> bool {
        self.contents.with(|contents| contents.is_waiting)
    }
}

/// Where the block of [`IChannel::convert`] receives.
pub struct Inbox<T>(Arc<Mailbox<T>>);

opaque_debug!([T] Inbox<T>);

impl<T> Inbox<T> {
    /// Awaits the source's next message, or `Err` once the source has ended. Safe to cancel.
    pub fn recv(&mut self) -> InboxRecv<'_, T> {
        InboxRecv(self)
    }
}

/// The future of [`Inbox::recv`].
#[must_use = "futures do nothing unless awaited"]
pub struct InboxRecv<'a, T>(&'a mut Inbox<T>);

opaque_debug!([T] InboxRecv<'_, T>);

impl<T> Future for InboxRecv<'_, T> {
    type Output = Result<T, RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.0.poll(context, |contents| match contents.message.take() {
            None if !contents.ended => Poll::Pending,
            message => Poll::Ready(message.ok_or(RecvError)),
        })
    }
}

impl<T> Drop for InboxRecv<'_, T> {
    /// Withdraws the request, so that the reader takes no message that the block may never want.
    fn drop(&mut self) {
        self.0.0.contents.with(|contents| contents.is_waiting = false);
        drop(self.0.0.block.take());
    }
}

/// Where the block of [`coroutine()`] or [`IChannel::convert`] sends.
pub struct Outbox<T>(Arc<Mailbox<T>>);

opaque_debug!([T] Outbox<T>);

impl<T> Outbox<T> {
    /// Yields `value`. The block goes on when its reader asks for the message after that.
    pub fn send(&mut self, value: T) -> OutboxSend<'_, T> {
        OutboxSend { outbox: self, value: Some(value) }
    }
}

/// The future of [`Outbox::send`].
#[must_use = "futures do nothing unless awaited"]
pub struct OutboxSend<'a, T> {
    outbox: &'a mut Outbox<T>,
    value: Option<T>,
}

opaque_debug!([T] OutboxSend<'_, T>);

impl<T> Unpin for OutboxSend<'_, T> {}

impl<T> Future for OutboxSend<'_, T> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Self { outbox, value } = self.get_mut();
        outbox.0.poll(context, |contents| {
            if contents.message.is_none() {
                contents.message = value.take();
            }
            // A message that an earlier, cancelled send left goes first.
            if contents.message.is_some() { Poll::Pending } else { Poll::Ready(()) }
        })
    }
}

/// The channel of [`coroutine()`] and [`IChannel::convert`].
#[must_use = "channels do nothing unless read"]
pub struct Coroutine<C: IChannel, F, T> {
    source: C,
    has_input: bool,
    block: Polled<F>,
    input: Arc<Mailbox<C::Item>>,
    output: Arc<Mailbox<T>>,
    stash: Stash<T>,
}

impl_into_iterator!([C: IChannel, F, T] Coroutine<C, F, T>);
opaque_debug!([C: IChannel, F, T] Coroutine<C, F, T>);

impl<C: IChannel, F: Future<Output = ()>, T> Coroutine<C, F, T> {
    pub(crate) fn new(source: C, body: impl FnOnce(Inbox<C::Item>, Outbox<T>) -> F) -> Self {
        let (input, output) = (Mailbox::new(), Mailbox::new());
        let block = Polled::new(body(Inbox(Arc::clone(&input)), Outbox(Arc::clone(&output))));
        Self { source, has_input: true, block, input, output, stash: Stash::EMPTY }
    }

    /// Gives the block the message that it waits for, if any. Returns whether to try again at once.
    fn feed(&mut self) -> bool {
        if !self.input.is_wanting() {
            return false;
        }
        let message = match self.source.attempt_recv() {
            Ok(message) => Some(message),
            Err(Miss::Closed | Miss::Spent) => None,
            Err(miss) => return miss == Miss::Retry,
        };
        self.input.serve(|contents| {
            contents.ended = message.is_none();
            Some(std::mem::replace(&mut contents.message, message))
        });
        false
    }
}

impl<C: IChannel, F: Future<Output = ()>, T> IChannel for Coroutine<C, F, T> {
    type Item = T;

    #[inline]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        if let Some(item) = self.stash.0.take() {
            return Ok(item);
        }
        // After a poll the block may want something new, so that too calls for another attempt.
        let is_busy = self.feed() | self.block.is_due();
        let polled = self.block.poll(F::poll).inspect(|()| self.block.close());
        self.output.serve(|contents| contents.message.take()).ok_or(match polled {
            Ok(()) | Err(Miss::Closed) => Miss::Closed,
            Err(_) if is_busy => Miss::Retry,
            Err(miss) => miss,
        })
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        let wants_input = self.input.is_wanting();
        self.block.watch(watcher, !wants_input);
        watcher.event(&self.input.asked);
        watcher.event(&self.output.asked);
        watcher.when(wants_input, |watcher| self.source.watch(watcher));
    }

    #[inline]
    fn close(&mut self) {
        if self.has_input { self.source.close() } else { self.block.close() }
    }
}

impl<C: ExclusiveInput, F: Future<Output = ()>, T> ExclusiveInput for Coroutine<C, F, T> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: IChannel + Awaitable, F, T> Awaitable for Coroutine<C, F, T> {}
