//! A `watch` that loses and gains receivers, and is modified in place.

use chanmux::prelude::*;
use chanmux::{RecvError, SendError, watch};
use chanmux_testkit::{ManualTask, on_threads, panic_message, watchdog};

#[test]
fn a_new_subscriber_opens_it_again_unless_it_was_closed() {
    let (tx, _) = watch(0);
    assert_eq!((tx.send(1), tx.closed().try_recv()), (Err(SendError(1)), Ok(())));
    tx.send_modify(|value| *value += 5).unwrap();
    let mut rx = tx.subscribe();
    assert!(
        rx.get() == 5 && rx.try_recv().unwrap_err().is_empty() && tx.closed().try_recv().is_err()
    );
    tx.send(2).unwrap();
    assert_eq!(rx.try_recv(), Ok(2));
    rx.close();
    drop(rx);
    assert!(tx.subscribe().try_recv().unwrap_err().is_disconnected());
    assert_eq!((tx.send_modify(|value| *value = 9), tx.get()), (Err(SendError(())), 2));
}

#[test]
fn racing_modifications_lose_no_change() {
    let (tx, rx) = watch(0);
    on_threads(4, |_| (0..2000).for_each(|_| tx.send_modify(|count| *count += 1).unwrap()));
    assert_eq!(rx.get(), 8000);
}

#[test]
fn a_modification_may_use_the_channel_or_panic() {
    let (_watchdog, (tx, mut rx)) = (watchdog(), watch(1));
    assert_eq!(
        panic_message(|| tx.send_modify(|value| {
            *value = 2;
            panic!("midway")
        })),
        "midway"
    );
    assert!(rx.get() == 1 && rx.try_recv().is_err());
    tx.send_modify(|value| *value = tx.get() + 2).unwrap();
    assert_eq!(rx.try_recv(), Ok(3));
    tx.send_modify(|_| tx.send(4).unwrap()).unwrap();
    assert_eq!(rx.try_recv(), Ok(4));
}

#[test]
fn wait_for_starts_with_the_present_value_and_sees_the_last() {
    let (_watchdog, (tx, mut rx)) = (watchdog(), watch(1));
    assert_eq!(rx.wait_for(|&value| value == 1), Ok(1));
    let mut task = ManualTask::start(rx.wait_for_async(|&value| value > 2));
    tx.send(2).unwrap();
    assert!(!task.run());
    tx.send(3).unwrap();
    drop(tx);
    assert_eq!(task.finish(), Some(Ok(3)));
    assert_eq!([rx.wait_for(|_| true), rx.wait_for(|_| false)], [Ok(3), Err(RecvError)]);
}

#[test]
fn a_marked_value_is_received_once_more() {
    let (_tx, mut rx) = watch(1);
    rx.mark_changed();
    assert_eq!(Vec::from_iter(rx.try_iter()), [1]);
}
