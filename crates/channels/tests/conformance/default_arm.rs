//! A call gives up only if there was a moment at which none of its channels was ready.

use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{Miss, Select, Watcher, aggregate, any, mpmc, select, select_biased};

use crate::harness::{Input, Kind};
use crate::message::{Message, message};

/// An input that is never ready. Its first attempt does what another thread could do at that moment.
struct Interruption<F>(Option<F>);

impl<F: FnOnce()> IChannel for Interruption<F> {
    type Item = Message;

    fn attempt_recv(&mut self) -> Result<Message, Miss> {
        if let Some(action) = self.0.take() {
            action();
        }
        Err(Miss::NotReady)
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {}
}

fn selection<'a>(mut select: Select<'a, ()>, inputs: [Input<'a>; 3]) -> Select<'a, ()> {
    for input in inputs {
        select.recv(input, |result| assert!(result.is_ok()));
    }
    select
}

/// Receives from any of three inputs without waiting, and returns whether there was a message.
type Look = fn([Input<'_>; 3]) -> bool;

const LOOKS: &[(&str, Look)] = &[
    ("select!", |[mut a, mut b, mut c]| {
        select! { recv(a) -> _ => true, recv(b) -> _ => true, recv(c) -> _ => true, default => false }
    }),
    ("select_biased!", |[mut a, mut b, mut c]| {
        select_biased! {
            recv(a) -> _ => true,
            recv(b) -> _ => true,
            recv(c) -> _ => true,
            default => false,
        }
    }),
    ("select_biased! with a timeout", |[mut a, mut b, mut c]| {
        select_biased! {
            recv(a) -> _ => true,
            recv(b) -> _ => true,
            recv(c) -> _ => true,
            default(Duration::from_nanos(1)) => false,
        }
    }),
    ("try_select", |inputs| selection(Select::new(), inputs).try_select().is_ok()),
    ("biased try_select", |inputs| selection(Select::new_biased(), inputs).try_select().is_ok()),
    ("select_deadline", |inputs| {
        selection(Select::new_biased(), inputs).select_deadline(Instant::now()).is_ok()
    }),
    ("any", |inputs| any(inputs).try_recv().is_ok()),
    ("aggregate", |inputs| aggregate(inputs).try_recv().is_ok()),
    ("aggregate with a timeout", |inputs| aggregate(inputs).recv_timeout(Duration::ZERO).is_ok()),
];

pub fn a_message_that_moves_between_arms_is_found(kind: Kind) {
    for (name, look) in LOOKS {
        // The repeats reach every order in which a fair choice visits the arms.
        for round in 0..30 {
            kind.open(1, |mut new_tx, mut new| {
                let (old_tx, old) =
                    if round % 2 == 0 { mpmc::bounded(1) } else { mpmc::unbounded() };
                old_tx.send(message(1)).unwrap();
                let mover = Interruption(Some(|| {
                    new_tx.send(message(1)).unwrap();
                    old.try_recv().unwrap();
                }));
                let is_found = look([(&mut new).boxed(), mover.boxed(), old.clone().boxed()]);
                assert!(is_found, "{name} gave up, though one arm or the other was always ready");
            });
        }
    }
}
