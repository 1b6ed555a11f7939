//! The safe ends of a ring.

use std::fmt;
use std::task::Waker;

use chanmux_events::source::{SoleSource, wait_after_miss};
use chanmux_events::{Limit, Miss, Operation, Watcher, wait};

use super::raw::{self, Consumer, Producer};
use super::storage::Views;
use super::{Heap, Lent};
use crate::adapt::Readiness;
use crate::message::unsent;
use crate::slot::Slots;
use crate::traits::Reserving;
use crate::{
    Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel, RecvError, SendError,
    SendSliceError, TryRecvError,
};

/// The sending end of an SPSC channel. Its sending methods are those of [`OChannel`].
///
/// ```
/// use chanmux::prelude::*;
///
/// let (mut tx, rx) = chanmux::channel(2);
/// tx.send(1).unwrap();
/// tx.send(2).unwrap();
/// assert!(tx.try_send(3).unwrap_err().is_full());
/// drop(tx);
/// assert_eq!(rx.into_iter().sum::<u32>(), 3);
/// ```
///
/// Dropping it closes the channel. `S` says where the ring lives.
pub struct Sender<T, S = Heap>(Producer<T, S>);

/// The receiving end of an SPSC channel. Its receiving methods are those of [`IChannel`].
///
/// ```
/// use chanmux::prelude::*;
///
/// let (mut tx, mut rx) = chanmux::channel(2);
/// std::thread::spawn(move || tx.send_all(1..=3));
/// assert_eq!(rx.recv(), Ok(1));
/// for n in rx {
///     println!("{n}");
/// }
/// ```
///
/// Dropping it closes the channel and drops the messages in it. `S` says where the ring lives.
pub struct Receiver<T, S = Heap>(Consumer<T, S>);

pub(super) fn pair<T, S>(views: Views<T, S>) -> (Sender<T, S>, Receiver<T, S>) {
    let (producer, consumer) = raw::split(views);
    (Sender(producer), Receiver(consumer))
}

impl<T, S> fmt::Debug for Sender<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .field("closed", &self.is_closed())
            .finish()
    }
}

impl<T, S> Awaitable for Sender<T, S> {}

// An end holds no message itself, and a panic leaves the ring whole.
impl<T, S> Unpin for Sender<T, S> {}
impl<T, S> std::panic::UnwindSafe for Sender<T, S> {}
impl<T, S> std::panic::RefUnwindSafe for Sender<T, S> {}

impl<T, S> fmt::Debug for Receiver<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .field("closed", &self.is_closed())
            .finish()
    }
}

impl<T, S> Awaitable for Receiver<T, S> {}

// An end holds no message itself, and a panic leaves the ring whole.
impl<T, S> Unpin for Receiver<T, S> {}
impl<T, S> std::panic::UnwindSafe for Receiver<T, S> {}
impl<T, S> std::panic::RefUnwindSafe for Receiver<T, S> {}

impl<T, S> Sender<T, S> {
    /// How many messages are in the channel.
    pub fn len(&self) -> usize {
        self.0.view().header().len()
    }

    /// Whether the channel holds no message.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the channel holds as many messages as it can.
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// How many messages the channel can hold.
    pub fn capacity(&self) -> usize {
        self.0.view().cells().len()
    }

    /// Whether either end has closed the channel or gone. Messages may remain in it.
    pub fn is_closed(&self) -> bool {
        self.0.view().header().data.is_closed()
    }

    /// The channel's room, as an input channel of [`Slot`](crate::Slot)s. It allocates nothing.
    ///
    /// Several slots may be out at once. See [`Slots`] for an example.
    pub fn slots(&mut self) -> Slots<Lent<'_, T, S>> {
        Slots::new(Lent::new(&mut self.0))
    }

    /// Sends `make(0)` to `make(count - 1)`, made straight into the ring, waiting for room as needed.
    ///
    /// It is [`send_slice`](OChannel::send_slice) without the slice. The receiver sees a run of
    /// messages only when all of it is made, so `make` should be quick.
    ///
    /// # Errors
    ///
    /// If the channel closes first. The error says how many were sent; any others that had been
    /// made are dropped.
    ///
    /// ```
    /// let (mut tx, mut rx) = chanmux::channel(8);
    /// tx.send_in_place(4, |n| n * n).unwrap();
    /// assert_eq!(rx.recv_in_place(8, |squares| squares.iter().sum()), Ok(14usize));
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn send_in_place(
        &mut self,
        count: usize,
        mut make: impl FnMut(usize) -> T,
    ) -> Result<(), SendSliceError> {
        let mut sent = 0;
        while sent < count {
            match self.0.writer().push_each(count - sent, |at| make(sent + at)) {
                Ok(run) => sent += run,
                Err(miss) => wait_after_miss(&mut Reserving(&mut *self), Some(miss), Limit::Never)
                    .map_err(|_| SendSliceError { sent })?,
            }
        }
        Ok(())
    }
}

