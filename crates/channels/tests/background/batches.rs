//! `recv_many_async` on every flavour.

use chanmux::RecvError;
use chanmux::prelude::*;
use chanmux_testkit::{Bell, ManualTask};
use futures::executor::block_on;

on_flavours!(all: batches_keep_order_and_limit, a_limit_of_zero_does_not_wait);
on_flavours!(all: a_cancelled_batch_takes_nothing);

fn batches_keep_order_and_limit(
    mut tx: impl OChannel<Item = u32> + Send,
    mut rx: impl IChannel<Item = u32>,
) {
    let mut received = vec![0];
    std::thread::scope(|scope| {
        scope.spawn(move || tx.send_all(1..500).unwrap());
        while let Ok(count) = block_on(rx.recv_many_async(&mut received, 7)) {
            assert!((1..=7).contains(&count));
        }
    });
    assert_eq!(received, Vec::from_iter(0..500));
    assert_eq!(block_on(rx.recv_many_async(&mut received, 1)), Err(RecvError));
}

fn a_limit_of_zero_does_not_wait(
    _tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    assert_eq!(block_on(rx.recv_many_async(&mut Vec::new(), 0)), Ok(0));
}

fn a_cancelled_batch_takes_nothing(
    mut tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    let (bell, mut batch) = (Bell::default(), Vec::new());
    let mut wait = rx.recv_many_async(&mut batch, 4);
    assert!(bell.poll(&mut wait).is_pending());
    let sending = ManualTask::start(tx.send_async(1));
    assert_ne!(bell.rings(), 0);
    drop(wait);
    assert_eq!((batch.len(), bell.holders()), (0, 0));
    assert_eq!(ManualTask::start(rx.recv_many_async(&mut batch, 4)).finish(), Some(Ok(1)));
    assert_eq!((sending.finish(), batch), (Some(Ok(())), vec![1]));
}
