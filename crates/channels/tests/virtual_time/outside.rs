//! Waits that can be ended from outside a test.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::time::sleep;
use chanmux::{ChannelSet, from_future, os, spawn};
use chanmux_testkit::{BRIEF, panic_message};

use crate::{HOUR, run, time};

#[test]
fn a_wait_for_a_descriptor_or_a_future_is_no_deadlock_even_in_a_set() {
    for kind in 0..4 {
        let ((near, mut far), (promise, future)) =
            (UnixStream::pair().unwrap(), futures::channel::oneshot::channel::<()>());
        let bare = if kind % 2 == 0 {
            os::readable(near).map(drop).boxed()
        } else {
            from_future(future).map(drop).boxed()
        };
        let mut source =
            if kind < 2 { bare } else { ChannelSet::from_iter([bare]).map(drop).boxed() };
        std::thread::spawn(move || (std::thread::sleep(4 * BRIEF), far.write(b"x"), promise));
        assert_eq!(run(|| time(|| source.recv().unwrap())), Duration::ZERO);
    }
}

#[test]
fn what_a_thread_of_the_test_has_written_is_seen_before_time_moves() {
    run(|| {
        let ((near, mut far), step) = (UnixStream::pair().unwrap(), Duration::from_nanos(1));
        spawn(move || (0..100).for_each(|_| (sleep(step), far.write_all(b"x\n").unwrap()).0));
        let mut lines = os::lines(near);
        (0..100).for_each(|_| assert_eq!(time(|| lines.recv()), step));
    });
}

#[test]
fn time_moves_beside_an_idle_descriptor() {
    let (near, _far) = UnixStream::pair().unwrap();
    assert_eq!(run(|| time(|| os::readable(&near).recv_timeout(HOUR))), HOUR);
}

#[test]
fn a_thread_that_waits_for_the_outside_cannot_outlive_the_test_for_long() {
    let (near, _far) = UnixStream::pair().unwrap();
    let report = panic_message(|| run(|| _ = spawn(|| os::readable(near).recv())));
    assert!(report.contains("a descriptor"), "{report}");
}
