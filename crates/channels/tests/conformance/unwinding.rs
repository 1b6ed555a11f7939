//! User code that panics, leaves early, leaks, or comes back into the channel.

use std::sync::{Arc, Barrier};
use std::{mem, panic, thread};

use chanmux::prelude::*;
use chanmux::{Select, SelectError, select};
use chanmux_testkit::{Ledger, panic_message};

use crate::delivery::available;
use crate::harness::{Kind, Output};
use crate::message::{Message, message};
use crate::sleeper::asleep;
use crate::ways::Receive;

/// Unwinds without the cost and the noise of the panic hook.
pub fn explode<T>() -> T {
    panic::resume_unwind(Box::new("exploded"))
}

#[track_caller]
pub fn explodes<R>(action: impl FnOnce() -> R) {
    assert_eq!(panic_message(action), "exploded");
}

fn send_if_some(tx: &mut Output<'_>, value: Option<Message>) -> Option<()> {
    select! { send(tx, value?) -> result => result.ok() }
}

pub fn a_send_arm_that_panics_or_returns_leaves_the_channel_working(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        thread::scope(|scope| {
            let receiver = asleep(scope, || Receive::Blocking.drain(&mut rx));
            for id in 0..2 {
                explodes(|| select! { send(tx, explode()) -> _ => {} });
                assert_eq!(send_if_some(&mut tx, None), None);
                explodes(|| {
                    let mut select = Select::new();
                    select.send(&mut tx, explode, drop);
                    select.select()
                });
                assert_eq!(send_if_some(&mut tx, Some(message(id))), Some(()));
            }
            drop(tx);
            assert_eq!(receiver.join().unwrap(), [0, 1]);
        });
    });
}

pub fn a_closure_that_panics_loses_only_its_own_message(kind: Kind) {
    let ledger = &Ledger::default();
    let unless = |id| move |message: Message| if message.id() == id { explode() } else { message };
    kind.open(1, |tx, rx| {
        let (mut tx, mut rx) = (tx.with_owned(unless(0), |back| back), rx.map(unless(1)));
        thread::scope(|scope| {
            let receiver = asleep(scope, || {
                explodes(|| rx.recv());
                rx.recv().unwrap().id()
            });
            explodes(|| tx.send(Message::new(ledger, 0)));
            tx.send_all((1..3).map(|id| Message::new(ledger, id))).unwrap();
            assert_eq!(receiver.join().unwrap(), 2);
        });
        assert_eq!(ledger.alive(), 0);
    });
}

pub fn a_panicking_drop_still_drops_each_other_message_once(kind: Kind) {
    for bomb in 0..3 {
        let ledger = Ledger::default();
        kind.open(3, |mut tx, rx| {
            for id in 0..3 {
                let message = Message::new(&ledger, id);
                tx.send(if id == bomb { message.on_drop(explode) } else { message }).unwrap();
            }
            explodes(|| drop(rx));
            assert_eq!(ledger.alive(), 0);
            assert!(tx.try_send(message(3)).unwrap_err().is_disconnected());
        });
        assert_eq!(ledger.alive(), 0);
    }
}

pub fn a_panicking_clone_sends_a_prefix_and_leaks_nothing(kind: Kind) {
    let ledger = Ledger::default();
    kind.open(3, |mut tx, mut rx| {
        let make = |id| Message::new(&ledger, id);
        explodes(|| tx.send_slice(&[make(0), make(1), make(2).on_clone(explode)]));
        assert!([0, 1].starts_with(&available(&mut rx)));
        assert_eq!(ledger.alive(), 0);
        (3..6).for_each(|id| tx.try_send(make(id)).unwrap());
        assert_eq!(available(&mut rx), [3, 4, 5]);
    });
    assert_eq!(ledger.alive(), 0);
}

pub fn a_message_may_use_the_channel_as_it_is_dropped(kind: Kind) {
    // The message cannot own a borrowed sender, so its drop waits while another thread uses that.
    let barrier = Arc::new(Barrier::new(2));
    let in_drop = Arc::clone(&barrier);
    kind.open(3, |mut tx, rx| {
        tx.send(message(0).on_drop(move || (0..2).for_each(|_| _ = in_drop.wait()))).unwrap();
        thread::scope(|scope| {
            scope.spawn(move || drop(rx));
            barrier.wait();
            let refused = tx.send(message(1)).is_err();
            drop(tx);
            barrier.wait();
            assert!(refused);
        });
    });
}

#[expect(
    clippy::forget_non_drop,
    reason = "an iterator must stay safe to forget if it gains a drop"
)]
pub fn forgetting_a_slot_iterator_or_selection_breaks_nothing(kind: Kind) {
    let ledger = Ledger::default();
    kind.open(3, |mut tx, mut rx| {
        let mut select = Select::new();
        select.recv(&mut rx, drop);
        assert_eq!(select.select_timeout(chanmux_testkit::BRIEF / 5), Err(SelectError::Timeout));
        mem::forget(select);
        mem::forget(tx.reserve().unwrap());
        tx.send_all((0..2).map(|id| Message::new(&ledger, id))).unwrap();
        let mut messages = rx.iter();
        assert_eq!(messages.next().unwrap().id(), 0);
        mem::forget(messages);
        tx.send(Message::new(&ledger, 2)).unwrap();
        assert_eq!(rx.recv().unwrap().id(), 1);
    });
    assert_eq!(ledger.alive(), 0);
}
