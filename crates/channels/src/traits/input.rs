//! Channels that are read.

use std::time::{Duration, Instant};

use chanmux_events::source::{SoleSource, wait_after_miss};
use chanmux_events::{Limit, Miss, WaitError, Watcher, wait};

use super::operations::{ReceivingAgain, ReceivingMany};
use crate::adapt::{Assemble, Chunks, Filter, FilterMap, FlatMap, HeldInput, Map, Take};
use crate::iter::{Iter, TryIter};
use crate::task::{Coroutine, Inbox, Outbox, RecvFuture, RecvManyFuture, RecvStream};
use crate::{BoxedInput, RecvError, RecvTimeoutError, TryRecvError};

/// An input channel: anything that can have a message ready, and can wake a waiter when it has.
///
/// Three methods are required, all safe, and none blocks. The blocking, timed, iterating and async
/// forms, the adapters, the combinators and `select!` are built on them. A wrong implementation can
/// make a wait hang, spin or panic, but cannot cause undefined behaviour.
///
/// ```
/// use chanmux::{Event, IChannel, Miss, Watcher};
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// /// Yields the number of clicks since it was last read.
/// struct Clicks<'a> {
///     count: &'a AtomicU32,
///     clicked: &'a Event,
///     closed: bool,
/// }
///
/// impl IChannel for Clicks<'_> {
///     type Item = u32;
///
///     fn attempt_recv(&mut self) -> Result<u32, Miss> {
///         if self.closed {
///             return Err(Miss::Closed);
///         }
///         match self.count.swap(0, Relaxed) {
///             0 => Err(Miss::NotReady),
///             count => Ok(count),
///         }
///     }
///
///     fn watch(&mut self, watcher: &mut Watcher<'_>) {
///         watcher.event(self.clicked);
///     }
///
///     fn close(&mut self) {
///         self.closed = true;
///     }
/// }
///
/// let (count, clicked) = (AtomicU32::new(0), Event::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         count.fetch_add(1, Relaxed);
///         clicked.emit();
///     });
///     let mut clicks = Clicks { count: &count, clicked: &clicked, closed: false };
///     assert_eq!(clicks.recv(), Ok(1));
/// });
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an input channel",
    note = "pass a receiver, timer or combinator by value or as `&mut`; only shared ends, such as `mpmc::Receiver`, also work as `&`",
    note = "to wait for room in a sender, use its `slots()`"
)]
pub trait IChannel {
    /// The type of its messages.
    type Item;

    /// Takes a message if there is one. For implementers; callers want [`try_recv`](Self::try_recv).
    ///
    /// # Errors
    ///
    /// Says why there is none.
    fn attempt_recv(&mut self) -> Result<Self::Item, Miss>;

    /// Names every event, deadline and inner channel that can end a [`Miss::NotReady`].
    fn watch(&mut self, watcher: &mut Watcher<'_>);

    /// Stops new messages from arriving. Those already accepted can still be received.
    fn close(&mut self);

    /// Appends at least one message and at most `max`, which is not zero, and returns the count.
    ///
    /// Override this if a batch is cheaper than its messages one by one.
    ///
    /// # Errors
    ///
    /// Says why there is none.
    fn attempt_recv_many(
        &mut self,
        buffer: &mut Vec<Self::Item>,
        max: usize,
    ) -> Result<usize, Miss> {
        let mut take_one = || self.attempt_recv().map(|item| buffer.push(item));
        take_one()?;
        let mut count = 1;
        while count < max && take_one().is_ok() {
            count += 1;
        }
        Ok(count)
    }

    /// Whether an attempt would plainly miss with `NotReady`. It lets `select!` try others first.
    ///
    /// Override this if telling is much cheaper than attempting.
    #[inline(always)]
    fn is_plainly_idle(&self) -> bool {
        false
    }

    /// Whether its attempts are the same in a task as on a thread, as a ring's are.
    ///
    /// A future then saves the few nanoseconds of telling the channel that it is inside a `poll`.
    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        false
    }

