//! Echo servers on one thread.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use mio::{Events, Interest, Poll, Token};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::drive::sockets::{BUFFER, Connections, EchoServer, GOODBYE};
use crate::row::Contender;

/// mio and tokio, each with `connections` of `pool`.
pub fn echo(pool: &Connections, connections: usize) -> Vec<Contender> {
    let servers: [(_, EchoServer); 3] = [
        ("mio/would-block", with_mio::<false>),
        ("mio/short-read", with_mio::<true>),
        ("tokio", with_tokio),
    ];
    let entry = |(name, server)| {
        let pool = pool.clone();
        Contender::peer(name, move |count| pool.echo(connections, server, count))
    };
    servers.map(entry).into()
}

/// mio's documentation asks for reads until one would block. On Unix a read that does not fill the
/// buffer shows as much, and saves a system call.
fn with_mio<const STOPS_AT_SHORT_READ: bool>(sockets: Vec<TcpStream>) -> Vec<TcpStream> {
    let mut sockets = Vec::from_iter(sockets.into_iter().map(mio::net::TcpStream::from_std));
    let mut poll = Poll::new().expect("a descriptor is free");
    for (index, socket) in sockets.iter_mut().enumerate() {
        let registered = poll.registry().register(socket, Token(index), Interest::READABLE);
        registered.expect("the socket is new to this poll");
    }
    let (mut events, mut buffer) = (Events::with_capacity(1024), [0; BUFFER]);
    let mut open = sockets.len();
    while open > 0 {
        match poll.poll(&mut events, None) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            polled => polled.expect("the poll succeeds"),
        }
        for event in &events {
            let socket = &mut sockets[event.token().0];
            loop {
                let length = match socket.read(&mut buffer) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                    read => read.expect("the client is connected"),
                };
                if length == 0 || buffer[..length] == *GOODBYE {
                    poll.registry().deregister(socket).expect("the socket is registered");
                    open -= 1;
                    break;
                }
                socket.write_all(&buffer[..length]).expect("there is room");
                if STOPS_AT_SHORT_READ && length < BUFFER {
                    break;
                }
            }
        }
    }
    sockets.into_iter().map(TcpStream::from).collect()
}

/// A task for each connection.
fn with_tokio(sockets: Vec<TcpStream>) -> Vec<TcpStream> {
    async fn serve(socket: TcpStream) -> std::io::Result<TcpStream> {
        let (mut socket, mut buffer) = (tokio::net::TcpStream::from_std(socket)?, [0; BUFFER]);
        loop {
            let length = socket.read(&mut buffer).await?;
            if length == 0 || buffer[..length] == *GOODBYE {
                return socket.into_std();
            }
            socket.write_all(&buffer[..length]).await?;
        }
    }

    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build();
    runtime.expect("the runtime starts").block_on(async {
        let tasks = Vec::from_iter(sockets.into_iter().map(|socket| {
            tokio::spawn(async { serve(socket).await.expect("the client is connected") })
        }));
        let mut sockets = Vec::new();
        for task in tasks {
            sockets.push(task.await.expect("the task succeeds"));
        }
        sockets
    })
}
