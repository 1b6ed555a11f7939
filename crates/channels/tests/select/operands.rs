//! What may stand for a channel in an arm.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    Any2, Receiver, Sender, after, all, any, broadcast, channel, from_iter, mpmc, mpsc, never,
    select, tick,
};

/// Passes a message from `$tx` to `$rx`, once with guards and once without.
macro_rules! passes {
    ($tx:expr, $rx:expr) => {
        assert_eq!(select! { send($tx, 1) -> result => result.is_ok(), default => false }, true);
        assert_eq!(select! { recv($rx) -> n => n.ok(), default => None }, Some(1));
        assert_eq!(
            select! { send($tx, 2) -> result, if true => result.is_ok(), default => false },
            true
        );
        assert_eq!(select! { recv($rx) -> Ok(n), if true => Some(n), default => None }, Some(2));
    };
}

#[test]
fn shared_ends_need_no_mut() {
    let (tx, rx) = mpmc::bounded(1);
    passes!(tx, rx);
    passes!(&tx, &rx);
    passes!(&&tx, &&rx);
    passes!(tx.clone(), rx.clone());
    let (tx, rx) = (&tx, &rx);
    passes!(tx, rx);
    passes!(*tx, *rx);
    let (tx, mut rx) = mpsc::unbounded();
    passes!(tx, rx);
}

#[test]
fn timers_need_no_mut() {
    let (timer, ticker, nil) = (after(Duration::ZERO), tick(Duration::MAX), never::<u8>());
    let fired = select! {
        recv(timer) -> _ => "timer",
        recv(ticker) -> _ => "ticker",
        recv(nil) -> _ => "never",
    };
    assert_eq!((fired, timer.deadline()), ("timer", None));
}

#[test]
fn exclusive_ends_are_borrowed_and_not_moved() {
    let (mut tx, mut rx) = channel(1);
    passes!(tx, rx);
    passes!(&mut tx, &mut rx);
    let (tx, rx) = (&mut tx, &mut rx);
    passes!(tx, rx);
    passes!(*tx, &mut *rx);
}

#[test]
fn generic_and_erased_channels_are_operands() {
    fn through<O, I>(tx: &mut O, rx: &mut I)
    where
        O: OChannel<Item = u8> + ?Sized,
        I: IChannel<Item = u8> + ?Sized,
    {
        passes!(tx, rx);
    }

    let (tx, rx) = channel(1);
    let mut tx: Box<dyn OChannel<Item = u8>> = Box::new(tx);
    let mut rx: Box<dyn IChannel<Item = u8>> = Box::new(rx);
    passes!(tx, rx);
    through(&mut *tx, &mut *rx);
}

struct Loopback {
    tx: Sender<u8>,
    rx: Receiver<u8>,
    turns: u8,
}

impl Loopback {
    fn new() -> Self {
        let (tx, rx) = channel(1);
        Self { tx, rx, turns: 0 }
    }

    fn turn(&mut self) -> Option<u8> {
        select! {
            send(self.tx, self.turns + 10) -> _, if self.turns < 2 => { self.count(); None }
            recv(self.rx) -> n => { self.count(); n.ok() }
        }
    }

    fn count(&mut self) {
        self.turns += 1;
    }
}

#[test]
fn fields_are_borrowed_one_by_one() {
    let mut looped = Loopback::new();
    assert_eq!([looped.turn(), looped.turn()], [None, Some(10)]);
    passes!(looped.tx, looped.rx);
}

#[test]
fn elements_and_statics_are_operands() {
    static ENDS: LazyLock<(mpmc::Sender<u8>, mpmc::Receiver<u8>)> = LazyLock::new(mpmc::unbounded);
    passes!(ENDS.0, ENDS.1);
    let (mut txs, mut rxs): (Vec<_>, Vec<_>) = (0..2).map(|_| channel(1)).unzip();
    passes!(txs[1], rxs[1]);
}

#[test]
fn shared_ends_behind_pointers_need_no_mut() {
    let (tx, rx) = mpmc::bounded(1);
    let (tx, rx) = (Arc::new(tx), Rc::new(rx));
    passes!(tx, rx);
    let (tx, rx) = (Some(tx), Some(rx));
    passes!(tx, rx);
    let (tx, rx) = mpmc::bounded(1);
    let (tx, rx) = (Box::new(tx), Box::new(rx));
    passes!(tx, rx);
}

#[test]
fn some_is_its_channel() {
    let (tx, rx) = channel(1);
    let (mut tx, mut rx) = (Some(tx), Some(rx));
    passes!(tx, rx);
    passes!(tx.as_mut(), rx.as_mut().unwrap());
    let (tx, rx) = mpmc::bounded(1);
    passes!(Some(&tx), Some(&rx));
}

#[test]
fn none_is_never_ready_and_has_not_ended() {
    let (mut exclusive, shared) = (None::<Receiver<u8>>, None::<mpmc::Sender<u8>>);
    let outcome = select! {
        recv(exclusive) -> _ => "ready",
        send(shared, 1) -> _ => "ready",
        send(None::<Sender<u8>>, 1) -> _ => "ready",
        recv(None::<Receiver<u8>>) -> _, if true => "ready",
        default => "idle",
        complete => "ended",
    };
    assert_eq!(outcome, "idle");
}

#[test]
fn a_lock_taken_by_an_operand_is_free_in_the_body() {
    let (cell, lock) = (RefCell::new(Loopback::new()), Mutex::new(from_iter(1..)));
    passes!(cell.borrow_mut().tx, cell.borrow_mut().rx);
    assert!(select! { send(cell.borrow_mut().tx, 1) -> _ => cell.try_borrow_mut().is_ok() });
    assert!(select! { recv(lock.lock().unwrap()) -> _ => lock.try_lock().is_ok() });
    assert!(select! { recv(*lock.lock().unwrap()) -> _, if true => lock.try_lock().is_ok() });
}

#[test]
fn combinators_made_in_the_arm_give_their_members_back_to_the_body() {
    let ((mut a_tx, mut a), (mut b_tx, mut b)) = (channel(2), channel(2));
    for guard in [true, true] {
        select! {
            send(broadcast((&mut a_tx, &mut b_tx)), 1) -> result, if guard => result.unwrap(),
        }
    }
    let pair = select! { recv(all((&mut a, &mut b))) -> Ok(pair) => (pair, a.recv()) };
    assert_eq!(pair, ((1, 1), Ok(1)));
    let last = select! { recv(any((&mut a, &mut b))) -> Ok(one), if true => (one, b.len()) };
    assert_eq!(last, (Any2::B(1), 0));
}

#[test]
fn a_message_that_borrows_a_channel_does_not_keep_it_from_any_body() {
    let (mut tx, mut rx) = channel(2);
    for expected in ["room", "full"] {
        let outcome = select! {
            recv(tx.slots()) -> Ok(slot) => {
                slot.send(1);
                tx.send(2).map(|()| "room").unwrap()
            }
            default => tx.try_send(3).map_or("full", |()| "sent"),
        };
        assert_eq!(outcome, expected);
    }
    assert_eq!(rx.try_iter().collect::<Vec<_>>(), [1, 2]);
}
