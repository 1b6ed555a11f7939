//! The sending ends of shared channels.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::Ordering::{AcqRel, Relaxed};
use chanmux_events::source::{Side, SoleSource};
use chanmux_events::{Miss, Watcher};

use super::channel::{Channel, Queue, any_end};
use super::zero::Rendezvous;
use super::{Many, Receivers};
use crate::message::unsent;
use crate::signal::Level;
use crate::slot::{SlotHandle, Slots, sealed};
use crate::{ExclusiveInput, IChannel, OChannel, SendError};

/// A sending end of an [`mpsc`](crate::mpsc) or [`mpmc`](crate::mpmc) channel.
///
/// ```
/// let (tx, rx) = chanmux::mpmc::bounded(4);
/// let other = tx.clone();
/// std::thread::spawn(move || other.send(1));
/// tx.send(2).unwrap();
/// drop(tx);
/// assert_eq!(rx.iter().sum::<u32>(), 3);
/// ```
///
/// Clone it, or share it by reference. Dropping the last one closes the channel. It is an
/// [`OChannel`], by value and by reference, so it also has that trait's adapters.
pub struct Sender<T, R: Receivers>(pub(super) Arc<Channel<T, R>>);

any_end!([T, R: Receivers] Sender<T, R>);
shared_output!([T, R: Receivers] Sender<T, R> => T);

// Both implementations are hidden, so that the page lists each method once.
#[doc(hidden)]
impl<T, R: Receivers> OChannel for Sender<T, R> {
    type Item = T;

    forward_output!(self => &mut &*self);

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.0.sole_source(Side::Send)
    }

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<T>> {
        self.0.rendezvous()
    }
}

impl<T, R: Receivers> Sender<T, R> {
    /// The channel's room, as an input channel of [`Slot`](crate::Slot)s. It allocates nothing.
    ///
    /// A slot keeps its room from the other senders until it is used or dropped.
    ///
    /// At zero capacity a slot is a receiver that waits for it. [`all`](crate::all) would hold that
    /// receiver up while its other inputs are idle, so it panics when it is read.
    pub fn slots(&self) -> Slots<&Self> {
        Slots::new(self)
    }

    /// A sender that does not keep the channel open.
    ///
    /// ```
    /// let (tx, rx) = chanmux::mpmc::unbounded::<u8>();
    /// let weak = tx.downgrade();
    /// assert!(weak.upgrade().is_some());
    /// drop(tx);
    /// assert!(rx.is_closed() && weak.upgrade().is_none());
    /// ```
    #[must_use]
    pub fn downgrade(&self) -> WeakSender<T, R> {
        WeakSender(Arc::clone(&self.0))
    }

    /// An input channel that is ready from the moment this one is closed.
    ///
    /// ```
    /// let (tx, rx) = chanmux::mpsc::unbounded::<u8>();
    /// drop(rx);
    /// chanmux::select! {
    ///     recv(tx.closed()) -> _ => println!("nobody wants the result any more"),
    /// }
    /// ```
    pub fn closed(&self) -> Closed<T, R> {
        Closed { channel: Arc::clone(&self.0), level: Level::default() }
    }
}

impl<T> Sender<T, Many> {
    /// Sends without waiting. If the channel is full, takes out the oldest message and returns it.
    ///
    /// With no message to take out, because the capacity is zero and no receiver waits or because
    /// slots hold all the room, `value` itself is the oldest and is returned.
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds `value`.
    ///
    /// ```
    /// let (tx, rx) = chanmux::mpmc::bounded(1);
    /// assert_eq!(tx.force_send(1), Ok(None));
    /// assert_eq!(tx.force_send(2), Ok(Some(1)));
    /// assert_eq!(rx.recv(), Ok(2));
    /// ```
    pub fn force_send(&self, value: T) -> Result<Option<T>, SendError<T>> {
        let mut value = Some(value);
        let sent = match &*self.0.queue {
            Queue::Array(array) => {
                array.force_push(&mut value).inspect(|_| {
                    self.0.waiters.notify(Side::Receive);
                    // A slot given back meanwhile can turn the room that was made into room to spare.
                    if array.has_room() {
                        self.0.waiters.notify(Side::Send);
                    }
                })
            }
            _ => self.0.send(&mut value).map(|()| None),
        };
        match sent {
            Err(Miss::Closed) => value.map_or(Ok(None), |value| Err(SendError(value))),
            sent => Ok(sent.unwrap_or(value)),
        }
    }
}

