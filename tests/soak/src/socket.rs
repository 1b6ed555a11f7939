//! A link over a Unix socket, with a line for each message.
//!
//! It relies on what Linux does when a reader shuts down: later writes fail, and earlier ones stay.

use std::io::{ErrorKind, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;

use chanmux::os::{self, Lines, Ready};
use chanmux::{IChannel, Miss, OChannel, SendError, Watcher};

use crate::message::Message;

pub struct Writer(Ready<UnixStream>);

pub struct Reader(Lines<UnixStream>);

pub fn pair() -> (Writer, Reader) {
    let (near, far) = UnixStream::pair().expect("two descriptors are free");
    (Writer(os::writable(near)), Reader(os::lines(far)))
}

impl OChannel for Writer {
    type Item = Message;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.attempt_recv().map(|ready| ready.expect("the socket can be polled"))
    }

    fn commit(&mut self, message: Message) -> Result<(), SendError<Message>> {
        let line = format!("{} {}\n", message.label.sender, message.label.serial);
        self.0.get_mut().write_all(line.as_bytes()).map_err(|error| {
            assert_eq!(error.kind(), ErrorKind::BrokenPipe);
            self.0.close();
            SendError(message)
        })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.get_ref().shutdown(Shutdown::Write).expect("it is a socket");
    }
}

impl IChannel for Reader {
    type Item = Message;

    fn attempt_recv(&mut self) -> Result<Message, Miss> {
        let line = self.0.attempt_recv()?.expect("the socket can be read");
        let parsed = line.split_once(' ').and_then(|(sender, serial)| {
            Some(Message::new(sender.parse().ok()?, serial.parse().ok()?, false))
        });
        Ok(parsed.unwrap_or_else(|| panic!("corrupt: {line:?} came out of a socket")))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.get_ref().shutdown(Shutdown::Read).expect("it is a socket");
    }
}

impl Drop for Reader {
    /// Drops the messages that are on their way, as a channel's receiver does.
    fn drop(&mut self) {
        self.close();
        drop(self.messages().collect::<Vec<_>>());
    }
}
