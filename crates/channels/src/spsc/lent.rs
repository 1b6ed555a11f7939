//! An SPSC sender shared among its slots.

use std::task::Waker;

use chanmux_events::{Miss, Watcher};

use super::Heap;
use super::raw::Producer;
use crate::slot::{SlotHandle, sealed};
use crate::{Awaitable, OChannel, SendError};

/// The handle behind [`Sender::slots`](super::Sender::slots).
///
/// Slots can outlive the loop that yields them and move to other threads, so they take turns at
/// the sender's cursor through a lock. The receiver never touches that lock.
pub struct Lent<'a, T, S = Heap>(&'a Producer<T, S>);

opaque_debug!([T, S] Lent<'_, T, S>);

impl<'a, T, S> Lent<'a, T, S> {
    pub(super) fn new(producer: &'a mut Producer<T, S>) -> Self {
        // No slot borrows the producer now, so any reservation left is a forgotten slot's.
        *producer.writer().reserved() = 0;
        Self(producer)
    }
}

impl<T, S> OChannel for Lent<'_, T, S> {
    type Item = T;

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.locked(|mut writer| {
            let wanted = *writer.reserved() + 1;
            if writer.room(wanted)? < wanted {
                return Err(Miss::NotReady);
            }
            *writer.reserved() = wanted;
            Ok(())
        })
    }

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let (mut value, mut receiver) = (Some(value), None);
        let _ = self.0.locked(|mut writer| {
            *writer.reserved() -= 1;
            writer.push(&mut value, |waker| receiver = Some(waker))
        });
        receiver.into_iter().for_each(Waker::wake);
        value.map_or(Ok(()), |value| Err(SendError(value)))
    }

    fn release(&mut self) {
        self.0.locked(|mut writer| *writer.reserved() -= 1);
        // `Slots` may be waiting for this very room. The lock orders this look against its attempt.
        self.0.view().header().room.take().into_iter().for_each(Waker::wake);
    }

    #[inline]
    fn reservation_is_void(&mut self) -> bool {
        self.0.view().header().data.is_closed()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.view().watch_room(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T, S> sealed::Share for Lent<'_, T, S> {
    #[inline]
    fn share(&self) -> Self {
        Self(self.0)
    }
}

impl<T, S> SlotHandle for Lent<'_, T, S> {}

impl<T, S> Awaitable for Lent<'_, T, S> {}
