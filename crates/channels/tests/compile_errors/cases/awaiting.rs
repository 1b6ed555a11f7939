use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Receiver, after, any, os, select_async, tick};

async fn awaits_a_timer(delay: Duration) {
    let _ = after(delay).recv_async().await;
}

async fn selects_on_a_ticker(mut rx: Receiver<u8>, period: Duration) {
    select_async! { recv(rx) -> _ => {} recv(tick(period)) -> _ => {} }
}

fn streams_a_descriptor(rx: Receiver<u8>, socket: UnixStream) {
    let _ = any((rx, os::readable(socket))).into_stream();
}

fn main() {}
