//! Messages of 64 KiB, on a default stack. An overflow ends the process, so each test has its own.

use chanmux::prelude::*;
use chanmux::{CancellationToken, select, spawn, thread_group, topic, watch};
use chanmux_testkit::in_child_process;

const SIZE: usize = 64 << 10;

#[test]
fn a_topic_carries_them() {
    in_child_process(|| {
        let (tx, mut rx) = topic(1);
        select! { send(tx, [1u8; SIZE]) -> sent => assert!(sent.is_ok()) }
        assert!(matches!(rx.recv(), Ok(Ok([1, ..]))));
    });
}

#[test]
fn a_watch_modifies_them() {
    in_child_process(|| {
        let (tx, mut rx) = watch([1u8; SIZE]);
        tx.send_modify(|value| value[0] = 2).unwrap();
        assert!(rx.wait_for(|value| value[0] == 2).is_ok());
    });
}

#[test]
#[expect(clippy::result_large_err, reason = "its size is the point")]
fn threads_return_them() {
    in_child_process(|| {
        assert!(spawn(|| [1u8; SIZE]).join().is_ok());
        let token = CancellationToken::new();
        assert!(thread_group(&token, |group| group.spawn(|_| Err([1u8; SIZE]))).is_err());
    });
}
