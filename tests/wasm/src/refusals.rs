//! Calls that need a second thread or a clock.

use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{ChannelSet, after, channel, mpmc, oneshot, select, select_async};
use chanmux_testkit::ManualTask;

const SECOND: Duration = Duration::from_secs(1);

fn spsc_recv() {
    let (_tx, mut rx) = channel::<u8>(1);
    let _ = rx.recv();
}

fn spsc_send() {
    let (mut tx, _rx) = channel(1);
    let _ = tx.send_all([1, 2]);
}

fn bounded_recv() {
    let (_tx, rx) = mpmc::bounded::<u8>(1);
    let _ = rx.recv();
}

fn bounded_send() {
    let (tx, _rx) = mpmc::bounded(1);
    let _ = (tx.send(1), tx.send(2));
}

fn unbounded_recv() {
    let (_tx, rx) = mpmc::unbounded::<u8>();
    let _ = rx.recv();
}

fn zero_capacity_recv() {
    let (_tx, rx) = mpmc::bounded::<u8>(0);
    let _ = rx.recv();
}

fn zero_capacity_send() {
    let (tx, _rx) = mpmc::bounded(0);
    let _ = tx.send(1);
}

fn oneshot_recv() {
    let (_tx, mut rx) = oneshot::<u8>();
    let _ = rx.recv();
}

fn select_on_idle_channels() {
    let ((_tx, mut rx), (zero, _zero_rx)) = (channel::<u8>(1), mpmc::bounded(0));
    select! {
        recv(rx) -> _ => {}
        send(zero, 1) -> _ => {}
    }
}

fn set_recv() {
    let (_tx, rx) = channel::<u8>(1);
    let _ = ChannelSet::from_iter([rx]).recv();
}

export! { blocks:
    spsc_recv
    spsc_send
    bounded_recv
    bounded_send
    unbounded_recv
    zero_capacity_recv
    zero_capacity_send
    oneshot_recv
    select_on_idle_channels
    set_recv
}

fn recv_timeout() {
    let (_tx, mut rx) = channel::<u8>(1);
    let _ = rx.recv_timeout(SECOND);
}

fn timer() {
    let _ = after(SECOND).try_recv();
}

fn timeout_in_a_task() {
    let (_tx, mut rx) = channel::<u8>(1);
    ManualTask::start(async {
        select_async! {
            recv(rx) -> _ => {}
            default(SECOND) => {}
        }
    });
}

export! { needs_clock:
    recv_timeout
    timer
    timeout_in_a_task
}
