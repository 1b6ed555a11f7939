//! Sockets in a `ChannelSet`.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use chanmux::prelude::*;
use chanmux::{ChannelSet, os};
use chanmux_bench_harness::drive::sockets::{BUFFER, Connections, FIGURES, GOODBYE, MOST, allow};
use chanmux_bench_harness::peers::sockets as peers;
use chanmux_bench_harness::row::Against::Named;
use chanmux_bench_harness::row::{Contender, Row};

const FEW_IDLE: &str = "chanmux/among-10";
const ASKS_AGAIN: &str = "chanmux/asks-again";

/// The peers' readiness may be spurious, and so may ours unless it `ASKS` again.
fn echo_server<const ASKS: bool>(sockets: Vec<TcpStream>) -> Vec<TcpStream> {
    let members = sockets.iter().map(os::readable);
    #[cfg(feature = "topics-and-epoll")]
    let members = members.map(|it| if ASKS { it } else { it.allow_spurious() });
    let mut clients = ChannelSet::from_iter(members);
    let mut buffer = [0; BUFFER];
    while let Ok((key, Ok(ready))) = clients.recv() {
        let mut socket = *clients.get(key).expect("it is a member").get_ref();
        match ready.and_then(|()| socket.read(&mut buffer)) {
            Ok(length) if length == 0 || buffer[..length] == *GOODBYE => drop(clients.remove(key)),
            Ok(length) => socket.write_all(&buffer[..length]).expect("there is room"),
            Err(error) => assert_eq!(error.kind(), ErrorKind::WouldBlock),
        }
    }
    drop(clients);
    sockets
}

/// The messages are lines, so the set can do the reading too.
fn line_echo_server(sockets: Vec<TcpStream>) -> Vec<TcpStream> {
    let mut clients = ChannelSet::from_iter(sockets.iter().map(os::lines));
    while let Ok((key, Ok(line))) = clients.recv() {
        let line = line.expect("the client is connected") + "\n";
        if line.as_bytes() == GOODBYE {
            clients.remove(key);
        } else {
            let mut socket = *clients.get(key).expect("it is a member").get_ref();
            socket.write_all(line.as_bytes()).expect("there is room");
        }
    }
    drop(clients);
    sockets
}

fn echo<const CONNECTIONS: usize>(pool: &Connections) -> Row {
    let ours = |server| {
        let pool = pool.clone();
        Contender::ours(move |count| pool.echo(CONNECTIONS, server, count))
    };
    let mut others = peers::echo(pool, CONNECTIONS);
    others.push(ours(line_echo_server).reference("chanmux/lines"));
    others.push(ours(echo_server::<true>).reference(ASKS_AGAIN));
    let row = Row::new(
        &format!("echo-{CONNECTIONS}"),
        &format!("One thread echoes 64-byte messages on {CONNECTIONS} loopback TCP connections"),
        ours(echo_server::<false>),
        others,
    );
    // One echo on each of the most connections already fills a measurement.
    let count = (CONNECTIONS == MOST).then_some(MOST as u64);
    Row { count, needs: Some(allow::<CONNECTIONS>), ..row }
        .reporting(FIGURES)
        .target(Named("mio"), 0.8, None)
        .target(Named("tokio"), 1.0, None)
        .beside(Named(ASKS_AGAIN))
}

fn line_reader(sockets: &[TcpStream]) -> Box<dyn FnMut() -> String + '_> {
    let mut lines = ChannelSet::from_iter(sockets.iter().map(os::lines));
    // A set subscribes to its members when it first finds them empty.
    assert!(lines.try_recv().is_err());
    Box::new(move || match lines.recv() {
        Ok((_, Ok(Ok(line)))) => line,
        other => panic!("no line: {other:?}"),
    })
}

fn idle(pool: &Connections) -> Row {
    let among = |idle| {
        let pool = pool.clone();
        Contender::ours(move |count| pool.among_idle(idle, line_reader, count))
    };
    let about = "A line every 200 µs through a set of `os::lines`, among 10,000 idle sockets \
        against 10";
    let row = Row::new("idle-sockets", about, among(MOST), vec![among(10).reference(FEW_IDLE)]);
    Row { count: Some(300), needs: Some(allow::<MOST>), ..row }
        .reporting(&["CPU ns per line"])
        .target(Named(FEW_IDLE), 0.5, None)
}

pub(super) fn rows() -> Vec<Row> {
    let pool = &Connections::default();
    let mut rows = vec![echo::<10>(pool)];
    if cfg!(feature = "topics-and-epoll") {
        rows.extend([echo::<1000>(pool), echo::<MOST>(pool), idle(pool)]);
    }
    rows
}