impl<T, S> OChannel for Sender<T, S> {
    type Item = T;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        Some(SoleSource::Slot(&self.0.view().header().room))
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        true
    }

    #[inline(always)]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.writer().room(1).map(drop)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let mut value = Some(value);
        let _ = self.0.writer().push(&mut value, Waker::wake);
        value.map_or(Ok(()), |value| Err(SendError(value)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_send(&mut self, value: T) -> Result<(), (Miss, T)> {
        let mut value = Some(value);
        let Err(miss) = self.0.writer().push(&mut value, Waker::wake) else { return Ok(()) };
        unsent(&mut value, miss)
    }

    #[inline]
    fn attempt_send_slice(&mut self, items: &[T]) -> Result<usize, Miss>
    where
        T: Clone,
    {
        self.0.writer().push_slice(items)
    }

    fn reservation_is_void(&mut self) -> bool {
        self.is_closed()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.view().watch_room(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T, S> ExclusiveOutput for Sender<T, S> {}

impl<T, S> Receiver<T, S> {
    /// How many messages are in the channel.
    pub fn len(&self) -> usize {
        self.0.view().header().len()
    }

    /// Whether the channel holds no message.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the channel holds as many messages as it can.
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// How many messages the channel can hold.
    pub fn capacity(&self) -> usize {
        self.0.view().cells().len()
    }

    /// Whether either end has closed the channel or gone. Messages may remain in it.
    pub fn is_closed(&self) -> bool {
        self.0.view().header().data.is_closed()
    }

    /// An input that is ready whenever a receive would not wait, and takes nothing.
    pub fn ready(&mut self) -> Readiness<&mut Self> {
        Readiness::new(self)
    }

    /// Looks at the next message without taking it or waiting for it.
    ///
    /// # Errors
    ///
    /// As for [`try_recv`](IChannel::try_recv).
    ///
    /// ```
    /// # use chanmux::prelude::*;
    /// let (mut tx, mut rx) = chanmux::channel(1);
    /// tx.send(7).unwrap();
    /// assert_eq!(rx.peek(), Ok(&7));
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    pub fn peek(&mut self) -> Result<&T, TryRecvError> {
        self.0.peek().map_err(TryRecvError::after)
    }

    /// Waits for one message, lends up to `max` to `read` where they lie, and then drops them.
    ///
    /// It is [`recv_many`](IChannel::recv_many) without the copy. A batch stops where the ring
    /// wraps, and its room goes back to the sender only when `read` returns or panics. With a
    /// `max` of zero it lends nothing, at once.
    ///
    /// # Errors
    ///
    /// Once the channel is closed and drained.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn recv_in_place<R>(
        &mut self,
        max: usize,
        read: impl FnOnce(&mut [T]) -> R,
    ) -> Result<R, RecvError> {
        if max == 0 {
            return Ok(read(&mut []));
        }
        wait(&mut Readying(self, max), Limit::Never).map_err(|_| RecvError)?;
        self.0.pop_in_place(max, read).map_err(|_| RecvError)
    }
}

/// Waits for a message, for a receiver that wants a batch of the given size.
struct Readying<'a, T, S>(&'a mut Receiver<T, S>, usize);

impl<T, S> Operation for Readying<'_, T, S> {
    type Output = usize;

    #[inline(always)]
    fn attempt(&mut self) -> Result<usize, Miss> {
        self.0.0.ready(self.1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

impl<T, S> IChannel for Receiver<T, S> {
    type Item = T;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        Some(SoleSource::Slot(&self.0.view().header().data))
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        self.0.pop()
    }

    #[inline]
    fn attempt_recv_many(&mut self, buffer: &mut Vec<T>, max: usize) -> Result<usize, Miss> {
        self.0.pop_many(buffer, max)
    }

    #[inline(always)]
    fn is_plainly_idle(&self) -> bool {
        self.0.is_idle()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.view().watch_data(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T, S> ExclusiveInput for Receiver<T, S> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.0.ready(1)
    }
}

impl_into_iterator!([T, S] Receiver<T, S>);
