//! `ChannelSet`.

use std::collections::HashSet;
use std::thread;
use std::time::Instant;

use chanmux::prelude::*;
use chanmux::{
    ChannelSet, RecvError, RecvTimeoutError, TryRecvError, after, all, channel, from_iter,
    generate, mpmc, tick,
};
use chanmux_testkit::{BRIEF, Ledger, watchdog};

use crate::fixtures::{Attempts, HOUR, available, holding};
use crate::sleeper::asleep;

#[test]
fn an_empty_set_has_ended_until_it_gains_a_member() {
    let _watchdog = watchdog();
    let mut set = ChannelSet::new();
    assert_eq!(set.recv(), Err(RecvError));
    let key = set.insert(from_iter([1]));
    assert_eq!(Vec::from_iter(&mut set), [(key, Ok(1)), (key, Err(RecvError))]);
}

#[test]
fn a_removed_member_keeps_its_messages_and_its_key_is_never_reused() {
    let (mut set, mut keys) = (ChannelSet::new(), HashSet::new());
    for n in 0..5 {
        let (mut tx, rx) = channel(1);
        let key = set.insert(rx);
        assert!(keys.iter().all(|&old| !set.contains(old) && set.remove(old).is_none()));
        assert!(keys.insert(key));
        assert_eq!(set.try_recv(), Err(TryRecvError::Empty));
        tx.send(n).unwrap();
        assert_eq!(available(set.remove(key).unwrap()), [n]);
    }
}

#[test]
fn a_wait_on_a_large_set_attempts_only_the_ready_members() {
    let _watchdog = watchdog();
    let attempts = Attempts::default();
    let (mut senders, mut set): (Vec<_>, ChannelSet<_>) =
        (0..10_000).map(|_| channel(1)).map(|(tx, rx)| (tx, attempts.on(rx))).unzip();
    assert_eq!(set.try_recv(), Err(TryRecvError::Empty));
    assert!(attempts.take() >= 10_000);
    for at in [9_999, 0, 5_000, 17] {
        thread::scope(|scope| {
            let reader = asleep(scope, || set.recv());
            senders[at].send(at).unwrap();
            assert_eq!(reader.join().unwrap().unwrap().1, Ok(at));
        });
        assert!(attempts.take() <= 4);
    }
}

#[test]
fn busy_members_take_turns_and_do_not_starve_one_that_wakes() {
    let (mut tx, rx) = channel(1);
    let busy = |n| generate(move || Some(n)).boxed();
    let set = ChannelSet::from_iter([busy(0), rx.boxed(), busy(1)]);
    let mut numbers = set.map(|(_, n)| n.unwrap());
    assert_eq!(available((&mut numbers).take(6)), [0, 1, 0, 1, 0, 1]);
    tx.send(2).unwrap();
    assert!(available(numbers.take(3)).contains(&2));
}

#[test]
fn timers_fire_in_order_and_a_spent_one_leaves() {
    let _watchdog = watchdog();
    let (start, mut set) = (Instant::now(), ChannelSet::new());
    let distant = set.insert(after(HOUR));
    let soon = set.insert(chanmux::at(start + BRIEF));
    assert_eq!(set.recv(), Ok((soon, Ok(start + BRIEF))));
    assert!(start.elapsed() >= BRIEF);
    assert_eq!(set.recv(), Ok((soon, Err(RecvError))));
    assert_eq!(set.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    set.get_mut(distant).unwrap().reset(BRIEF);
    assert!(matches!(set.recv(), Ok((key, Ok(_))) if key == distant));
}

#[test]
fn a_ticker_keeps_firing_beside_idle_channels() {
    let _watchdog = watchdog();
    let (_tx, idle) = channel(1);
    let mut set = ChannelSet::from_iter([idle.boxed()]);
    let ticker = set.insert(tick(BRIEF / 5).boxed());
    assert!(set.iter().take(3).all(|(key, tick)| key == ticker && tick.is_ok()));
}

#[test]
fn each_zero_capacity_member_can_meet_a_sleeping_set() {
    let _watchdog = watchdog();
    let mut set = ChannelSet::new();
    let members = [(); 3].map(|()| mpmc::bounded(0)).map(|(tx, rx)| (tx, set.insert(rx)));
    for (tx, key) in members.iter().rev() {
        thread::scope(|scope| {
            let reader = asleep(scope, || set.recv());
            tx.reserve().unwrap().send(1);
            assert_eq!(reader.join().unwrap(), Ok((*key, Ok(1))));
        });
        assert!(tx.try_send(2).unwrap_err().is_full());
    }
}

#[test]
fn a_busy_member_does_not_starve_a_zero_capacity_one() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let mut set = ChannelSet::from_iter([rx.boxed(), generate(|| Some(0)).boxed()]);
    assert_eq!(available((&mut set).take(10)).len(), 10);
    thread::scope(|scope| {
        asleep(scope, || tx.send(1).unwrap());
        assert!(set.iter().any(|(_, n)| n == Ok(1)));
    });
}

