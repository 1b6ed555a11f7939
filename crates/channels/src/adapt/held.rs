//! Adapters that make a shared end exclusive, by holding one message or one reservation.

use crate::shared::Rendezvous;
use crate::traits::Stash;
use crate::{
    Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError, TryRecvError,
    Watcher,
};

/// The channel of [`IChannel::exclusive`].
///
/// When [`all`](crate::all) asks whether it is ready, it takes a message and holds it. No other
/// receiver can have that message, and it is dropped with the adapter unless
/// [`into_parts`](Self::into_parts) recovers it.
///
/// ```
/// use chanmux::{all, prelude::*};
///
/// let (tx, jobs) = chanmux::mpmc::unbounded();
/// tx.send("job").unwrap();
/// let mut numbered = all((chanmux::from_iter(1..), jobs.exclusive()));
/// assert_eq!(numbered.recv(), Ok((1, "job")));
/// ```
#[must_use = "channels do nothing unless read"]
pub struct HeldInput<C: IChannel> {
    source: C,
    stash: Stash<C::Item>,
}

impl_into_iterator!([C: IChannel] HeldInput<C>);
opaque_debug!([C: IChannel] HeldInput<C>);

impl<C: IChannel> HeldInput<C> {
    pub(crate) fn new(source: C) -> Self {
        Self { source, stash: Stash::EMPTY }
    }

    /// Looks at the next message without waiting for it, and holds it from then on.
    ///
    /// # Errors
    ///
    /// As for [`try_recv`](IChannel::try_recv).
    pub fn peek(&mut self) -> Result<&C::Item, TryRecvError> {
        let next = self.try_recv()?;
        Ok(self.stash.0.insert(next))
    }

    /// Gives back the source, and the message held if there is one.
    pub fn into_parts(self) -> (C, Option<C::Item>) {
        (self.source, self.stash.0)
    }
}

impl<C: IChannel> IChannel for HeldInput<C> {
    type Item = C::Item;

    #[inline]
    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        self.stash.take_or(|| self.source.attempt_recv())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.source.watch(watcher);
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: IChannel> ExclusiveInput for HeldInput<C> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: IChannel + Awaitable> Awaitable for HeldInput<C> {}

/// The channel of [`OChannel::exclusive`]. It holds one reservation at most.
///
/// ```
/// use chanmux::{broadcast, prelude::*};
///
/// let (log, lines) = chanmux::mpmc::unbounded();
/// broadcast((log.exclusive(), chanmux::discard())).send("started").unwrap();
/// assert_eq!(lines.recv(), Ok("started"));
/// ```
#[must_use = "channels do nothing unless written"]
pub struct HeldOutput<C: OChannel> {
    output: C,
    reserved: bool,
}

opaque_debug!([C: OChannel] HeldOutput<C>);

impl<C: OChannel> HeldOutput<C> {
    pub(crate) fn new(output: C) -> Self {
        Self { output, reserved: false }
    }
}

impl<C: OChannel> OChannel for HeldOutput<C> {
    type Item = C::Item;

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        if !self.reserved {
            self.output.attempt_reserve()?;
            self.reserved = true;
        }
        Ok(())
    }

    #[inline]
    fn commit(&mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        if std::mem::take(&mut self.reserved) {
            self.output.commit(value)
        } else {
            Err(SendError(value))
        }
    }

    fn release(&mut self) {
        if std::mem::take(&mut self.reserved) {
            self.output.release();
        }
    }

    fn reservation_is_void(&mut self) -> bool {
        self.reserved && self.output.reservation_is_void()
    }

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<Self::Item>> {
        self.output.rendezvous().filter(|_| !self.reserved)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.output.watch(watcher);
    }

    fn close(&mut self) {
        self.output.close();
    }
}

impl<C: OChannel> ExclusiveOutput for HeldOutput<C> {}

impl<C: OChannel + Awaitable> Awaitable for HeldOutput<C> {}

impl<C: OChannel> Drop for HeldOutput<C> {
    fn drop(&mut self) {
        self.release();
    }
}
