//! Making channels, and the heap that they hold.

use std::sync::mpsc as std_mpsc;

use super::channels::{bounded, each, unbounded};
use crate::drive::lifetime::{heap_held, use_once, use_oneshot};
use crate::drive::message::open;
use crate::ends;
use crate::row::Contender;

/// A new oneshot for each message. The message is there, so `try_recv` takes it.
pub fn make_oneshot() -> Vec<Contender> {
    let tokio = || {
        let (tx, mut rx) = tokio::sync::oneshot::channel();
        (move |value| open(tx.send(value)), move || open(rx.try_recv()))
    };
    let crossfire = || {
        let (tx, mut rx) = crossfire::oneshot::oneshot();
        (move |value| tx.send(value), move || open(rx.try_recv()))
    };
    vec![
        Contender::peer("tokio", move |count| use_oneshot(tokio, count)),
        Contender::peer("crossfire", move |count| use_oneshot(crossfire, count)),
    ]
}

/// A new channel of capacity 1, with both ends shared, for each message.
pub fn make_bounded() -> Vec<Contender> {
    use crossfire::{MRx, MTx, mpmc};
    bounded!(
        1,
        |channel, count| use_once(channel, count),
        "crossfire": mpmc::new::<mpmc::One<u64>, MTx<_>, MRx<_>>(),
    )
}

/// A new unbounded channel, with shared senders, for each message.
pub fn make_unbounded() -> Vec<Contender> {
    unbounded!(
        |channel, count| use_once(channel, count),
        "std": std_mpsc::channel(),
        "crossfire": crossfire::mpsc::unbounded_blocking(),
    )
}

/// The heap of a bounded channel with both ends shared.
pub fn heap_bounded(capacity: usize) -> Vec<Contender> {
    bounded!(
        capacity,
        |channel, _count| heap_held(channel),
        "crossfire": crossfire::mpmc::bounded_blocking(capacity),
    )
}

/// The heap of an unbounded channel with both ends shared.
pub fn heap_unbounded() -> Vec<Contender> {
    unbounded!(
        |channel, _count| heap_held(channel),
        "crossfire": crossfire::mpmc::unbounded_blocking(),
    )
}