    /// A short cut for futures, of which a wrapper needs to know nothing.
    #[doc(hidden)]
    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        None
    }

    /// Waits for a message.
    ///
    /// # Errors
    ///
    /// Once the channel is closed and drained.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(1);
    /// std::thread::spawn(move || tx.send("hello"));
    /// assert_eq!(rx.recv(), Ok("hello"));
    /// assert_eq!(rx.recv(), Err(chanmux::RecvError));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv(&mut self) -> Result<Self::Item, RecvError> {
        recv_within(self, || Limit::Never).map_err(|_| RecvError)
    }

    /// Takes a message if there is one, without waiting.
    ///
    /// # Errors
    ///
    /// `Empty` if there is none at present, `Disconnected` once the channel is closed and drained.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_recv(&mut self) -> Result<Self::Item, TryRecvError> {
        recv_within(self, || Limit::Now).map_err(|error| match error {
            WaitError::Timeout => TryRecvError::Empty,
            WaitError::Closed => TryRecvError::Disconnected,
        })
    }

    /// Waits for a message, for `timeout` at most. One too large for an `Instant` means for ever.
    ///
    /// # Errors
    ///
    /// `Timeout` if none came, `Disconnected` once the channel is closed and drained.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv_timeout(&mut self, timeout: Duration) -> Result<Self::Item, RecvTimeoutError> {
        recv_within(self, || timeout.into()).map_err(timeout_error)
    }

    /// Waits for a message until `deadline`. One that is there is received even after it.
    ///
    /// # Errors
    ///
    /// `Timeout` if none came, `Disconnected` once the channel is closed and drained.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv_deadline(&mut self, deadline: Instant) -> Result<Self::Item, RecvTimeoutError> {
        recv_within(self, || deadline.into()).map_err(timeout_error)
    }

    /// Waits for one message, appends up to `max` to `buffer`, and returns how many.
    ///
    /// With a `max` of zero it returns zero at once.
    ///
    /// # Errors
    ///
    /// Once the channel is closed and drained.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(8);
    /// tx.send_slice(&[1, 2, 3]).unwrap();
    /// let mut batch = Vec::new();
    /// assert_eq!(rx.recv_many(&mut batch, 2), Ok(2));
    /// assert_eq!(batch, [1, 2]);
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv_many(&mut self, buffer: &mut Vec<Self::Item>, max: usize) -> Result<usize, RecvError> {
        if max == 0 {
            return Ok(0);
        }
        wait(&mut ReceivingMany { channel: self, buffer, max }, Limit::Never).map_err(|_| RecvError)
    }

    /// Waits for each message in turn, until the channel is closed and drained.
    ///
    /// Use it for a `for` loop over a generic or `impl IChannel` type. Other channels have
    /// [`iter`](IChannelExt::iter) too, and go into a loop as they are.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn messages(&mut self) -> Iter<&mut Self>
    where
        Self: Sized,
    {
        Iter::new(self)
    }

    /// Takes messages for as long as there are any, without waiting.
    fn try_iter(&mut self) -> TryIter<&mut Self>
    where
        Self: Sized,
    {
        TryIter::new(self)
    }

    /// Awaits a message, on any executor. The future yields what [`recv`](Self::recv) returns.
    ///
    /// # Cancel safety
    ///
    /// A future that is dropped before it finishes has taken nothing.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(1);
    /// std::thread::spawn(move || tx.send(7));
    /// assert_eq!(futures::executor::block_on(rx.recv_async()), Ok(7));
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv_async(&mut self) -> RecvFuture<&mut Self>
    where
        Self: Sized,
    {
        RecvFuture::new(self)
    }

    /// Awaits a batch. The future does what [`recv_many`](Self::recv_many) does.
    ///
    /// # Cancel safety
    ///
    /// A future that is dropped before it finishes has taken nothing.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut numbers, mut batch) = (chanmux::from_iter(1..=3), Vec::new());
    /// assert_eq!(futures::executor::block_on(numbers.recv_many_async(&mut batch, 2)), Ok(2));
    /// assert_eq!(batch, [1, 2]);
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn recv_many_async<'a>(
        &mut self,
        buffer: &'a mut Vec<Self::Item>,
        max: usize,
    ) -> RecvManyFuture<'a, &mut Self>
    where
        Self: Sized,
    {
        RecvManyFuture::new(self, buffer, max)
    }

    /// Turns the channel into a `Stream` of its messages.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_stream(self) -> RecvStream<Self>
    where
        Self: Sized,
    {
        RecvStream::new(self)
    }

    /// Passes each message through `map`, on the reader's thread.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut doubled = chanmux::from_iter(1..=3).map(|n| n * 2);
    /// assert_eq!(doubled.iter().collect::<Vec<_>>(), [2, 4, 6]);
    /// ```
    fn map<U, F: FnMut(Self::Item) -> U>(self, map: F) -> Map<Self, F>
    where
        Self: Sized,
    {
        Map::new(self, map)
    }

    /// Drops the messages that `keep` rejects.
    ///
    /// Timeouts and other arms have their turn after each rejection. A call that does not wait
    /// reports an empty channel after 65,536 rejections in a row.
    fn filter<F: FnMut(&Self::Item) -> bool>(self, keep: F) -> Filter<Self, F>
    where
        Self: Sized,
    {
        Filter::new(self, keep)
    }

    /// Maps and filters in one: a `None` drops the message.
    fn filter_map<U, F: FnMut(Self::Item) -> Option<U>>(self, map: F) -> FilterMap<Self, F, U>
    where
        Self: Sized,
    {
        FilterMap::new(self, map)
    }

    /// Turns each message into any number of messages.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut words = chanmux::from_iter(["a b", "c"]).flat_map(|line| line.split(' '));
    /// assert_eq!(words.iter().collect::<Vec<_>>(), ["a", "b", "c"]);
    /// ```
    fn flat_map<I: IntoIterator, F: FnMut(Self::Item) -> I>(self, map: F) -> FlatMap<Self, F, I>
    where
        Self: Sized,
    {
        FlatMap::new(self, map)
    }

    /// Builds records out of pieces, keeping `state` in between.
    ///
    /// `step` gets each message and pushes the records that it completes. `flush` gets the state
    /// once the channel has ended, and pushes the rest.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut fields = chanmux::from_iter("ab,c".chars()).assemble(
    ///     String::new(),
    ///     |field, c, done| if c == ',' { done.push(std::mem::take(field)) } else { field.push(c) },
    ///     |field, done| done.push(field),
    /// );
    /// assert_eq!(fields.iter().collect::<Vec<_>>(), ["ab", "c"]);
    /// ```
    fn assemble<S, U, F, G>(self, state: S, step: F, flush: G) -> Assemble<Self, S, U, F, G>
    where
        Self: Sized,
        F: FnMut(&mut S, Self::Item, &mut Vec<U>),
        G: FnOnce(S, &mut Vec<U>),
    {
        Assemble::new(self, state, step, flush)
    }

    /// Gathers messages into batches of `max`, or fewer once the oldest has waited for `timeout`.
    ///
    /// The time runs from when the reader took the batch's first message. No batch is empty, and
    /// the last comes as soon as the channel ends.
    ///
    /// # Panics
    ///
    /// If `max` is zero.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut pairs = chanmux::from_iter(1..=3).chunks(2, std::time::Duration::from_secs(60));
    /// assert_eq!(pairs.iter().collect::<Vec<_>>(), [vec![1, 2], vec![3]]);
    /// ```
    #[track_caller]
    fn chunks(self, max: usize, timeout: Duration) -> Chunks<Self>
    where
        Self: Sized,
    {
        Chunks::new(self, max, timeout)
    }

    /// Converts messages with an `async` block, run on the reader's thread with no executor.
    ///
    /// The result ends when the block does.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut sums = chanmux::from_iter(1..=4).convert(|mut input, mut output| async move {
    ///     while let (Ok(a), Ok(b)) = (input.recv().await, input.recv().await) {
    ///         output.send(a + b).await;
    ///     }
    /// });
    /// assert_eq!(sums.iter().collect::<Vec<_>>(), [3, 7]);
    /// ```
    fn convert<U, B, F>(self, body: B) -> Coroutine<Self, F, U>
    where
        Self: Sized,
        B: FnOnce(Inbox<Self::Item>, Outbox<U>) -> F,
        F: Future<Output = ()>,
    {
        Coroutine::new(self, body)
    }

    /// Lets a shared end join [`all`](crate::all), by taking one message early and holding it.
    fn exclusive(self) -> HeldInput<Self>
    where
        Self: Sized,
    {
        HeldInput::new(self)
    }

    /// Erases the channel's type, so that different kinds can share a `Vec` or a set.
    #[must_use]
    fn boxed<'a>(self) -> BoxedInput<'a, Self::Item>
    where
        Self: Sized + Send + 'a,
    {
        BoxedInput::new(self)
    }
}

