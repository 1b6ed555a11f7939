//! Channels that are written.

use std::time::{Duration, Instant};

use chanmux_core::sys::{Origin, has_passed};
use chanmux_events::source::{SoleSource, wait_after_miss};
use chanmux_events::{Limit, Miss, WaitError, Watcher, wait};

use super::Sending;
use super::operations::SendingSlice;
use crate::adapt::{HeldOutput, With, WithOwned};
use crate::shared::Rendezvous;
use crate::slot::{Loan, Slots};
use crate::task::{ReserveFuture, SendFuture, SendSink};
use crate::{BoxedOutput, SendError, SendSliceError, SendTimeoutError, Slot, TrySendError};

/// An output channel: anything that can have room, and can wake a waiter when it has.
///
/// A send has two steps, so that `select!` can pick an arm before it makes the message:
/// [`attempt_reserve`](Self::attempt_reserve) gets room, and then exactly one of
/// [`commit`](Self::commit) and [`release`](Self::release) ends the reservation. The required
/// methods are safe, and none blocks.
///
/// ```
/// use chanmux::{Miss, OChannel, SendError, Watcher};
///
/// /// Keeps the first three messages.
/// struct Podium(Vec<u32>, usize);
///
/// impl OChannel for Podium {
///     type Item = u32;
///
///     fn attempt_reserve(&mut self) -> Result<(), Miss> {
///         if self.0.len() < self.1 { Ok(()) } else { Err(Miss::Closed) }
///     }
///
///     fn commit(&mut self, value: u32) -> Result<(), SendError<u32>> {
///         self.0.push(value);
///         Ok(())
///     }
///
///     fn watch(&mut self, _: &mut Watcher<'_>) {}
///
///     fn close(&mut self) {
///         self.1 = 0;
///     }
/// }
///
/// let mut podium = Podium(Vec::new(), 3);
/// assert_eq!(podium.send_all(1..), Err(SendError(4)));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an output channel",
    note = "pass a sender or combinator by value or as `&mut`; only shared ends, such as `mpsc::Sender`, also work as `&`"
)]
pub trait OChannel {
    /// The type of its messages.
    type Item;

    /// Gets room for one message. For implementers; callers want [`reserve`](Self::reserve).
    ///
    /// # Errors
    ///
    /// Says why there is none.
    fn attempt_reserve(&mut self) -> Result<(), Miss>;

    /// Sends into the reserved room. The reservation ends, even if this fails or panics.
    ///
    /// # Errors
    ///
    /// If the channel has closed since.
    fn commit(&mut self, value: Self::Item) -> Result<(), SendError<Self::Item>>;

    /// Names every event, deadline and inner channel that can end a [`Miss::NotReady`].
    fn watch(&mut self, watcher: &mut Watcher<'_>);

    /// Makes all further sends fail. Receivers still get what was sent before.
    fn close(&mut self);

    /// Gives reserved room back. Override this if `attempt_reserve` takes anything.
    #[inline]
    fn release(&mut self) {}

    /// Reserves and commits. Override this if doing both at once is cheaper.
    ///
    /// # Errors
    ///
    /// Says why there is no room, and hands `value` back.
    #[inline]
    fn attempt_send(&mut self, value: Self::Item) -> Result<(), (Miss, Self::Item)> {
        match self.attempt_reserve() {
            // After a failed commit the next attempt tells whether all of the channel has closed.
            Ok(()) => self.commit(value).map_err(|SendError(value)| (Miss::Retry, value)),
            Err(miss) => Err((miss, value)),
        }
    }

    /// Sends clones of one or more items from the front of `items`, and returns the count.
    ///
    /// Override this if a batch is cheaper than its messages one by one.
    ///
    /// # Errors
    ///
    /// Says why there is no room.
    fn attempt_send_slice(&mut self, items: &[Self::Item]) -> Result<usize, Miss>
    where
        Self::Item: Clone,
    {
        let Some(first) = items.first() else { return Ok(0) };
        self.attempt_reserve()?;
        Slot::new(self).try_send(first.clone()).map_or(Err(Miss::Retry), |()| Ok(1))
    }

    /// Whether the channel has closed since it granted the reservation that is held.
    ///
    /// It lets [`all`](crate::all) end while it holds a slot. A wrapper passes it on.
    fn reservation_is_void(&mut self) -> bool {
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

    /// The zero-capacity channel, if any, into which this one sends its messages unchanged.
    ///
    /// A send that can wait then leaves its message there for a receiver to take, and calls none of
    /// the methods above. Without this it acts as a send arm does: it commits to a receiver that
    /// waits, and in a task it is not found by `try_recv`. A wrapper that only passes messages on
    /// behaves as the sender inside it if it passes this on too.
    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<Self::Item>> {
        None
    }

    /// Waits for room and sends.
    ///
    /// # Errors
    ///
    /// If the channel is closed, even if it has room. The error holds `value`.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, rx) = chanmux::channel(1);
    /// assert_eq!(tx.send(1), Ok(()));
    /// drop(rx);
    /// assert_eq!(tx.send(2), Err(chanmux::SendError(2)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send(&mut self, value: Self::Item) -> Result<(), SendError<Self::Item>> {
        send_within(self, value, || Limit::Never, |_, value| SendError(value))
    }

    /// Sends if there is room, without waiting.
    ///
    /// # Errors
    ///
    /// `Full` if there is none, `Disconnected` if the channel is closed. Both hold `value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_send(&mut self, value: Self::Item) -> Result<(), TrySendError<Self::Item>> {
        let error = |error, value| match error {
            WaitError::Timeout => TrySendError::Full(value),
            WaitError::Closed => TrySendError::Disconnected(value),
        };
        send_within(self, value, || Limit::Now, error)
    }

