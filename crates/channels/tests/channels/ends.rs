//! What the ends of shared channels can do besides send and receive.

use std::sync::Mutex;
use std::thread;

use chanmux::prelude::*;
use chanmux::{RecvError, SendError, TryRecvError, any, mpmc, mpsc, select};
use chanmux_testkit::{on_threads, watchdog};

use crate::fixtures::available;
use crate::sleeper::asleep;

pub fn flavours<T>() -> [(mpmc::Sender<T>, mpmc::Receiver<T>); 3] {
    [mpmc::bounded(0), mpmc::bounded(2), mpmc::unbounded()]
}

#[test]
fn same_channel_tells_clones_from_strangers() {
    for ((tx, rx), (other_tx, other_rx)) in flavours::<u8>().into_iter().zip(flavours()) {
        assert!(tx.same_channel(&tx.clone()) && rx.same_channel(&rx.clone()));
        assert!(!tx.same_channel(&other_tx) && !rx.same_channel(&other_rx));
    }
    let ((tx, rx), (other_tx, other_rx)) = (mpsc::bounded::<u8>(1), mpsc::bounded(1));
    assert!(tx.same_channel(&tx.clone()) && !tx.same_channel(&other_tx));
    assert!(!rx.same_channel(&other_rx));
}

#[test]
fn ends_are_counted_and_only_the_last_of_a_side_closes() {
    for (tx, rx) in flavours::<u8>() {
        let (more_tx, more_rx) = ([tx.clone(), tx.clone()], rx.clone());
        assert_eq!((rx.sender_count(), tx.receiver_count()), (3, 2));
        drop((more_tx, more_rx));
        assert_eq!((tx.sender_count(), rx.receiver_count(), tx.is_closed()), (1, 1, false));
        drop(rx);
        assert_eq!((tx.receiver_count(), tx.is_closed()), (0, true));
    }
}

#[test]
fn messages_outlive_all_but_the_last_receiver() {
    let (tx, rx) = mpmc::bounded(2);
    tx.send(1).unwrap();
    drop(rx.clone());
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_message_that_owns_a_sender_of_its_channel_is_freed_with_the_receiver() {
    struct Loop(#[expect(dead_code, reason = "held to be dropped")] mpmc::Sender<Loop>);

    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(2), mpmc::unbounded()] {
        let weak = tx.downgrade();
        tx.send_all([Loop(tx.clone()), Loop(tx.clone())]).unwrap();
        drop((tx, rx));
        assert!(weak.upgrade().is_none());
    }
}

#[test]
fn a_weak_sender_does_not_keep_the_channel_open() {
    let (tx, mut rx) = mpsc::unbounded();
    let weak = tx.downgrade().clone();
    assert_eq!(rx.sender_count(), 1);
    let strong = weak.upgrade().unwrap();
    drop(tx);
    strong.send(1).unwrap();
    drop(strong);
    assert_eq!((rx.try_recv(), rx.try_recv()), (Ok(1), Err(TryRecvError::Disconnected)));
    assert!(weak.upgrade().is_none());
}

#[test]
fn an_upgrade_that_races_with_the_last_drop_gives_a_working_sender_or_none() {
    let _watchdog = watchdog();
    for _ in 0..200 {
        let (tx, rx) = mpmc::unbounded();
        let weak = tx.downgrade();
        thread::scope(|scope| {
            scope.spawn(move || drop(tx));
            let send = |_: &u8| weak.upgrade().map(|tx| tx.send(()).unwrap()).is_some();
            assert_eq!((0..100).take_while(send).count(), rx.iter().count());
        });
    }
}

#[test]
fn closed_fires_for_every_waiter_and_stays_ready() {
    let _watchdog = watchdog();
    for (tx, rx) in flavours::<u8>() {
        let closed = tx.closed();
        assert_eq!(closed.try_recv(), Err(TryRecvError::Empty));
        thread::scope(|scope| {
            asleep(scope, || closed.recv().unwrap());
            asleep(scope, || select! { recv(tx.closed()) -> result => result.unwrap() });
            drop(rx);
        });
        assert_eq!(available(closed.take(3)).len(), 3);
    }
}

#[test]
fn closed_neither_keeps_the_channel_open_nor_closes_it() {
    let (tx, rx) = mpsc::bounded::<u8>(1);
    let (mut watchers, kept) = (any([tx.closed()]), tx.closed());
    watchers.close();
    assert_eq!((watchers.recv(), rx.is_closed()), (Err(RecvError), false));
    drop(tx);
    assert_eq!((kept.try_recv(), rx.is_closed()), (Ok(()), true));
}

#[test]
fn force_send_returns_the_oldest_and_fails_once_closed() {
    let (tx, rx) = mpmc::bounded(3);
    let displaced = Vec::from_iter((0..5).map(|n| tx.force_send(n).unwrap()));
    assert_eq!(displaced, [None, None, None, Some(0), Some(1)]);
    tx.close();
    assert_eq!((tx.force_send(5), available(rx)), (Err(SendError(5)), vec![2, 3, 4]));
}

#[test]
fn force_send_returns_the_value_itself_if_nothing_can_make_way() {
    let ((zero, _zero_rx), (tx, _rx)) = (mpmc::bounded(0), mpmc::bounded(1));
    let _slot = tx.reserve().unwrap();
    assert_eq!((zero.force_send(1), tx.force_send(2)), (Ok(Some(1)), Ok(Some(2))));
}

#[test]
#[cfg(target_os = "linux")]
fn force_send_wakes_a_receiver() {
    let _watchdog = watchdog();
    for (tx, rx) in flavours() {
        thread::scope(|scope| {
            let receiver = asleep(scope, || rx.recv());
            assert_eq!(tx.force_send(1), Ok(None));
            assert_eq!(receiver.join().unwrap(), Ok(1));
        });
    }
}

#[test]
fn contended_force_send_displaces_or_delivers_each_message_once_and_in_order() {
    const EACH: usize = 3000;
    for capacity in [1, 3, 4] {
        let ((tx, rx), seen) = (mpmc::bounded(capacity), Mutex::new(Vec::new()));
        on_threads(5, |me| {
            let step = |n| match me {
                0..3 => tx.force_send((me, n)).unwrap(),
                3 => rx.try_recv().ok(),
                // Reservations come and go as well, and may take all the room.
                _ => tx.slots().try_recv().ok().and_then(|_unused| rx.try_recv().ok()),
            };
            let mut taken = Vec::new();
            for n in 0..EACH {
                match step(n) {
                    Some(own) if own == (me, n) => seen.lock().unwrap().push(own),
                    other => taken.extend(other),
                }
            }
            for producer in 0..3 {
                assert!(taken.iter().filter(|message| message.0 == producer).is_sorted());
            }
            seen.lock().unwrap().extend(taken);
        });
        let (mut seen, left) = (seen.into_inner().unwrap(), available(rx));
        assert!(left.len() <= capacity);
        seen.extend(left);
        seen.sort_unstable();
        assert!(seen.into_iter().eq((0..3).flat_map(|me| (0..EACH).map(move |n| (me, n)))));
    }
}
