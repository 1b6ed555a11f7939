//! Each message to every output.

use std::marker::PhantomData;

use super::{ExclusiveOutputs, Outputs, OutputsFrom, SameOutputs};
use chanmux_events::source::needs_a_partner;

use crate::{Awaitable, ExclusiveOutput, Miss, OChannel, SendError, Watcher};

/// An output that gives each message to every member that is open.
///
/// It waits for room in all of them, makes a clone for each but the last, and only then delivers,
/// so a timeout or a panicking clone delivers to none. It fails when all members are closed.
///
/// ```
/// use chanmux::{broadcast, channel, prelude::*};
///
/// let ((a, mut first), (b, mut second)) = (channel(1), channel(1));
/// broadcast((a, b)).send("news").unwrap();
/// assert_eq!((first.recv(), second.recv()), (Ok("news"), Ok("news")));
/// ```
pub fn broadcast<G: ExclusiveOutputs + SameOutputs<Item: Clone>>(
    outputs: G,
) -> BroadcastChannel<G> {
    BroadcastChannel(Fanout::new(outputs))
}

/// Like [`broadcast()`], for members with different types of message into which `T` converts.
///
/// It makes a clone for every open member, and keeps the original to hand back if the send fails.
///
/// ```
/// use chanmux::{broadcast_into, channel, prelude::*};
///
/// let ((a, mut wide), (b, mut real)) = (channel::<u64>(1), channel::<f64>(1));
/// broadcast_into((a, b)).send(3u8).unwrap();
/// assert_eq!((wide.recv(), real.recv()), (Ok(3), Ok(3.0)));
/// ```
pub fn broadcast_into<T: Clone, G: ExclusiveOutputs + OutputsFrom<T>>(
    outputs: G,
) -> BroadcastInto<G, T> {
    BroadcastInto(Fanout::new(outputs), PhantomData)
}

/// The channel of [`broadcast()`].
#[must_use = "channels do nothing unless written"]
pub struct BroadcastChannel<G: Outputs>(Fanout<G>);

/// The channel of [`broadcast_into`].
#[must_use = "channels do nothing unless written"]
pub struct BroadcastInto<G: Outputs, T>(Fanout<G>, PhantomData<fn(T)>);

opaque_debug!([G: ExclusiveOutputs] BroadcastChannel<G>);
opaque_debug!([G: ExclusiveOutputs, T] BroadcastInto<G, T>);

struct Fanout<G: Outputs> {
    outputs: G,
    /// The members that hold a reservation.
    reserved: G::Flags,
    staging: G::Staging,
    /// The member that last had no room. It is asked first, and only its room is waited for.
    blocker: usize,
    /// The members that have had no room since all last had.
    blocked: G::Flags,
    /// The blocker has come round again, as when one reader waits at two unbuffered members. Moving
    /// the subscription each time would keep the wait awake, so it observes those members.
    is_circling: bool,
}

impl<G: ExclusiveOutputs> Fanout<G> {
    fn new(outputs: G) -> Self {
        let (reserved, blocked, staging) = (outputs.flags(), outputs.flags(), outputs.staging());
        Self { outputs, reserved, staging, blocker: 0, blocked, is_circling: false }
    }

    /// Reserves in every open member or in none, so two broadcasts cannot deadlock on shared ends.
    #[inline]
    fn reserve(&mut self) -> Result<(), Miss> {
        let mut outcome = Err(Miss::Closed);
        for at in (self.blocker..self.outputs.members()).chain(0..self.blocker) {
            match self.outputs.reserve_at(at) {
                Ok(()) => (self.reserved.as_mut()[at], outcome) = (true, Ok(())),
                Err(Miss::Closed) => {}
                Err(miss) => {
                    let has_blocked = std::mem::replace(&mut self.blocked.as_mut()[at], true);
                    self.is_circling |= has_blocked && at != self.blocker;
                    self.blocker = at;
                    self.release();
                    return Err(miss);
                }
            }
        }
        if self.blocked.as_mut().get(self.blocker) == Some(&true) {
            self.blocked.as_mut().fill(false);
            self.is_circling = false;
        }
        outcome
    }

    fn release(&mut self) {
        for (at, reserved) in self.reserved.as_mut().iter_mut().enumerate() {
            if std::mem::take(reserved) {
                self.outputs.output_at(at).release_room();
            }
        }
    }