    /// Waits for room, for `timeout` at most. One too large for an `Instant` means for ever.
    ///
    /// # Errors
    ///
    /// `Timeout` if no room came, `Disconnected` if the channel is closed. Both hold `value`.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send_timeout(
        &mut self,
        value: Self::Item,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<Self::Item>> {
        send_within(self, value, || timeout.into(), timeout_error)
    }

    /// Waits for room until `deadline`. Room that is there is used even after it.
    ///
    /// # Errors
    ///
    /// `Timeout` if no room came, `Disconnected` if the channel is closed. Both hold `value`.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send_deadline(
        &mut self,
        value: Self::Item,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<Self::Item>> {
        send_within(self, value, || deadline.into(), timeout_error)
    }

    /// Sends a clone of each item, waiting for room as needed.
    ///
    /// An SPSC sender updates its index once for each run of items that fits.
    ///
    /// # Errors
    ///
    /// If the channel closes first. The error says how many were sent.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send_slice(&mut self, items: &[Self::Item]) -> Result<(), SendSliceError>
    where
        Self::Item: Clone,
    {
        let mut sent = 0;
        while sent < items.len() {
            let mut sending = SendingSlice { channel: self, items: &items[sent..] };
            sent += wait(&mut sending, Limit::Never).map_err(|_| SendSliceError { sent })?;
        }
        Ok(())
    }

    /// Sends everything that `items` yields, waiting for room as needed, and returns the count.
    ///
    /// # Errors
    ///
    /// If the channel closes first. The error holds the item in hand; to keep the rest, pass the
    /// iterator by `&mut`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send_all<I>(&mut self, items: I) -> Result<usize, SendError<Self::Item>>
    where
        Self: Sized,
        I: IntoIterator<Item = Self::Item>,
    {
        let _caller = Origin::here().stand_for(file!());
        let (mut items, mut count) = (items.into_iter(), 0);
        loop {
            match items.next().map(|item| self.send(item)) {
                Some(Ok(())) => count += 1,
                Some(Err(error)) => return Err(error),
                None => return Ok(count),
            }
        }
    }

    /// Waits for room, and holds it until the slot is used or dropped.
    ///
    /// At zero capacity the room is a waiting receiver, which is held for that long.
    ///
    /// # Errors
    ///
    /// If the channel is closed.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(1);
    /// let slot = tx.reserve().unwrap();
    /// slot.send("made once there was room");
    /// assert!(rx.try_recv().is_ok());
    /// ```
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn reserve(&mut self) -> Result<Slot<&mut Self>, SendError<()>>
    where
        Self: Sized,
    {
        Slot::reserve(self)
    }

    /// Awaits room and sends, on any executor. The future yields what [`send`](Self::send) returns.
    ///
    /// # Cancel safety
    ///
    /// A future that is dropped before it finishes has sent nothing, and drops `value`;
    /// [`SendFuture::cancel`] returns it instead. At zero capacity the receiver commits first: it
    /// may have taken the value since the future was last polled, and then keeps it.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn send_async(&mut self, value: Self::Item) -> SendFuture<&mut Self>
    where
        Self: Sized,
    {
        SendFuture::new(self, value)
    }

    /// Awaits room. The future yields what [`reserve`](Self::reserve) returns.
    ///
    /// # Cancel safety
    ///
    /// A future that is dropped before it finishes holds no room.
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(1);
    /// futures::executor::block_on(tx.reserve_async()).unwrap().send(7);
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn reserve_async(&mut self) -> ReserveFuture<&mut Self>
    where
        Self: Sized,
    {
        ReserveFuture::new(self)
    }

