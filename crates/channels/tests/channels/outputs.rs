//! `broadcast`, `distribute`, `discard` and the mapping outputs.

use std::cell::Cell;
use std::thread;

use chanmux::prelude::*;
use chanmux::{
    SendError, SendTimeoutError, Sender, TrySendError, broadcast, broadcast_into, channel, discard,
    distribute, mpmc,
};
use chanmux_testkit::{BRIEF, Ledger, Tracked, on_threads, panic_message, watchdog};

use crate::fixtures::available;
use crate::sleeper::asleep;

/// A message that can be cloned only as often as its cell says.
struct Rationed<'a>(&'a Cell<usize>, Tracked);

impl Clone for Rationed<'_> {
    fn clone(&self) -> Self {
        self.0.set(self.0.get().checked_sub(1).expect("no clones left"));
        Self(self.0, self.1.clone())
    }
}

#[test]
fn broadcast_makes_one_clone_fewer_than_it_has_open_members() {
    let (clones, ledger) = (Cell::new(0), Ledger::default());
    let (senders, mut receivers): (Vec<_>, Vec<_>) = (0..4).map(|_| channel(1)).unzip();
    let mut everyone = broadcast(senders);
    for gone in [3, 0, 1, 0] {
        clones.set(receivers.len() - 1);
        everyone.try_send(Rationed(&clones, ledger.make(7))).unwrap();
        assert_eq!(clones.get(), 0);
        assert!(receivers.iter_mut().all(|rx| rx.try_recv().unwrap().1.id == 7));
        receivers.remove(gone);
    }
    assert!(everyone.try_send(Rationed(&clones, ledger.make(8))).unwrap_err().is_disconnected());
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn broadcast_delivers_to_none_if_a_clone_panics() {
    let (clones, ledger) = (Cell::new(1), Ledger::default());
    let (senders, receivers): (Vec<_>, Vec<_>) =
        (0..3).map(|_| mpmc::bounded(1)).map(|(tx, rx)| (tx.exclusive(), rx)).unzip();
    let mut everyone = broadcast(senders);
    let message = panic_message(|| everyone.try_send(Rationed(&clones, ledger.make(0))));
    assert_eq!((message.as_str(), ledger.alive()), ("no clones left", 0));
    clones.set(2);
    everyone.try_send(Rationed(&clones, ledger.make(1))).unwrap();
    assert!(receivers.iter().all(|rx| rx.try_iter().map(|message| message.1.id).eq([1])));
}

#[test]
fn broadcast_delivers_to_none_while_one_member_is_full() {
    let _watchdog = watchdog();
    let ((wide_tx, mut wide), (narrow_tx, mut narrow)) = (channel(4), channel(1));
    let mut both = broadcast((wide_tx, narrow_tx));
    both.send(1).unwrap();
    assert_eq!(both.try_send(2), Err(TrySendError::Full(2)));
    assert_eq!(both.send_timeout(2, BRIEF), Err(SendTimeoutError::Timeout(2)));
    thread::scope(|scope| {
        asleep(scope, || both.send(3).unwrap());
        assert_eq!(available(&mut wide), [1]);
        assert_eq!((narrow.recv(), narrow.recv(), wide.recv()), (Ok(1), Ok(3), Ok(3)));
    });
}

#[test]
fn broadcast_goes_on_when_the_member_that_it_waits_for_closes() {
    let _watchdog = watchdog();
    let ((wide_tx, wide), (narrow_tx, narrow)) = (channel(4), channel(1));
    thread::scope(|scope| {
        asleep(scope, || broadcast([wide_tx, narrow_tx]).send_all(1..=3).unwrap());
        drop(narrow);
    });
    assert_eq!(available(wide), [1, 2, 3]);
}

#[test]
fn broadcast_hands_the_value_back_if_all_close_after_it_reserved() {
    let ((a_tx, a), (b_tx, b)) = (channel(1), channel(1));
    let mut both = broadcast((a_tx, b_tx));
    let slot = both.reserve().unwrap();
    drop((a, b));
    assert_eq!(slot.try_send(1), Err(SendError(1)));
}

#[test]
fn a_waiting_broadcast_holds_no_room_in_a_shared_member() {
    let _watchdog = watchdog();
    let ((shared_tx, shared), (mut full_tx, full)) = (mpmc::bounded(1), channel(1));
    full_tx.send(0).unwrap();
    thread::scope(|scope| {
        asleep(scope, || broadcast(((&shared_tx).exclusive(), full_tx)).send(2).unwrap());
        shared_tx.send(1).unwrap();
        assert_eq!(shared.recv(), Ok(1));
        drop(full);
        assert_eq!(shared.recv(), Ok(2));
    });
}

#[test]
fn broadcasts_to_shared_members_in_opposite_orders_do_not_deadlock() {
    for capacity in [0, 1] {
        let channels = [mpmc::bounded(capacity), mpmc::bounded(capacity)];
        on_threads(4, |index| {
            let ((tx, rx), (other, _)) = (&channels[index % 2], &channels[1 - index % 2]);
            if index < 2 {
                broadcast((tx.exclusive(), other.exclusive())).send_all(1..=200).unwrap();
            } else {
                assert_eq!(rx.iter().take(400).sum::<u32>(), 200 * 201);
            }
        });
    }
}

#[test]
fn broadcast_into_converts_for_each_member() {
    let ((a_tx, a), (b_tx, b)) = (channel::<u64>(1), channel::<char>(1));
    broadcast_into((a_tx, b_tx)).try_send(b'A').unwrap();
    assert_eq!((available(a), available(b)), (vec![65], vec!['A']));
}

#[test]
fn distribute_takes_turns_among_the_members_with_room() {
    let (senders, receivers): (Vec<_>, Vec<_>) = [3, 1, 3].into_iter().map(channel).unzip();
    let mut workers = distribute(senders);
    (0..7).for_each(|job| workers.try_send(job).unwrap());
    assert_eq!(workers.try_send(7), Err(TrySendError::Full(7)));
    let shares = Vec::from_iter(receivers.into_iter().map(available));
    assert_eq!(shares, [vec![0, 3, 5], vec![1], vec![2, 4, 6]]);
    assert_eq!(workers.try_send(7), Err(TrySendError::Disconnected(7)));
}

#[test]
fn distribute_is_woken_by_room_in_any_member() {
    let _watchdog = watchdog();
    let (senders, mut receivers): (Vec<_>, Vec<_>) = (0..3).map(|_| channel(1)).unzip();
    let mut workers = distribute(senders);
    workers.send_all(0..3).unwrap();
    for at in [2, 0, 1] {
        thread::scope(|scope| {
            asleep(scope, || workers.send(9).unwrap());
            assert_eq!(receivers[at].recv(), Ok(at));
        });
        assert_eq!(receivers[at].peek(), Ok(&9));
    }
}

#[test]
fn distribute_turns_to_another_member_if_the_reserved_one_closes() {
    let ((a_tx, a), (b_tx, b)) = (channel(1), channel(1));
    let mut workers = distribute((a_tx, b_tx));
    let slot = workers.reserve().unwrap();
    drop(a);
    assert_eq!((slot.try_send(1), available(b)), (Ok(()), vec![1]));
}

#[test]
fn closing_closes_every_member() {
    let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..4).map(|_| channel::<u8>(1)).unzip();
    let [a, b, c, d] = &mut senders[..] else { unreachable!() };
    broadcast((a, b)).close();
    distribute((c, d)).close();
    assert!(receivers.iter().all(|rx| rx.is_closed()));
}

