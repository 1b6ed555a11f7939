//! The listener, the workers and the log.
//!
//! Shutdown has two steps. `draining` is cancelled at the signal, and asks clients to finish. The
//! group's token is cancelled at the deadline, or at an error, and ends every wait.

use std::io::{self, ErrorKind, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use chanmux::os::{self, SignalKind, Signals};
use chanmux::prelude::*;
use chanmux::{CancellationToken, Lagged, WaitGroup, mpmc, select, thread_group, topic};

/// So many clients are served at once. Others wait their turn.
const WORKERS: usize = 4;

#[derive(Clone)]
enum Event {
    Listening(SocketAddr),
    Joined(SocketAddr),
    Left(SocketAddr),
    Dropped(SocketAddr, String),
    Stopping(SignalKind),
}

type Client = (TcpStream, SocketAddr);

/// Serves until a signal comes, and then for `grace` at most.
pub fn serve(listener: TcpListener, grace: Duration) -> io::Result<()> {
    let signals = os::signals([SignalKind::Interrupt, SignalKind::Terminate])?;
    listener.set_nonblocking(true)?;
    let (events, subscriber) = topic(1024);
    let logger = chanmux::spawn(|| log(subscriber));
    let _ = events.send(Event::Listening(listener.local_addr()?));

    let (clients, waiting) = mpmc::bounded::<Client>(0);
    let (draining, working) = (CancellationToken::new(), WaitGroup::new());
    let result = thread_group(&CancellationToken::new(), |group| {
        let (events, waiting, draining, working) = (&events, &waiting, &draining, &working);
        for _ in 0..WORKERS {
            let at_work = working.enter();
            group.spawn(move |stop| {
                let _at_work = at_work;
                while let Ok((socket, peer)) = waiting.recv() {
                    let _ = events.send(Event::Joined(peer));
                    // One client's failure is no failure of the service.
                    let _ = events.send(match talk(&socket, draining, &stop) {
                        Ok(()) => Event::Left(peer),
                        Err(error) => Event::Dropped(peer, error.to_string()),
                    });
                }
                Ok(())
            });
        }
        group.spawn(move |stop| {
            let _cut_off = stop.drop_guard();
            let signal = accept(listener, clients, signals, &stop)?;
            let deadline = stop.child_with_timeout(grace);
            signal.into_iter().for_each(|signal| _ = events.send(Event::Stopping(signal)));
            draining.cancel();
            select! {
                recv(working) -> _ => {}
                recv(deadline) -> _ => {}
            }
            Ok(())
        });
    });
    drop(events);
    result.and(logger.join().expect("the logger does not panic"))
}

/// Hands clients to the workers until a signal comes, or `stop`. Returning closes both ends.
fn accept(
    listener: TcpListener,
    clients: mpmc::Sender<Client>,
    mut signals: Signals,
    stop: &CancellationToken,
) -> io::Result<Option<SignalKind>> {
    let mut next = None;
    loop {
        select! {
            recv(os::readable(&listener)) -> Ok(ready), if next.is_none() => {
                match ready.and_then(|()| listener.accept()) {
                    Ok(client) => next = Some(client),
                    Err(error) if has_hung_up(&error) => {}
                    Err(error) => return Err(error),
                }
            }
            send(clients, next.take().expect("the guard checked")) -> _, if next.is_some() => {}
            recv(signals) -> Ok(signal) => return Ok(Some(signal)),
            recv(stop) -> _ => return Ok(None),
        }
    }
}

/// Whether `accept` failed only because the caller did not wait for it.
fn has_hung_up(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::ConnectionAborted)
}

/// Answers one client until it hangs up. No call here can block past `stop`.
fn talk(
    mut socket: &TcpStream,
    draining: &CancellationToken,
    stop: &CancellationToken,
) -> io::Result<()> {
    socket.set_nonblocking(true)?;
    let (mut lines, mut warning) = (os::lines(socket), draining.take(1));
    let mut unsent = Vec::new();
    loop {
        select! {
            recv(lines) -> line, if unsent.is_empty() => {
                let Ok(line) = line else { return Ok(()) };
                writeln!(unsent, "{}", line?.to_uppercase())?;
            }
            recv(os::writable(socket)) -> Ok(ready), if !unsent.is_empty() => {
                match ready.and_then(|()| socket.write(&unsent)) {
                    Ok(count) => _ = unsent.drain(..count),
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    Err(error) => return Err(error),
                }
            }
            recv(warning) -> Ok(()) => writeln!(unsent, "* shutting down")?,
            recv(stop) -> _ => return Err(io::Error::other("cut off")),
        }
    }
}

/// Prints the events until the topic closes. A slow terminal loses events, and holds up no worker.
fn log(events: topic::Receiver<Event>) -> io::Result<()> {
    let mut out = io::stdout();
    for event in events {
        match event {
            Ok(Event::Listening(address)) => writeln!(out, "listening on {address}"),
            Ok(Event::Joined(peer)) => writeln!(out, "{peer} joined"),
            Ok(Event::Left(peer)) => writeln!(out, "{peer} left"),
            Ok(Event::Dropped(peer, why)) => writeln!(out, "{peer} dropped: {why}"),
            Ok(Event::Stopping(signal)) => writeln!(out, "stopping: {signal:?}"),
            Err(Lagged(missed)) => writeln!(out, "{missed} events were not logged"),
        }?;
    }
    writeln!(out, "stopped")
}