    /// Whether every member that holds a reservation has closed since.
    fn is_void(&mut self) -> bool {
        let mut members = self.reserved.as_mut().iter().enumerate();
        members.all(|(at, &reserved)| !reserved || self.outputs.output_at(at).is_void())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        for (at, &reserved) in self.reserved.as_mut().iter().enumerate() {
            // While room is held, any member may be the last to close.
            let wanted = reserved || at == self.blocker;
            let mut watch =
                |watcher: &mut Watcher<'_>| self.outputs.output_at(at).watch_output(watcher);
            // Room that it takes and gives back in a buffered member would be news without end.
            if self.is_circling && self.blocked.as_mut()[at] && needs_a_partner(&mut watch) {
                watcher.observing(watch)
            } else {
                watcher.when(wanted, watch)
            }
        }
    }

    fn close(&mut self) {
        (0..self.outputs.members()).for_each(|at| self.outputs.output_at(at).close_output());
    }
}

/// One send under way. Dropping it gives back the room and drops the messages that were not used.
struct Delivery<'a, G: ExclusiveOutputs>(&'a mut Fanout<G>);

impl<G: ExclusiveOutputs> Delivery<'_, G> {
    /// Stages a clone for each member below `end` that holds a reservation.
    #[inline]
    fn stage_clones<T: Clone>(&mut self, value: &T, end: usize)
    where
        G: OutputsFrom<T>,
    {
        for at in 0..end {
            if self.0.reserved.as_mut()[at] {
                G::stage(&mut self.0.staging, at, value.clone());
            }
        }
    }

    /// Returns whether any member took its message.
    #[inline]
    fn deliver(&mut self) -> bool {
        let Fanout { outputs, reserved, staging, .. } = &mut *self.0;
        let members = reserved.as_mut().iter_mut().enumerate();
        members.fold(false, |any, (at, reserved)| {
            (std::mem::take(reserved) && outputs.deliver_at(at, staging)) | any
        })
    }
}

impl<G: ExclusiveOutputs> Drop for Delivery<'_, G> {
    #[inline]
    fn drop(&mut self) {
        self.0.release();
        G::unstage_all(&mut self.0.staging);
    }
}

impl<G: ExclusiveOutputs + SameOutputs<Item: Clone>> OChannel for BroadcastChannel<G> {
    type Item = G::Item;

    #[inline]
    fn commit(&mut self, value: G::Item) -> Result<(), SendError<G::Item>> {
        let Some(last) = self.0.reserved.as_mut().iter().rposition(|&reserved| reserved) else {
            return Err(SendError(value));
        };
        let mut delivery = Delivery(&mut self.0);
        delivery.stage_clones(&value, last);
        G::stage(&mut delivery.0.staging, last, value);
        if delivery.deliver() {
            return Ok(());
        }
        G::unstage(&mut delivery.0.staging, last).map_or(Ok(()), |value| Err(SendError(value)))
    }

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.reserve()
    }

    fn release(&mut self) {
        self.0.release();
    }

    fn reservation_is_void(&mut self) -> bool {
        self.0.is_void()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T: Clone, G: ExclusiveOutputs + OutputsFrom<T>> OChannel for BroadcastInto<G, T> {
    type Item = T;

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let count = self.0.outputs.members();
        let mut delivery = Delivery(&mut self.0);
        delivery.stage_clones(&value, count);
        if delivery.deliver() { Ok(()) } else { Err(SendError(value)) }
    }

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.reserve()
    }

    fn release(&mut self) {
        self.0.release();
    }

    fn reservation_is_void(&mut self) -> bool {
        self.0.is_void()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<G: ExclusiveOutputs> BroadcastChannel<G> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.0.outputs
    }
}

impl<G: ExclusiveOutputs, T> BroadcastInto<G, T> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.0.outputs
    }
}

impl<G: ExclusiveOutputs + SameOutputs<Item: Clone>> ExclusiveOutput for BroadcastChannel<G> {}

impl<T: Clone, G: ExclusiveOutputs + OutputsFrom<T>> ExclusiveOutput for BroadcastInto<G, T> {}

impl<G: ExclusiveOutputs + Awaitable> Awaitable for BroadcastChannel<G> {}

impl<G: ExclusiveOutputs + Awaitable, T> Awaitable for BroadcastInto<G, T> {}