#[test]
fn an_empty_group_is_closed() {
    let _watchdog = watchdog();
    assert_eq!(broadcast::<[Sender<u8>; 0]>([]).send(1), Err(SendError(1)));
    assert_eq!(broadcast(Vec::<Sender<u8>>::new()).send(1), Err(SendError(1)));
    assert_eq!(broadcast_into(Vec::<Sender<u64>>::new()).send(1u8), Err(SendError(1)));
    assert_eq!(distribute::<[Sender<u8>; 0]>([]).send(1), Err(SendError(1)));
    assert_eq!(distribute(Vec::<Sender<u8>>::new()).send(1), Err(SendError(1)));
}

#[test]
fn discard_drops_what_it_is_sent_until_it_is_closed() {
    let (ledger, mut sink) = (Ledger::default(), discard());
    (0..100).for_each(|id| sink.try_send(ledger.make(id)).unwrap());
    assert_eq!(ledger.alive(), 0);
    sink.close();
    assert!(sink.try_send(ledger.make(0)).unwrap_err().is_disconnected());
}

#[test]
fn with_maps_only_once_there_is_room() {
    let ((tx, rx), calls) = (channel(1), Cell::new(0));
    let mut text = tx.with(|n: &u8| {
        calls.set(calls.get() + 1);
        n.to_string()
    });
    assert_eq!((text.try_send(1), text.try_send(2)), (Ok(()), Err(TrySendError::Full(2))));
    assert_eq!((calls.get(), available(rx)), (1, vec!["1".to_owned()]));
}

#[test]
fn with_owned_undoes_the_mapping_if_the_channel_closes_meanwhile() {
    let (tx, rx) = channel(1);
    let mut doubled = tx.with_owned(|n: u8| n * 2, |n| n / 2);
    let slot = doubled.reserve().unwrap();
    drop(rx);
    assert_eq!(slot.try_send(21), Err(SendError(21)));
}

#[test]
fn send_all_leaves_the_rest_in_a_borrowed_iterator() {
    let (mut tx, mut rx) = channel(8);
    let mut items = (0..6).inspect(|&item| {
        if item == 3 {
            rx.close();
        }
    });
    assert_eq!(tx.send_all(&mut items), Err(SendError(3)));
    assert!(items.eq(4..6));
    assert_eq!(available(rx), [0, 1, 2]);
}
