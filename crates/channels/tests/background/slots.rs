//! `reserve_async`, `reserve_owned` and `reserve_owned_async`.

use std::thread;

use chanmux::prelude::*;
use chanmux::{RecvError, mpmc, mpsc};
use chanmux_testkit::{Bell, ManualTask, watchdog};
use futures::executor::block_on;

use crate::executors::Executor;

on_flavours!(all: awaited_slots_deliver_in_order, a_closed_channel_gives_no_slot);
on_flavours!(all: a_dropped_slot_gives_its_room_back);
on_flavours!(limited: a_cancelled_reservation_holds_no_room, closing_ends_a_wait_for_room);

fn awaited_slots_deliver_in_order(
    mut tx: impl OChannel<Item = u32> + Send,
    mut rx: impl IChannel<Item = u32>,
) {
    thread::scope(|scope| {
        scope.spawn(move || (0..300).for_each(|n| block_on(tx.reserve_async()).unwrap().send(n)));
        for n in 0..300 {
            assert_eq!(if n % 3 == 0 { rx.recv() } else { block_on(rx.recv_async()) }, Ok(n));
        }
    });
}

fn a_closed_channel_gives_no_slot(mut tx: impl OChannel<Item = u32>, rx: impl IChannel) {
    drop(rx);
    assert!(block_on(tx.reserve_async()).is_err());
}

fn a_dropped_slot_gives_its_room_back(
    mut tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    let mut receiving = ManualTask::start(rx.recv_async());
    drop(ManualTask::start(tx.reserve_async()).finish().unwrap().unwrap());
    assert!(!receiving.run());
    ManualTask::start(tx.reserve_async()).finish().unwrap().unwrap().send(1);
    assert_eq!(receiving.finish(), Some(Ok(1)));
}

fn a_cancelled_reservation_holds_no_room(
    mut tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    let (bell, is_buffered) = (Bell::default(), tx.try_send(0).is_ok());
    let mut wait = tx.reserve_async();
    assert!(bell.poll(&mut wait).is_pending());
    assert_eq!(rx.try_recv().is_ok(), is_buffered);
    let receiving = ManualTask::start(rx.recv_async());
    assert_ne!(bell.rings(), 0);
    drop(wait);
    assert_eq!(bell.holders(), 0);
    let sending = ManualTask::start(tx.send_async(1));
    assert_eq!((receiving.finish(), sending.finish()), (Some(Ok(1)), Some(Ok(()))));
}

fn closing_ends_a_wait_for_room(mut tx: impl OChannel<Item = u32>, mut rx: impl IChannel) {
    let _ = tx.try_send(0);
    let mut task = ManualTask::start(tx.reserve_async());
    assert!(!task.run());
    rx.close();
    assert!(task.finish().unwrap().is_err());
}

#[test]
fn a_woken_reservation_that_is_cancelled_passes_the_room_on() {
    let _watchdog = watchdog();
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded(capacity);
        let _ = tx.try_send(0);
        let [first, second] = [(); 2].map(|()| ManualTask::start(tx.clone().reserve_owned_async()));
        let _ = rx.try_recv();
        let receiving = ManualTask::start(rx.recv_async());
        drop(first);
        second.finish().unwrap().unwrap().send(1);
        assert_eq!(receiving.finish(), Some(Ok(1)));
    }
}

/// Makes a test for each shared flavour, since their senders have no trait in common for this.
macro_rules! owned_slots {
    ($($name:ident: $channel:expr,)+) => {$(
        #[test]
        fn $name() {
            let _watchdog = watchdog();
            for executor in Executor::all() {
                let (tx, rx) = $channel;
                let receiver = thread::spawn(move || rx.into_iter().collect::<Vec<u32>>());
                let slot = tx.clone().reserve_owned().unwrap();
                thread::spawn(move || slot.send(1)).join().unwrap();
                let slot = executor.run(Box::pin(tx.clone().reserve_owned_async())).unwrap();
                thread::spawn(move || drop(slot)).join().unwrap();
                // The last slot has the last sender, and keeps the channel open.
                executor.run(Box::pin(tx.reserve_owned_async())).unwrap().send(2);
                assert_eq!(receiver.join().unwrap(), [1, 2]);
            }
        }
    )+};
}

mod an_owned_slot_goes_to_another_thread {
    use super::*;

    owned_slots! {
        mpsc_bounded: mpsc::bounded(1),
        mpsc_unbounded: mpsc::unbounded(),
        mpmc_bounded: mpmc::bounded(1),
        mpmc_unbounded: mpmc::unbounded(),
        mpmc_zero: mpmc::bounded(0),
    }
}

#[test]
fn dropping_the_slot_that_owns_the_last_sender_closes_the_channel() {
    let _watchdog = watchdog();
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded::<u32>(capacity);
        let mut receiving = ManualTask::start(rx.recv_async());
        let slot = block_on(tx.reserve_owned_async()).unwrap();
        assert!(!receiving.run());
        drop(slot);
        assert_eq!(receiving.finish(), Some(Err(RecvError)));
    }
}