    /// Turns the channel into a `Sink`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_sink(self) -> SendSink<Self>
    where
        Self: Sized,
    {
        SendSink::new(self)
    }

    /// Accepts `T`s, and sends what `map` makes of each once there is room.
    ///
    /// `map` borrows the message so that a failed send can hand it back. To move it, see
    /// [`with_owned`](Self::with_owned).
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (tx, mut rx) = chanmux::channel::<String>(1);
    /// tx.with(|n: &u32| n.to_string()).send(7).unwrap();
    /// assert_eq!(rx.recv().unwrap(), "7");
    /// ```
    fn with<T, F: FnMut(&T) -> Self::Item>(self, map: F) -> With<Self, F, T>
    where
        Self: Sized,
    {
        With::new(self, map)
    }

    /// Like [`with`](Self::with), but `map` takes the message, and `undo` recovers it if the
    /// channel closes between the mapping and the send.
    fn with_owned<T, F, G>(self, map: F, undo: G) -> WithOwned<Self, F, G, T>
    where
        Self: Sized,
        F: FnMut(T) -> Self::Item,
        G: FnMut(Self::Item) -> T,
    {
        WithOwned::new(self, map, undo)
    }

    /// Lets a shared end join [`broadcast`](crate::broadcast), by holding one reservation.
    fn exclusive(self) -> HeldOutput<Self>
    where
        Self: Sized,
    {
        HeldOutput::new(self)
    }

    /// Erases the channel's type, so that different kinds can share a `Vec`.
    #[must_use]
    fn boxed<'a>(self) -> BoxedOutput<'a, Self::Item>
    where
        Self: Sized + Send + 'a,
    {
        BoxedOutput::new(self)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn send_within<C: OChannel + ?Sized, E>(
    channel: &mut C,
    value: C::Item,
    limit: impl FnOnce() -> Limit,
    error: impl FnOnce(WaitError, C::Item) -> E,
) -> Result<(), E> {
    let Some((miss, ref mut unsent)) = first_attempt(channel, value) else { return Ok(()) };
    send_after_miss(channel, unsent, miss, limit())
        .or_else(|why| unsent.take().map_or(Ok(()), |value| Err(error(why, value))))
}

/// Returns the miss and the message, unless that was sent. At zero capacity it attempts nothing.
#[cfg_attr(not(debug_assertions), inline(always))]
fn first_attempt<C: OChannel + ?Sized>(
    channel: &mut C,
    value: C::Item,
) -> Option<(Option<Miss>, Option<C::Item>)> {
    if channel.rendezvous().is_some() {
        return Some((None, Some(value)));
    }
    channel.attempt_send(value).err().map(|(miss, value)| (Some(miss), Some(value)))
}

/// `miss` is `None` at zero capacity, where no attempt is made before the limit is known.
#[cold]
#[inline(never)]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn send_after_miss<C: OChannel + ?Sized>(
    channel: &mut C,
    value: &mut Option<C::Item>,
    miss: Option<Miss>,
    limit: Limit,
) -> Result<(), WaitError> {
    let may_offer = miss.is_none() && !limit.is_zero() && !has_passed(limit.deadline());
    let mut sending = Sending::new(channel, value, may_offer);
    wait_after_miss(&mut sending, miss, limit).inspect_err(|_| sending.withdraw())
}

fn timeout_error<T>(error: WaitError, value: T) -> SendTimeoutError<T> {
    match error {
        WaitError::Timeout => SendTimeoutError::Timeout(value),
        WaitError::Closed => SendTimeoutError::Disconnected(value),
    }
}

/// An output channel whose room stays until its owner uses it.
///
/// Implementing this promises that `attempt_reserve` may be repeated while a reservation is held,
/// and is then the same reservation. [`broadcast`](crate::broadcast) relies on it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot promise that its room stays until it is used",
    label = "`broadcast` needs that of every output",
    note = "another thread can fill a shared end first; `.exclusive()` holds one reservation in it"
)]
pub trait ExclusiveOutput: OChannel {
    /// The channel's room, as an input channel of [`Slot`]s.
    ///
    /// chanmux's senders have a `slots` of their own, which takes precedence and allocates nothing.
    /// This one serves any other exclusive output. It allocates once, stays on its thread, and has one slot
    /// out at a time.
    fn slots(&mut self) -> Slots<Loan<'_, Self>>
    where
        Self: Sized,
    {
        Slots::new(Loan::new(self))
    }
}
