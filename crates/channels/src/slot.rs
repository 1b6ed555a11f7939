//! Room in an output channel, as a value and as an input channel.

use std::cell::RefCell;
use std::rc::Rc;

use chanmux_events::source::needs_a_partner;
use chanmux_events::{Event, Limit, Miss, Watcher, wait};

use crate::shared::Stamp;
use crate::traits::Reserving;
use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel, SendError};

/// Room for one message. Dropping it gives the room back.
///
/// It comes from [`OChannel::reserve`] or from [`Slots`]. The message takes its place in the
/// channel's order when it is sent, so a slot that is held keeps no other message waiting.
#[must_use = "dropping a slot gives its room back"]
pub struct Slot<C: OChannel>(Option<C>, Option<Stamp>);

opaque_debug!([C: OChannel] Slot<C>);

impl<C: OChannel> Slot<C> {
    /// Takes over a reservation that `channel` holds.
    #[inline]
    pub(crate) fn new(channel: C) -> Self {
        Self(Some(channel), Stamp::now())
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn reserve(channel: C) -> Result<Self, SendError<()>> {
        let mut reserving = Reserving(channel);
        wait(&mut reserving, Limit::Never).map_err(|_| SendError(()))?;
        Ok(Self::new(reserving.0))
    }

    /// Sends without waiting.
    ///
    /// If the channel has closed since the slot was reserved, `value` is dropped. To get it back
    /// instead, use [`try_send`](Self::try_send).
    #[inline]
    pub fn send(self, value: C::Item) {
        drop(self.try_send(value));
    }

    /// Sends without waiting.
    ///
    /// # Errors
    ///
    /// If the channel has closed since the slot was reserved. The error holds `value`.
    #[inline]
    pub fn try_send(mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        let _stamp = self.1.take().map(Stamp::apply);
        Option::take(&mut self.0).commit(value)
    }
}

impl<C: OChannel> Slot<Option<C>> {
    /// Gives the channel, if it holds the reservation, which the caller then ends under the stamp.
    #[inline]
    pub(crate) fn into_channel(mut self) -> (Option<C>, Option<Stamp>) {
        (Option::take(&mut self.0).flatten(), self.1.take())
    }
}

impl<C: OChannel> Drop for Slot<C> {
    #[inline]
    fn drop(&mut self) {
        let _stamp = self.1.map(Stamp::apply);
        self.0.release();
    }
}

/// A handle to an output of which each [`Slot`] gets one. Sealed.
pub trait SlotHandle: OChannel + sealed::Share {}

pub(crate) mod sealed {
    pub trait Share {
        /// Another handle to the same output, holding no reservation.
        fn share(&self) -> Self;
    }
}

/// The room in an output, as an input channel that yields [`Slot`]s and ends when the output closes.
///
/// Inside [`all`](crate::all) it holds one reservation while the other inputs are awaited.
///
/// ```
/// use chanmux::{all, prelude::*};
///
/// let mut numbers = chanmux::from_iter(1..=3);
/// let (mut tx, rx) = chanmux::channel(4);
/// for (n, slot) in all((&mut numbers, tx.slots())) {
///     slot.send(n * n)
/// }
/// drop(tx);
/// assert_eq!(rx.into_iter().collect::<Vec<_>>(), [1, 4, 9]);
/// ```
#[must_use = "channels do nothing unless read"]
pub struct Slots<H: SlotHandle> {
    handle: H,
    held: Option<Slot<H>>,
    closed: bool,
    /// Whether the output is known to contain no zero-capacity channel.
    may_hold: bool,
}

impl_into_iterator!([H: SlotHandle] Slots<H>);
opaque_debug!([H: SlotHandle] Slots<H>);

impl<H: SlotHandle> Slots<H> {
    pub(crate) fn new(handle: H) -> Self {
        Self { handle, held: None, closed: false, may_hold: false }
    }
}

impl<H: SlotHandle> IChannel for Slots<H> {
    type Item = Slot<H>;

    #[inline]
    fn attempt_recv(&mut self) -> Result<Slot<H>, Miss> {
        if let Some(slot) = Option::take(&mut self.held) {
            return Ok(slot);
        }
        if self.closed {
            return Err(Miss::Closed);
        }
        let mut handle = self.handle.share();
        handle.attempt_reserve()?;
        Ok(Slot::new(handle))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        // While room is held, the output closing is still news.
        if self.held.is_some() {
            watcher.muted(|watcher| watcher.observing(|watcher| self.handle.watch(watcher)));
        } else {
            self.handle.watch(watcher);
        }
    }

    fn close(&mut self) {
        (self.held, self.closed) = (None, true);
        self.handle.close();
    }
}

impl<H: SlotHandle> ExclusiveInput for Slots<H> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.may_hold = self.may_hold || !needs_a_partner(|watcher| self.handle.watch(watcher));
        assert!(
            self.may_hold,
            "`all` cannot hold a slot of a channel whose capacity is 0; give it 1 or more, or use `send`"
        );
        self.held.take_if(|slot| slot.0.reservation_is_void());
        self.held = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<H: SlotHandle + Awaitable> Awaitable for Slots<H> {}

/// The handle behind [`ExclusiveOutput::slots`]: any exclusive output, lent to one slot at a time.
pub struct Loan<'a, C>(Rc<Lender<'a, C>>);

opaque_debug!([C] Loan<'_, C>);

struct Lender<'a, C> {
    channel: RefCell<&'a mut C>,
    /// Signalled while no slot is out.
    returned: Event,
}

impl<'a, C> Loan<'a, C> {
    pub(crate) fn new(channel: &'a mut C) -> Self {
        let returned = Event::new();
        returned.emit();
        Self(Rc::new(Lender { channel: RefCell::new(channel), returned }))
    }
}

impl<C: ExclusiveOutput> OChannel for Loan<'_, C> {
    type Item = C::Item;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.channel.borrow_mut().attempt_reserve()?;
        if self.0.returned.reset() { Ok(()) } else { Err(Miss::NotReady) }
    }

    fn commit(&mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        self.0.returned.emit();
        self.0.channel.borrow_mut().commit(value)
    }

    fn release(&mut self) {
        self.0.channel.borrow_mut().release();
        self.0.returned.emit();
    }

    fn reservation_is_void(&mut self) -> bool {
        let mut channel = self.0.channel.borrow_mut();
        // A user's output can tell only by reserving again.
        channel.reservation_is_void() || channel.attempt_reserve() == Err(Miss::Closed)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.0.returned);
        self.0.channel.borrow_mut().watch(watcher);
    }

    fn close(&mut self) {
        self.0.channel.borrow_mut().close();
    }
}

impl<C: ExclusiveOutput> sealed::Share for Loan<'_, C> {
    fn share(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<C: ExclusiveOutput> SlotHandle for Loan<'_, C> {}

impl<C: Awaitable> Awaitable for Loan<'_, C> {}