#[test]
fn a_zero_capacity_member_gets_its_turn_however_the_set_grows_or_shrinks() {
    let _watchdog = watchdog();
    let busy = || generate(|| Some(0)).boxed();
    for (gone, new_at_each_turn) in [(0, 1), (0, 3), (5000, 0)] {
        let (tx, rx) = mpmc::bounded(0);
        let mut set = ChannelSet::from_iter([rx.boxed(), busy()]);
        let others = Vec::from_iter((0..gone).map(|_| set.insert(busy())));
        assert_eq!(available((&mut set).take(10)).len(), 10);
        others.into_iter().for_each(|key| drop(set.remove(key)));
        thread::scope(|scope| {
            asleep(scope, || tx.send(1));
            let is_served = (0..500).any(|_| {
                set.extend((0..new_at_each_turn).map(|_| busy()));
                set.recv().unwrap().1 == Ok(1)
            });
            drop(set);
            assert!(is_served, "{gone} members gone, {new_at_each_turn} new at each turn");
        });
    }
}

#[test]
fn a_set_that_nobody_reads_uses_up_no_wake_up() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::unbounded();
    let mut set = ChannelSet::from_iter([rx.clone()]);
    assert_eq!(set.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    thread::scope(|scope| {
        let other = asleep(scope, || rx.recv());
        tx.send(1).unwrap();
        assert_eq!(other.join().unwrap(), Ok(1));
    });
}

#[test]
fn a_member_that_ends_during_a_wait_uses_up_no_wake_up() {
    let _watchdog = watchdog();
    let ((_zero_tx, zero), (tx, jobs)) = (mpmc::bounded::<()>(0), mpmc::unbounded());
    let (gate_tx, gate) = channel::<()>(1);
    let mut set = ChannelSet::new();
    let key = set.insert(all((zero.exclusive(), jobs.clone().exclusive(), gate)));
    thread::scope(|scope| {
        let reader = asleep(scope, || set.recv());
        drop(gate_tx);
        assert_eq!(reader.join().unwrap(), Ok((key, Err(RecvError))));
        assert_eq!(jobs.receiver_count(), 1);
        let other = asleep(scope, || jobs.recv());
        tx.send(1).unwrap();
        assert_eq!(other.join().unwrap(), Ok(1));
    });
}

#[test]
fn closing_closes_every_member_and_reports_each_end() {
    let ((a_tx, a), (b_tx, b)) = (holding([]), holding([]));
    let mut set = ChannelSet::from_iter([a, b]);
    assert_eq!(set.try_recv(), Err(TryRecvError::Empty));
    let mut senders = [a_tx, b_tx];
    senders[1].send(1).unwrap();
    set.close();
    assert!(senders.iter().all(|tx| tx.is_closed()));
    let mut news = available((&mut set).map(|(_, news)| news.ok()));
    news.sort();
    assert_eq!((news, set.len()), (vec![None, None, Some(1)], 0));
}

#[test]
fn a_forgotten_set_of_borrowed_members_leaves_them_working() {
    let ledger = Ledger::default();
    let (mut tx, mut rx) = channel(2);
    let mut set = ChannelSet::from_iter([&mut rx]);
    assert!(set.try_recv().is_err());
    std::mem::forget(set);
    tx.send_all([ledger.make(1), ledger.make(2)]).unwrap();
    assert_eq!(rx.try_recv().unwrap().id, 1);
    drop(rx);
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn keys_name_the_members_of_one_set_only() {
    let [mut set, mut other] = [(); 2].map(|()| ChannelSet::new());
    let [gone, kept] = [(); 2].map(|()| set.insert(chanmux::never::<()>()));
    let foreign = other.insert(chanmux::never());
    assert!(!set.contains(foreign) && set.remove(gone).is_some());
    assert_eq!(set.keys(), [kept]);
}
