//! The load generator: the clients of the rows with [`sockets`](super::sockets).
//!
//! It is a process of its own, so that neither side needs two descriptors for a connection, and its
//! CPU time is not the server's. It reads a request from each line of its input, and answers with
//! the nanoseconds that it took. It uses blocking calls in a fixed order, one write and one read for
//! an echo, so it does less for a message than any server.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::time::Instant;
use std::{fmt, thread};

use super::paced::PERIOD;
use super::sockets::GOODBYE;

/// The option that makes `compare` the load generator.
pub const OPTION: &str = "--generate-load";
/// The bytes in a message.
const SIZE: usize = 64;
/// The most echoes that are awaited at once.
const IN_FLIGHT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    /// Makes so many more connections to this port.
    Connect(usize, u16),
    /// On the first so many connections in turn, has this many messages echoed.
    Echo(usize, u64),
    /// Sends this many messages on the first connection, with a pause before each.
    Trickle(u64),
    /// Says [`GOODBYE`] on the first so many connections.
    Goodbye(usize),
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Connect(connections, port) => write!(f, "connect {connections} {port}"),
            Self::Echo(connections, count) => write!(f, "echo {connections} {count}"),
            Self::Trickle(count) => write!(f, "trickle {count}"),
            Self::Goodbye(connections) => write!(f, "goodbye {connections}"),
        }
    }
}

impl Request {
    fn parse(line: &str) -> Option<Self> {
        Some(match Vec::from_iter(line.split(' '))[..] {
            ["connect", number, port] => Self::Connect(number.parse().ok()?, port.parse().ok()?),
            ["echo", number, count] => Self::Echo(number.parse().ok()?, count.parse().ok()?),
            ["trickle", count] => Self::Trickle(count.parse().ok()?),
            ["goodbye", number] => Self::Goodbye(number.parse().ok()?),
            _ => return None,
        })
    }

    fn run(self, sockets: &mut Vec<TcpStream>) -> io::Result<()> {
        match self {
            Self::Connect(connections, port) => (0..connections).try_for_each(|_| {
                let socket = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
                socket.set_nodelay(true).map(|()| sockets.push(socket))
            }),
            Self::Echo(connections, count) => echo(&sockets[..connections], count),
            Self::Trickle(count) => (1..=count).try_for_each(|value| {
                thread::sleep(PERIOD);
                sockets[0].write_all(&message(value))
            }),
            Self::Goodbye(connections) => {
                sockets[..connections].iter_mut().try_for_each(|socket| socket.write_all(GOODBYE))
            }
        }
    }
}

/// Serves requests until the input ends.
pub fn generate() -> io::Result<()> {
    let mut sockets = Vec::new();
    for line in io::stdin().lines() {
        let line = line?;
        let unknown = || io::Error::other(format!("the load generator has no request {line:?}"));
        let (request, start) = (Request::parse(&line).ok_or_else(unknown)?, Instant::now());
        request.run(&mut sockets)?;
        writeln!(io::stdout(), "{}", start.elapsed().as_nanos())?;
    }
    Ok(())
}

/// A line that ends in `value`.
fn message(value: u64) -> [u8; SIZE] {
    let mut line = [b' '; SIZE];
    writeln!(&mut line[SIZE - 21..], "{value:>20}").expect("a `u64` has 20 digits at most");
    line
}

/// Sends the values 1 to `count`, with one at most in flight on a socket, and checks each echo.
fn echo(sockets: &[TcpStream], count: u64) -> io::Result<()> {
    let socket = |value: u64| &sockets[value as usize % sockets.len()];
    let window = IN_FLIGHT.min(sockets.len()) as u64;
    for value in 1..=count + window {
        if value > window {
            let (oldest, mut echoed) = (value - window, [0; SIZE]);
            socket(oldest).read_exact(&mut echoed)?;
            assert_eq!(echoed, message(oldest), "wrong echo");
        }
        if value <= count {
            socket(value).write_all(&message(value))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::Request::*;
    use super::*;

    #[test]
    fn a_request_is_read_as_it_was_written() {
        for request in [Connect(100, 65535), Echo(10, u64::MAX), Trickle(3), Goodbye(10)] {
            assert_eq!(Request::parse(&request.to_string()), Some(request));
        }
        assert_eq!(Request::parse("echo 10"), None);
    }

    #[test]
    fn a_message_is_one_line_that_holds_its_value() {
        for value in [1, u64::MAX] {
            assert_eq!(message(value), format!("{value:>63}\n").as_bytes());
        }
    }
}
