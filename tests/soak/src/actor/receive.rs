//! The ways to receive.

use std::thread;

use chanmux::prelude::*;
use chanmux::{
    Awaitable, RecvError, Select, SelectError, after, aggregate, select, select_async,
    select_biased,
};
use fastrand::Rng;
use futures::StreamExt;
use futures::executor::block_on;

use super::{Actor, brief, poll_once};
use crate::books::Books;
use crate::fuse::{self, Site};
use crate::habit::Receiving;
use crate::message::Message;
use crate::wiring::pass_or_panic;

/// What a select over the inputs came to.
enum Fired {
    Input(usize, Result<Message, RecvError>),
    Token,
    Nothing,
}

impl Actor<'_, '_> {
    pub(super) fn receive(&mut self, way: Receiving) {
        use Receiving::*;
        let (rng, books) = (&mut self.rng, &mut self.books);
        let outcome = match (way, &mut self.inputs[..]) {
            (Select | TimedSelect | DynamicSelect | AsyncSelect, _) => {
                return self.receive_by_select(way);
            }
            (_, [only]) => receive_from(only, way, rng, books),
            (_, several) => receive_from(&mut aggregate(Vec::from_iter(several)), way, rng, books),
        };
        if outcome.is_err() {
            self.inputs.clear();
        }
    }

    /// Enters what the input `at` has yielded.
    pub(super) fn note_received(&mut self, at: usize, outcome: Result<Message, RecvError>) {
        match outcome {
            Ok(message) => self.books.receive(message.label),
            Err(RecvError) => drop(self.inputs.remove(at)),
        }
    }

    fn receive_by_select(&mut self, way: Receiving) {
        let (mut inputs, token) = (self.inputs.iter_mut(), &self.token);
        let (mut first, mut second) = (inputs.next(), inputs.next());
        let fired = match way {
            Receiving::TimedSelect => select_biased! {
                recv(after(brief(&mut self.rng))) -> _ => Fired::Nothing,
                recv(token) -> _ => Fired::Token,
                recv(first) -> outcome => Fired::Input(0, outcome),
                recv(second) -> outcome => Fired::Input(1, outcome),
            },
            Receiving::DynamicSelect => {
                let mut select = Select::new();
                select.recv(token.as_ref(), |_| Fired::Token);
                select.recv(first, |outcome| Fired::Input(0, outcome));
                select.recv(second, |outcome| Fired::Input(1, outcome));
                select.select().unwrap_or_else(|error: SelectError| panic!("{error}"))
            }
            Receiving::AsyncSelect => block_on(async {
                select_async! {
                    recv(first) -> outcome => Fired::Input(0, outcome),
                    recv(second) -> outcome => Fired::Input(1, outcome),
                    recv(token) -> _ => Fired::Token,
                }
            }),
            _ => select! {
                recv(first) -> outcome => Fired::Input(0, outcome),
                recv(second) -> outcome => Fired::Input(1, outcome),
                recv(token) -> _ => Fired::Token,
            },
        };
        match fired {
            Fired::Input(at, outcome) => self.note_received(at, outcome),
            Fired::Token => self.is_cancelled = true,
            Fired::Nothing => {}
        }
    }
}

/// Receives in a way that needs no select. Fails once `input` has ended.
fn receive_from(
    input: &mut (impl IChannel<Item = Message> + Awaitable),
    way: Receiving,
    rng: &mut Rng,
    books: &mut Books,
) -> Result<(), RecvError> {
    let unless_ended = |has_ended| if has_ended { Err(RecvError) } else { Ok(()) };
    let message = match way {
        Receiving::Try | Receiving::Poll => loop {
            match input.try_recv() {
                Ok(message) => break message,
                Err(error) if error.is_empty() && way == Receiving::Poll => thread::yield_now(),
                Err(error) => return unless_ended(error.is_disconnected()),
            }
        },
        Receiving::Timed => match input.recv_timeout(brief(rng)) {
            Ok(message) => message,
            Err(error) => return unless_ended(error.is_disconnected()),
        },
        Receiving::Many => {
            let mut batch = Vec::new();
            input.recv_many(&mut batch, rng.usize(1..=64))?;
            batch.into_iter().for_each(|message| books.receive(message.label));
            return Ok(());
        }
        Receiving::Async => block_on(input.recv_async())?,
        Receiving::Stream => block_on(input.into_stream().next()).ok_or(RecvError)?,
        Receiving::Cancelled => match poll_once(input.recv_async()) {
            Ok(outcome) => outcome?,
            Err(_pending) => return Ok(()),
        },
        Receiving::PanickingClosure => {
            // The closure that panics is this one, or one further down among the combinators.
            match fuse::lit(Site::Closure, 1, || input.map(pass_or_panic).recv()) {
                Some(outcome) => outcome?,
                None => return Ok(()),
            }
        }
        _ => input.recv()?,
    };
    books.receive(message.label);
    Ok(())
}
