//! Batches that are made and read where they lie in the ring.

use chanmux::{RecvError, SendSliceError, channel, prelude::*};
use chanmux_testkit::{Ledger, panic_message, watchdog};

#[test]
fn a_stream_of_uneven_batches_arrives_whole_and_in_order() {
    let _watchdog = watchdog();
    for capacity in [1, 3, 64, 1000] {
        let (mut tx, mut rx) = channel(capacity);
        let sender = std::thread::spawn(move || {
            (0..50_000).step_by(50).try_for_each(|first| tx.send_in_place(50, |at| first + at))
        });
        let mut got = Vec::new();
        while let Ok(count) =
            rx.recv_in_place(37, |batch| (got.extend_from_slice(batch), batch.len()).1)
        {
            assert!((1..=capacity.min(37)).contains(&count));
        }
        assert!(got.into_iter().eq(0..50_000));
        assert_eq!(sender.join().unwrap(), Ok(()));
    }
}

#[test]
fn a_batch_stops_where_the_ring_wraps() {
    let (mut tx, mut rx) = channel(4);
    tx.send_in_place(3, |n| n).unwrap();
    assert_eq!(rx.recv_in_place(0, |batch| batch.len()), Ok(0));
    assert_eq!(rx.recv_in_place(9, |batch| batch.to_vec()), Ok(vec![0, 1, 2]));
    tx.send_in_place(4, |n| n + 3).unwrap();
    drop(tx);
    assert_eq!(rx.recv_in_place(9, |batch| batch.to_vec()), Ok(vec![3]));
    assert_eq!(rx.recv_in_place(9, |batch| batch.to_vec()), Ok(vec![4, 5, 6]));
    assert_eq!(rx.recv_in_place(9, |_| ()), Err(RecvError));
}

#[test]
fn a_panic_while_making_sends_none_of_the_run_and_drops_what_was_made() {
    let (ledger, (mut tx, mut rx)) = (Ledger::default(), channel(4));
    tx.send_in_place(2, |_| ledger.make(0)).unwrap();
    assert_eq!(rx.try_iter().count(), 2);
    // The run wraps, and the panic comes in its second half.
    let make = |n| if n < 3 { ledger.make(0) } else { panic!("cannot make") };
    assert_eq!(panic_message(|| tx.send_in_place(4, make)), "cannot make");
    assert_eq!((ledger.alive(), rx.len()), (0, 0));
    tx.send_in_place(4, |n| ledger.make(n as u64)).unwrap();
    assert!(rx.try_iter().map(|message| message.id).eq(0..4));
}

#[test]
fn a_panic_while_reading_drops_the_batch_and_frees_its_room() {
    let (ledger, (mut tx, mut rx)) = (Ledger::default(), channel(3));
    tx.send_in_place(3, |n| ledger.make(n as u64)).unwrap();
    assert_eq!(panic_message(|| rx.recv_in_place(2, |_| panic!("cannot read"))), "cannot read");
    assert_eq!((ledger.alive(), tx.len()), (1, 1));
    assert_eq!(rx.recv_in_place(2, |batch| batch[0].id), Ok(2));
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn a_close_while_making_reports_what_went_and_drops_the_rest() {
    let (ledger, (mut tx, mut rx)) = (Ledger::default(), channel(4));
    tx.send(ledger.make(0)).unwrap();
    let sent = tx.send_in_place(3, |_| {
        rx.close();
        ledger.make(1)
    });
    assert_eq!((sent, ledger.alive()), (Err(SendSliceError { sent: 0 }), 1));
    assert!(rx.try_iter().map(|message| message.id).eq([0]));
}