#[doc(hidden)]
impl<T, R: Receivers> OChannel for &Sender<T, R> {
    type Item = T;

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.reserve()
    }

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let mut value = Some(value);
        let _ = self.0.commit(&mut value);
        value.map_or(Ok(()), |value| Err(SendError(value)))
    }

    fn release(&mut self) {
        self.0.release();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_send(&mut self, value: T) -> Result<(), (Miss, T)> {
        let mut value = Some(value);
        let Err(miss) = self.0.send(&mut value) else { return Ok(()) };
        unsent(&mut value, miss)
    }

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.0.sole_source(Side::Send)
    }

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<T>> {
        self.0.rendezvous()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(Side::Send, watcher);
    }

    fn reservation_is_void(&mut self) -> bool {
        self.is_closed()
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T, R: Receivers> sealed::Share for &Sender<T, R> {
    fn share(&self) -> Self {
        self
    }
}

impl<T, R: Receivers> SlotHandle for &Sender<T, R> {}

impl<T, R: Receivers> Clone for Sender<T, R> {
    fn clone(&self) -> Self {
        // The `Arc` goes first, since it guards against overflow for both counts.
        let channel = Arc::clone(&self.0);
        // Ordering: Relaxed; `self` keeps the count above zero.
        channel.senders.fetch_add(1, Relaxed);
        channel.tag.count(1, 0);
        Self(channel)
    }
}

impl<T, R: Receivers> Drop for Sender<T, R> {
    fn drop(&mut self) {
        self.0.tag.count(-1, 0);
        // Ordering: AcqRel pairs with the other senders' counts, so their sends precede the close.
        if self.0.senders.fetch_sub(1, AcqRel) == 1 {
            self.0.close();
        }
    }
}

/// A sender that does not keep its channel open, made by [`Sender::downgrade`].
pub struct WeakSender<T, R: Receivers>(Arc<Channel<T, R>>);

opaque_debug!([T, R: Receivers] WeakSender<T, R>);

impl<T, R: Receivers> WeakSender<T, R> {
    /// A full sender, unless they have all gone.
    #[must_use]
    pub fn upgrade(&self) -> Option<Sender<T, R>> {
        let channel = Arc::clone(&self.0);
        // Ordering: Relaxed; a count that reached zero stays there, and otherwise this is a clone.
        channel
            .senders
            .fetch_update(Relaxed, Relaxed, |count| (count != 0).then(|| count + 1))
            .ok()?;
        channel.tag.count(1, 0);
        Some(Sender(channel))
    }
}

impl<T, R: Receivers> Clone for WeakSender<T, R> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// The channel of [`Sender::closed`]: it yields `()` whenever it is read after the close.
///
/// It does not keep the sender's channel open, and closing it ends only itself.
#[must_use = "channels do nothing unless read"]
pub struct Closed<T, R: Receivers> {
    channel: Arc<Channel<T, R>>,
    level: Level,
}

opaque_debug!([T, R: Receivers] Closed<T, R>);
shared_input!([T, R: Receivers] Closed<T, R> => ());

impl<T, R: Receivers> IChannel for &Closed<T, R> {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.level.attempt(self.channel.is_closed())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.channel.source("wait for the close of"));
        watcher.version(|| self.channel.is_closed().into());
        watcher.event(&self.channel.closed);
    }

    fn close(&mut self) {
        self.level.close(&self.channel.closed);
    }
}

impl<T, R: Receivers> ExclusiveInput for Closed<T, R> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|()| 1)
    }
}