/// Keeps the operation and the limit out of memory unless the first attempt misses.
#[cfg_attr(not(debug_assertions), inline(always))]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn recv_within<C: IChannel + ?Sized>(
    channel: &mut C,
    limit: impl FnOnce() -> Limit,
) -> Result<C::Item, WaitError> {
    match channel.attempt_recv() {
        Ok(item) => Ok(item),
        Err(miss) => wait_after_miss(&mut ReceivingAgain(channel), Some(miss), limit()),
    }
}

#[inline]
fn timeout_error(error: WaitError) -> RecvTimeoutError {
    match error {
        WaitError::Timeout => RecvTimeoutError::Timeout,
        WaitError::Closed => RecvTimeoutError::Disconnected,
    }
}

/// An input channel that stays ready until its owner takes the message.
///
/// That is what lets [`all`](crate::all) look at every input before it takes from any.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot promise that a message stays until it is taken",
    label = "`all` needs that of every input",
    note = "another thread can empty a shared end first; `.exclusive()` takes one message from it and holds that"
)]
pub trait ExclusiveInput: IChannel {
    /// How many calls of `attempt_recv` are now sure to succeed; at least one.
    ///
    /// # Errors
    ///
    /// Says why there is no message.
    fn attempt_ready(&mut self) -> Result<usize, Miss>;
}

/// Gives `iter` and `take` to every channel that works in a `for` loop.
///
/// On [`IChannel`] they would hide `Option`'s own methods for an optional channel. For a generic
/// channel, use [`messages`](IChannel::messages) and [`Take::new`].
pub trait IChannelExt: IChannel + Sized {
    /// Waits for each message in turn, until the channel is closed and drained.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn iter(&mut self) -> Iter<&mut Self> {
        Iter::new(self)
    }

    /// Ends after `count` messages, and leaves the rest in the channel.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let mut numbers = chanmux::from_iter(0..);
    /// assert_eq!((&mut numbers).take(2).iter().collect::<Vec<_>>(), [0, 1]);
    /// assert_eq!(numbers.recv(), Ok(2));
    /// ```
    fn take(self, count: usize) -> Take<Self> {
        Take::new(self, count)
    }
}

impl<C: IChannel + IntoIterator<IntoIter = Iter<C>>> IChannelExt for C {}
