//! Sending the value of an arm that has won.
//!
//! The reserved room can close while the value is made, and a group of outputs may have other members
//! that are open. The arm has committed by then, so it waits for one of those.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use chanmux_events::source::{Registration, wait_out_of_line};
use chanmux_events::{Limit, Miss, Operation, Watcher};

use crate::shared::Stamp;
use crate::{OChannel, SendError, Slot};

type Sent<C> = Result<(), SendError<<C as OChannel>::Item>>;

/// An output that grants room and then refuses the value this many times in a row counts as closed.
const MOST_REFUSALS: u8 = 3;

/// A value whose commit has failed.
struct Resending<C: OChannel> {
    channel: C,
    value: Option<C::Item>,
    refusals: u8,
}

impl<C: OChannel> Resending<C> {
    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_result(mut self) -> Sent<C> {
        let _ = wait_out_of_line(&mut self, Limit::Never);
        self.result()
    }

    fn result(&mut self) -> Sent<C> {
        self.value.take().map_or(Ok(()), |value| Err(SendError(value)))
    }
}

impl<C: OChannel> Operation for Resending<C> {
    type Output = ();

    fn attempt(&mut self) -> Result<(), Miss> {
        self.channel.attempt_reserve().inspect_err(|_| self.refusals = 0)?;
        let Some(Err(refused)) = self.value.take().map(|value| self.channel.commit(value)) else {
            return Ok(());
        };
        (self.value, self.refusals) = (Some(refused.0), self.refusals + 1);
        Err(if self.refusals < MOST_REFUSALS { Miss::Retry } else { Miss::Closed })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.channel.watch(watcher);
    }
}

/// Commits `value`. A slot of `None` is that of a channel that was found closed.
#[cfg_attr(not(debug_assertions), inline(always))]
fn commit<C: OChannel>(slot: Slot<Option<C>>, value: C::Item) -> Result<Sent<C>, Resending<C>> {
    let (Some(mut channel), stamp) = slot.into_channel() else { return Ok(Err(SendError(value))) };
    let _stamp = stamp.map(Stamp::apply);
    channel.commit(value).map(Ok).map_err(|SendError(value)| Resending {
        channel,
        value: Some(value),
        refusals: 0,
    })
}

/// Sends the value of a thread's arm, and waits for other room if the reserved room has closed.
#[cfg_attr(not(debug_assertions), inline(always))]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn finish_send<C: OChannel>(slot: Slot<Option<C>>, value: C::Item) -> Sent<C> {
    match commit(slot, value) {
        Ok(sent) => sent,
        Err(resending) => resending.into_result(),
    }
}

/// Sends the value of a task's arm. If the reserved room has closed, returns a future that retries.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn start_send<C: OChannel>(
    slot: Slot<Option<C>>,
    value: C::Item,
) -> Result<Sent<C>, Resend<C>> {
    commit(slot, value).map_err(|resending| Resend(resending, Registration::task()))
}

/// The future of `start_send`.
pub struct Resend<C: OChannel>(Resending<C>, Registration);

opaque_debug!([C: OChannel] Resend<C>);

impl<C: OChannel> Unpin for Resend<C> {}

impl<C: OChannel> Future for Resend<C> {
    type Output = Sent<C>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Sent<C>> {
        let Self(resending, registration) = self.get_mut();
        let _ = ready!(registration.poll(resending, context.waker()));
        Poll::Ready(resending.result())
    }
}

impl<C: OChannel> Drop for Resend<C> {
    fn drop(&mut self) {
        self.1.leave(|watcher| self.0.watch(watcher));
    }
}
