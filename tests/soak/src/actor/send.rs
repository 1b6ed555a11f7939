//! The ways to send.

use std::sync::Arc;
use std::{hint, thread};

use chanmux::prelude::*;
use chanmux::{Awaitable, Select, SendError, WaitGroup, select, select_async};
use fastrand::Rng;
use futures::executor::block_on;

use super::{Actor, brief, poll_once};
use crate::fuse::{self, Site};
use crate::habit::Sending;
use crate::message::{self, Label, Message};
use crate::status::Stage;
use crate::wiring::{End, with_slots};

/// What became of a send.
pub(super) enum Sent {
    /// This many messages were accepted.
    Accepted(u32),
    /// This many were accepted, and then the output was closed.
    Refused(u32),
    /// Any of this many may have been accepted.
    Doubtful(u32),
}

const NOTHING: Sent = Sent::Accepted(0);

impl<T> From<Result<(), SendError<T>>> for Sent {
    fn from(outcome: Result<(), SendError<T>>) -> Self {
        outcome.map_or(Self::Refused(0), |()| Self::Accepted(1))
    }
}

fn missed(is_closed: bool) -> Sent {
    if is_closed { Sent::Refused(0) } else { NOTHING }
}

impl Actor<'_, '_> {
    pub(super) fn send(&mut self, way: Sending) {
        use Sending::*;
        let at = self.rng.usize(..self.outputs.len());
        let (at, sent) = match way {
            Select | TimedSelect | DynamicSelect | AsyncSelect => self.send_by_select(way, at),
            Force => (at, self.force(at)),
            Slots => (at, self.send_by_slots(at)),
            _ => (at, self.send_to(at, way)),
        };
        self.note_sent(at, sent);
    }

    /// Enters what became of a send to the output `at`.
    pub(super) fn note_sent(&mut self, at: usize, sent: Sent) {
        match sent {
            Sent::Accepted(count) => self.books.sent += count,
            Sent::Doubtful(count) => self.books.doubt(count),
            Sent::Refused(count) => {
                self.books.sent += count;
                self.books.refusals.push(self.outputs.remove(at).links);
            }
        }
    }

    fn send_to(&mut self, at: usize, way: Sending) -> Sent {
        let (make, owed, rng) = (self.maker(), self.owed().max(1), &mut self.rng);
        let is_rendezvous = self.outputs[at].is_rendezvous;
        let output = &mut sized(self.outputs[at].end.channel());
        match way {
            Sending::WithReceipt => {
                let (group, mut message) = (WaitGroup::new(), make(0));
                message.receipt = Some(Arc::new(group.enter()));
                let sent = output.send(message).into();
                self.status.enter(Stage::AwaitingReceipt);
                await_receipt(&group, rng);
                sent
            }
            Sending::Try | Sending::Poll => loop {
                match output.try_send(make(0)) {
                    Ok(()) => break Sent::Accepted(1),
                    Err(error) if error.is_full() && way == Sending::Poll => thread::yield_now(),
                    Err(error) => break missed(error.is_disconnected()),
                }
            },
            Sending::Timed => match output.send_timeout(make(0), brief(rng)) {
                Ok(()) => Sent::Accepted(1),
                Err(error) => missed(error.is_disconnected()),
            },
            Sending::Slice => send_slice(output, (0..rng.u32(1..=owed.min(48))).map(make)),
            Sending::Reserve => match output.reserve() {
                Ok(_unused) if rng.u32(..8) == 0 => NOTHING,
                slot => slot.map_or(Sent::Refused(0), |slot| slot.try_send(make(0)).into()),
            },
            Sending::Async => block_on(output.send_async(make(0))).into(),
            Sending::Cancelled => match poll_once(output.send_async(make(0))) {
                Ok(outcome) => outcome.into(),
                Err(future) if rng.bool() => future.cancel().map_or(Sent::Accepted(1), |_| NOTHING),
                Err(future) => {
                    let nth = if self.plan.has_panics { 1 } else { u32::MAX };
                    fuse::lit(Site::Drop, nth, || drop(future));
                    if is_rendezvous { Sent::Doubtful(1) } else { NOTHING }
                }
            },
            Sending::PanickingArm => {
                let arm = || select! { send(output, fuse::explode()) -> outcome => outcome.into() };
                fuse::survive(arm).unwrap_or(NOTHING)
            }
            Sending::PanickingClosure => {
                let mut mapped = output.with(|_: &Message| fuse::explode());
                fuse::survive(|| mapped.send(make(0)).into()).unwrap_or(NOTHING)
            }
            // A broadcast clones the message, and delivers to none if that panics.
            Sending::PanickingClone if rng.bool() => {
                let nth = rng.u32(1..=2);
                fuse::lit(Site::Clone, nth, || output.send(make(0)).into()).unwrap_or(NOTHING)
            }
            Sending::PanickingClone => {
                let nth = rng.u32(1..=6);
                let sent = fuse::lit(Site::Clone, nth, || send_slice(output, (0..6).map(make)));
                sent.unwrap_or(Sent::Doubtful(nth - 1))
            }
            _ => output.send(make(0)).into(),
        }
    }

