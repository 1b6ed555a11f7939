//! The loop that waits for everything.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::time::Duration;

use chanmux::{IChannel, after, os, select};

use crate::room::Room;

pub enum Admin {
    Announce(String),
    Quit,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// The server stops once nothing has happened for this long.
    pub idle: Duration,
    /// A client that falls more bytes behind than this is dropped.
    pub backlog: usize,
    /// Further clients wait to be accepted.
    pub clients: usize,
}

pub struct Server {
    listener: TcpListener,
    limits: Limits,
}

impl Server {
    pub fn bind(port: u16, limits: Limits) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener, limits })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Serves until it is told to quit or is idle, and returns which. It outlasts `admin`'s end.
    pub fn serve(self, mut admin: impl IChannel<Item = Admin>) -> io::Result<&'static str> {
        let Self { listener, limits } = self;
        let (mut room, mut idle) = (Room::new(limits.backlog), after(limits.idle));
        let reason = loop {
            select! {
                recv(os::readable(&listener)) -> Ok(ready), if room.len() < limits.clients => {
                    match ready.and_then(|()| listener.accept()) {
                        Ok((socket, _)) => room.join(socket),
                        Err(error) if has_hung_up(&error) => {}
                        Err(error) => return Err(error),
                    }
                }
                recv(room.lines) -> Ok((client, line)) => match line {
                    Ok(Ok(line)) => room.say(client, &line),
                    Ok(Err(error)) => room.tell(client, &format!("* not sent: {error}")),
                    Err(_) => room.leave(client),
                },
                recv(room.behind.writable) -> Ok((waiting, _)) => room.catch_up(waiting),
                recv(admin) -> Ok(command) => match command {
                    Admin::Announce(text) => room.announce(&format!("* {text}")),
                    Admin::Quit => break "told to quit",
                },
                recv(idle) -> _ => break "idle for too long",
            }
            room.drop_laggards();
            idle.reset(limits.idle);
        };
        room.announce(&format!("* closing: {reason}"));
        Ok(reason)
    }
}

/// Whether `accept` failed only because the caller did not wait for it.
fn has_hung_up(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::ConnectionAborted)
}
