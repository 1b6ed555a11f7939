//! `all`, and the adapter through which a shared receiver joins it.

use std::thread;

use chanmux::prelude::*;
use chanmux::{
    Any2, ExclusiveInput, Miss, Receiver, RecvError, RecvTimeoutError, TryRecvError, Watcher, all,
    any, from_iter, mpmc,
};
use chanmux_testkit::{BRIEF, Ledger, panic_message, watchdog};

use crate::fixtures::{Attempts, available, holding};
use crate::sleeper::asleep;

#[test]
fn it_yields_the_shape_of_its_group() {
    let members = || [from_iter(0..2), from_iter(10..13)];
    assert_eq!(available(all(members())), [[0, 10], [1, 11]]);
    assert_eq!(available(all(Vec::from(members()))), [vec![0, 10], vec![1, 11]]);
    assert_eq!(available(all((from_iter(0..), from_iter(['a'])))), [(0, 'a')]);
}

#[test]
fn it_takes_nothing_until_every_member_is_ready() {
    let _watchdog = watchdog();
    let ((a_tx, a), (mut b_tx, b)) = (holding([1]), holding([]));
    let mut both = all((a, b));
    assert_eq!(both.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    assert_eq!(a_tx.len(), 1);
    thread::scope(|scope| {
        let reader = asleep(scope, || both.recv());
        assert_eq!(a_tx.len(), 1);
        b_tx.send('b').unwrap();
        assert_eq!(reader.join().unwrap(), Ok((1, 'b')));
    });
}

#[test]
fn it_leaves_messages_when_one_member_ends() {
    let ((_a, mut a), (_, mut b)) = (holding([1, 2, 3]), holding(['x']));
    let mut both = all((&mut a, &mut b));
    assert_eq!((both.try_recv(), both.try_recv()), (Ok((1, 'x')), Err(TryRecvError::Disconnected)));
    assert_eq!(available(a), [2, 3]);
}

#[test]
fn one_member_ending_wakes_a_wait_for_another() {
    let _watchdog = watchdog();
    for closing in 0..2 {
        let ((a_tx, a), (b_tx, b)) = (holding::<u8>([]), holding([]));
        thread::scope(|scope| {
            let reader = asleep(scope, || all([a, b]).recv());
            let mut senders = [a_tx, b_tx];
            senders[closing].close();
            assert_eq!(reader.join().unwrap(), Err(RecvError));
        });
    }
}

#[test]
fn closing_closes_every_member_and_keeps_whole_rows() {
    let ((a_tx, a), (b_tx, b)) = (holding([1, 2, 3]), holding([4, 5]));
    let mut both = all([a, b]);
    both.close();
    assert!(a_tx.is_closed() && b_tx.is_closed());
    assert_eq!(available(&mut both), [[1, 4], [2, 5]]);
    assert_eq!(both.into_inner().map(available), [vec![3], vec![]]);
}

#[test]
fn an_empty_group_has_ended() {
    let _watchdog = watchdog();
    assert_eq!(all::<[Receiver<u8>; 0]>([]).recv(), Err(RecvError));
    assert_eq!(all(Vec::<Receiver<u8>>::new()).recv(), Err(RecvError));
}

#[test]
fn a_burst_costs_one_look_at_each_member() {
    let attempts = Attempts::default();
    let ((_a, a), (_b, b)) = (holding(0..50), holding(0..50));
    assert_eq!(available(all((attempts.on(a), b)).take(50)).len(), 50);
    assert_eq!(attempts.take(), 1 + 50);
}

#[test]
#[cfg(target_os = "linux")]
fn one_shared_receiver_twice_sleeps_between_the_two_messages() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let mut pairs = all(((&rx).exclusive(), (&rx).exclusive()));
        thread::scope(|scope| {
            let (id_tx, mut id) = chanmux::oneshot();
            let reader = asleep(scope, || {
                id_tx.send(chanmux_testkit::thread_id()).unwrap();
                pairs.recv().map(|(a, b)| a + b)
            });
            tx.send(1).unwrap();
            chanmux_testkit::until(|| rx.is_empty());
            // A wait that spun would never be seen asleep.
            chanmux_testkit::until_asleep(id.recv().unwrap());
            tx.send(2).unwrap();
            assert_eq!(reader.join().unwrap(), Ok(3));
        });
    }
}

#[test]
fn a_member_that_holds_its_message_leaves_wake_ups_to_other_receivers() {
    let _watchdog = watchdog();
    let ((tx, rx), (mut gate_tx, gate)) = (mpmc::unbounded(), holding([]));
    tx.send(1).unwrap();
    thread::scope(|scope| {
        let joiner = asleep(scope, || all(((&rx).exclusive(), gate)).recv());
        chanmux_testkit::until(|| rx.is_empty());
        let other = asleep(scope, || rx.recv());
        tx.send(2).unwrap();
        assert_eq!(other.join().unwrap(), Ok(2));
        gate_tx.send(()).unwrap();
        assert_eq!(joiner.join().unwrap(), Ok((1, ())));
    });
}

#[test]
fn an_all_that_has_ended_leaves_wake_ups_to_other_receivers() {
    let _watchdog = watchdog();
    let ((tx, rx), (mut quit_tx, quit)) = (mpmc::unbounded(), holding([]));
    let ended = all((from_iter(0..0), (&rx).exclusive()));
    thread::scope(|scope| {
        let first = asleep(scope, || any((ended, quit)).recv());
        let second = asleep(scope, || rx.recv());
        tx.send(1).unwrap();
        assert_eq!(second.join().unwrap(), Ok(1));
        quit_tx.send(()).unwrap();
        assert_eq!(first.join().unwrap(), Ok(Any2::B(())));
    });
}

#[test]
fn a_held_message_can_be_seen_and_recovered() {
    let (tx, rx) = mpmc::unbounded();
    tx.send_all([1, 2]).unwrap();
    let mut held = rx.clone().exclusive();
    assert_eq!(held.peek(), Ok(&1));
    assert_eq!(all((&mut held, chanmux::never::<()>())).try_recv(), Err(TryRecvError::Empty));
    assert_eq!((held.into_parts().1, available(&rx)), (Some(1), vec![2]));
}

#[test]
fn a_panicking_member_costs_one_row_at_most_and_leaks_nothing() {
    let ledger = Ledger::default();
    let fill = || holding((0..3).map(|id| ledger.make(id)));
    let ((_a, a), (_b, b), (_c, c)) = (fill(), fill(), fill());
    let mut rows = all((a, b.map(|message| assert_ne!(message.id, 1, "refused")), c));
    assert!(rows.try_recv().is_ok());
    assert!(panic_message(|| rows.try_recv()).contains("refused"));
    assert_eq!(ledger.alive(), 4);
    assert_eq!(available(&mut rows).len(), 1);
    drop(rows);
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn a_member_that_lies_about_being_ready_is_named_in_a_panic() {
    struct Liar;

    impl IChannel for Liar {
        type Item = ();

        fn attempt_recv(&mut self) -> Result<(), Miss> {
            Err(Miss::NotReady)
        }

        fn watch(&mut self, _: &mut Watcher<'_>) {}

        fn close(&mut self) {}
    }

    impl ExclusiveInput for Liar {
        fn attempt_ready(&mut self) -> Result<usize, Miss> {
            Ok(0)
        }
    }

    let ledger = Ledger::default();
    let (_tx, rx) = holding([ledger.make(0), ledger.make(1)]);
    assert!(panic_message(|| all((rx, Liar)).try_recv()).contains("Liar"));
    assert_eq!(ledger.alive(), 0);
}
