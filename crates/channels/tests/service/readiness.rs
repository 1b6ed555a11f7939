//! `ready()` among other receivers.

use chanmux::prelude::*;
use chanmux::{RecvError, mpmc, select_async};
use chanmux_testkit::ManualTask;

#[test]
fn it_takes_nobodys_wake_up_and_no_message() {
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        let watchers = [(); 2].map(|()| ManualTask::start(async { rx.ready().recv_async().await }));
        let receiver = ManualTask::start(rx.recv_async());
        let sender = ManualTask::start(tx.send_async(1));
        assert_eq!(watchers.map(ManualTask::finish), [Some(Ok(())); 2]);
        assert_eq!((receiver.finish(), sender.finish()), (Some(Ok(1)), Some(Ok(()))));
    }
}

#[test]
fn it_is_no_receiver_for_a_zero_capacity_send() {
    let (tx, rx) = mpmc::bounded(0);
    let watcher = ManualTask::start(async { rx.ready().recv_async().await });
    assert!(tx.try_send(1).unwrap_err().is_full());
    let mut arm = ManualTask::start(async { select_async!(send(tx, 2) -> sent => sent) });
    assert_eq!(watcher.finish(), Some(Ok(())));
    assert!(!arm.run() && !arm.is_woken());
}

#[test]
fn it_ends_once_drained_and_closing_it_leaves_the_receiver_open() {
    let (tx, rx) = mpmc::unbounded();
    rx.ready().close();
    tx.send(1).unwrap();
    drop(tx);
    assert_eq!([rx.ready().recv(), rx.ready().recv()], [Ok(()); 2]);
    assert_eq!((rx.recv(), rx.ready().recv()), (Ok(1), Err(RecvError)));
}

#[test]
fn it_gets_past_a_sending_task_that_was_woken_and_is_never_polled() {
    let (tx, rx) = mpmc::bounded(1);
    tx.send(0).unwrap();
    let [stalled, mut next] = [1, 2].map(|n| ManualTask::start(tx.send_async(n)));
    rx.recv().unwrap();
    assert!(stalled.is_woken());
    let mut watcher = ManualTask::start(async { rx.ready().recv_async().await });
    assert!(next.run() && watcher.run());
    assert_eq!(rx.try_recv(), Ok(2));
}