    fn force(&mut self, at: usize) -> Sent {
        let (make, output) = (self.maker(), &self.outputs[at]);
        let End::Mpmc(tx) = &output.end else { return self.send_to(at, Sending::Plain) };
        let Ok(oldest) = tx.force_send(make(0)) else { return Sent::Refused(0) };
        if let Some(oldest) = oldest {
            message::write_off(Label { link: Some(output.links.ilog2() as u8), ..oldest.label });
        }
        Sent::Accepted(1)
    }

    /// Takes one slot, or two if there are, and uses the later.
    fn send_by_slots(&mut self, at: usize) -> Sent {
        let make = self.maker();
        with_slots!(&mut self.outputs[at].end, mut slots => match slots.recv() {
            Ok(first) => match slots.try_recv() {
                Ok(second) => second.try_send(make(0)).into(),
                Err(_) => first.try_send(make(0)).into(),
            },
            Err(_) => Sent::Refused(0),
        })
    }

    /// Offers a message to the output `at`, and to the one before it if there is one.
    fn send_by_select(&mut self, way: Sending, at: usize) -> (usize, Sent) {
        let (make, token) = (self.maker(), &self.token);
        let mut outputs = self.outputs[..=at].iter_mut().rev().map(|output| output.end.channel());
        let (mut this, mut other) = (outputs.next(), outputs.next());
        let fired = match way {
            Sending::TimedSelect => select! {
                send(this, make(0)) -> outcome => Some((at, outcome.into())),
                send(other, make(0)) -> outcome => Some((at - 1, outcome.into())),
                recv(token) -> _ => None,
                default(brief(&mut self.rng)) => Some((at, NOTHING)),
            },
            Sending::DynamicSelect => {
                let mut select = Select::new();
                select.send(this, || make(0), |outcome| Some((at, outcome.into())));
                select.send(other, || make(0), |outcome| Some((at - 1, outcome.into())));
                select.recv(token.as_ref(), |_| None);
                select.select().unwrap_or_else(|error| panic!("{error}"))
            }
            Sending::AsyncSelect => block_on(async {
                select_async! {
                    send(this, make(0)) -> outcome => Some((at, outcome.into())),
                    send(other, make(0)) -> outcome => Some((at - 1, outcome.into())),
                    recv(token) -> _ => None,
                }
            }),
            _ => select! {
                send(this, make(0)) -> outcome => Some((at, outcome.into())),
                send(other, make(0)) -> outcome => Some((at - 1, outcome.into())),
                recv(token) -> _ => None,
            },
        };
        self.is_cancelled = fired.is_none();
        fired.unwrap_or((at, NOTHING))
    }
}

/// Hides the trait object, on which the methods that need `Self: Sized` cannot be called.
fn sized<C: OChannel<Item = Message> + Awaitable>(
    output: C,
) -> impl OChannel<Item = Message> + Awaitable {
    output
}

/// Returns at a random moment soon after the receipt, while the receiver is on its way to sleep.
fn await_receipt(group: &WaitGroup, rng: &mut Rng) {
    // Waking from a sleep would take too long for that.
    (0..200).take_while(|_| group.count() != 0).for_each(|_| hint::spin_loop());
    group.wait();
    let longest = 16 << rng.u32(..10);
    (0..rng.u32(..longest)).for_each(|step| _ = hint::black_box(step));
}

fn send_slice(
    output: &mut impl OChannel<Item = Message>,
    messages: impl Iterator<Item = Message>,
) -> Sent {
    let messages = Vec::from_iter(messages);
    match output.send_slice(&messages) {
        Ok(()) => Sent::Accepted(messages.len() as u32),
        Err(error) => Sent::Refused(error.sent as u32),
    }
}
