//! The ways that wait for two things at once. A thread that has lost one of them does without.

use chanmux::prelude::*;
use chanmux::{all, select};

use super::Actor;
use crate::habit::{Receiving, Sending};
use crate::wiring::{End, with_slots};

impl Actor<'_, '_> {
    /// Sends or receives, whichever can be done first.
    pub(super) fn exchange(&mut self) {
        if self.inputs.is_empty() {
            return self.send(Sending::Select);
        }
        let make = self.maker();
        let (from, to) =
            (self.rng.usize(..self.inputs.len()), self.rng.usize(..self.outputs.len()));
        let mut output = Some(self.outputs[to].end.channel());
        select! {
            recv(self.inputs[from]) -> outcome => self.note_received(from, outcome),
            send(output, make(0)) -> outcome => self.note_sent(to, outcome.into()),
            recv(self.token) -> _ => self.is_cancelled = true,
        }
    }

    /// Receives from both inputs at once.
    pub(super) fn zip(&mut self) {
        if let [first, second] = &mut self.inputs[..]
            && let Ok(pair) = all([first, second]).recv()
        {
            pair.into_iter().for_each(|message| self.books.receive(message.label));
        } else {
            self.receive(Receiving::Select);
        }
    }

    /// Receives only once there is room to send on.
    pub(super) fn pump(&mut self) {
        let make = self.maker();
        if let ([input], [output]) = (&mut self.inputs[..], &mut self.outputs[..])
            && !matches!(&output.end, End::Mpmc(tx) if tx.capacity() == Some(0))
            && let Ok((message, outcome)) = with_slots!(&mut output.end, slots => {
                all((input, slots)).recv().map(|(message, slot)| (message, slot.try_send(make(0))))
            })
        {
            self.books.receive(message.label);
            self.note_sent(0, outcome.into());
        } else {
            self.receive(Receiving::Plain);
        }
    }
}
