//! Room as a value: `reserve` and `slots`.

use std::thread;

use chanmux::prelude::*;
use chanmux::{
    RecvError, SendError, TryRecvError, all, broadcast, channel, distribute, from_iter, mpmc, mpsc,
};
use chanmux_testkit::{Ledger, watchdog};

use crate::fixtures::{available, holding};
use crate::sleeper::asleep;

/// Runs `$test` with each buffered sender that has `slots` of its own.
macro_rules! on_each_sender {
    ($capacity:literal, |$tx:ident, $rx:ident| $test:block) => {
        let _watchdog = watchdog();
        on_each_sender!(@ $tx $rx $test: channel($capacity), mpsc::bounded($capacity), mpmc::bounded($capacity));
    };
    (@ $tx:ident $rx:ident $test:block: $($open:expr),+) => {$({
        #[allow(unused_mut, reason = "shared ends need none")]
        let (mut $tx, mut $rx) = $open;
        $test
    })+};
}

#[test]
fn a_slot_holds_its_room_until_it_is_used_or_dropped() {
    on_each_sender!(3, |tx, rx| {
        let mut slots = tx.slots();
        let [first, second, unused] = available(&mut slots).try_into().unwrap();
        drop(unused);
        assert_eq!(available(&mut slots).len(), 1);
        second.send(2);
        assert_eq!(rx.try_recv(), Ok(2));
        first.send(1);
        assert_eq!((available(slots).len(), available(&mut rx)), (2, vec![1]));
    });
}

#[test]
fn dropping_a_slot_wakes_the_wait_for_the_next() {
    on_each_sender!(1, |tx, rx| {
        let mut slots = tx.slots();
        let unused = slots.recv().unwrap();
        thread::scope(|scope| {
            asleep(scope, || slots.recv().unwrap().send(1));
            drop(unused);
        });
        assert_eq!(rx.try_recv(), Ok(1));
    });
}

#[test]
fn a_loop_over_input_and_room_takes_no_message_without_room() {
    on_each_sender!(2, |tx, rx| {
        let (input_tx, mut input) = holding(1..=5);
        let mut relay = all((&mut input, tx.slots()));
        relay.try_iter().for_each(|(n, slot)| slot.send(n * 10));
        assert_eq!((input_tx.len(), available(&mut rx)), (3, vec![10, 20]));
        drop(rx);
        assert_eq!(relay.try_recv().err(), Some(TryRecvError::Disconnected));
        assert_eq!(input_tx.len(), 3);
    });
}

#[test]
fn the_output_closing_ends_a_loop_that_holds_room_and_waits_for_input() {
    on_each_sender!(1, |tx, rx| {
        let (_input_tx, input) = holding::<u8>([]);
        thread::scope(|scope| {
            let relay = asleep(scope, || all((input, tx.slots())).recv().map(|(n, s)| s.send(n)));
            rx.close();
            assert_eq!(relay.join().unwrap(), Err(RecvError));
        });
    });
}

#[test]
fn room_held_for_a_row_that_never_came_is_given_back() {
    on_each_sender!(1, |tx, rx| {
        assert!(all((tx.slots(), chanmux::never::<()>())).try_recv().is_err());
        assert_eq!((tx.try_send(1), rx.try_recv()), (Ok(()), Ok(1)));
    });
}

#[test]
fn a_slot_of_a_closed_channel_returns_or_drops_the_value() {
    let ledger = Ledger::default();
    on_each_sender!(2, |tx, rx| {
        let [first, second] = available(tx.slots()).try_into().unwrap();
        rx.close();
        assert_eq!(first.try_send(ledger.make(1)).map_err(|SendError(back)| back.id), Err(1));
        second.send(ledger.make(2));
        assert_eq!((ledger.alive(), available(rx).len()), (0, 0));
    });
}

#[test]
fn slots_may_be_used_on_other_threads() {
    on_each_sender!(4, |tx, rx| {
        thread::scope(|scope| {
            scope.spawn(|| assert_eq!(rx.iter().take(40).sum::<u32>(), 820));
            for (n, slot) in all((from_iter(1..=40), tx.slots())) {
                scope.spawn(move || slot.send(n));
            }
        });
    });
}

#[test]
fn a_ring_gets_back_the_room_of_forgotten_slots() {
    let (mut tx, _rx) = channel::<u8>(2);
    std::mem::forget(available(tx.slots()).pop());
    assert_eq!(available(tx.slots()).len(), 2);
}

#[test]
fn any_exclusive_output_lends_one_slot_at_a_time() {
    let ((a_tx, a), (b_tx, b)) = (channel(2), channel(3));
    let mut both = broadcast((a_tx, b_tx));
    let mut slots = both.slots();
    let unused = slots.try_recv().unwrap();
    assert_eq!(slots.try_recv().err(), Some(TryRecvError::Empty));
    drop(unused);
    all((from_iter(1..), slots)).try_iter().for_each(|(n, slot)| slot.send(n));
    assert_eq!((available(a), available(b)), (vec![1, 2], vec![1, 2]));
}

#[test]
fn a_lent_output_that_closes_while_its_room_is_held_leaves_the_input_alone() {
    fn check(mut output: impl chanmux::ExclusiveOutput<Item = u8>, rx: impl Sized) {
        let (mut input_tx, input) = holding([]);
        let mut relay = all((input, output.slots()));
        assert_eq!(relay.try_recv().err(), Some(TryRecvError::Empty));
        drop(rx);
        input_tx.send(1).unwrap();
        assert_eq!((relay.try_recv().err(), input_tx.len()), (Some(TryRecvError::Disconnected), 1));
    }
    let (tx, rx) = channel(1);
    check(broadcast([tx]), rx);
    let (tx, rx) = channel(1);
    check(distribute([tx]), rx);
    let (tx, rx) = mpmc::bounded(1);
    check(tx.exclusive(), rx);
}

#[test]
#[cfg(target_os = "linux")]
fn a_wait_that_holds_room_in_a_group_ends_when_the_last_member_closes() {
    fn check(mut output: impl ExclusiveOutput<Item = u8> + Send, receivers: Vec<impl Sized>) {
        let (_input_tx, input) = holding::<u8>([]);
        thread::scope(|scope| {
            let (id_tx, mut id) = chanmux::oneshot();
            let relay = asleep(scope, || {
                id_tx.send(chanmux_testkit::thread_id()).unwrap();
                all((input, output.slots())).recv().is_err()
            });
            let id = id.recv().unwrap();
            for rx in receivers {
                drop(rx);
                chanmux_testkit::until_asleep(id);
            }
            assert!(relay.join().unwrap());
        });
    }
    let _watchdog = watchdog();
    let (senders, receivers): (Vec<_>, _) = (0..3).map(|_| channel(1)).unzip();
    check(broadcast(senders), receivers);
    let (senders, receivers): (Vec<_>, _) = (0..3).map(|_| channel(1)).unzip();
    check(distribute(senders), receivers);
    let shared = (0..3).map(|_| mpmc::bounded(1)).map(|(tx, rx)| (tx.exclusive(), rx));
    let (senders, receivers): (Vec<_>, _) = shared.unzip();
    check(broadcast(senders).with(|n: &u8| n + 1), receivers);
}
