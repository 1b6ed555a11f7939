//! The clients. No write blocks: what a socket will not take waits until that socket is writable.

use std::collections::{HashMap, VecDeque};
use std::io::{ErrorKind, Write};
use std::net::TcpStream;
use std::rc::Rc;

use chanmux::ChannelSet;
use chanmux::combine::Key;
use chanmux::os::{self, Lines, Ready};

pub const LONGEST_LINE: usize = 4096;

type Writable = ChannelSet<Ready<Rc<TcpStream>>>;

struct Client {
    name: String,
    socket: Rc<TcpStream>,
    backlog: VecDeque<u8>,
    /// Its key among the writable sockets, while it has a backlog.
    waiting: Option<Key>,
}

impl Client {
    fn send(&mut self, line: &str, writable: &mut Writable) {
        self.backlog.extend(line.as_bytes());
        self.backlog.push_back(b'\n');
        if self.waiting.is_none() {
            self.flush(writable);
        }
    }

    fn flush(&mut self, writable: &mut Writable) {
        while !self.backlog.is_empty() && self.waiting.is_none() {
            match (&*self.socket).write(self.backlog.as_slices().0) {
                Ok(count) => drop(self.backlog.drain(..count)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.waiting = Some(writable.insert(os::writable(Rc::clone(&self.socket))));
                }
                // The connection is broken, so its lines end too, and then the client leaves.
                Err(_) => self.backlog.clear(),
            }
        }
    }
}

pub struct Room {
    /// What the clients say. A client is known by its key in this set.
    pub lines: ChannelSet<Lines<Rc<TcpStream>>>,
    /// The sockets of the clients that have a backlog.
    pub writable: Writable,
    clients: HashMap<Key, Client>,
    guests: u64,
    longest_backlog: usize,
}

impl Room {
    pub fn new(longest_backlog: usize) -> Self {
        let (lines, writable) = Default::default();
        Self { lines, writable, clients: HashMap::new(), guests: 0, longest_backlog }
    }

    pub fn len(&self) -> usize {
        self.clients.len()
    }

    pub fn join(&mut self, socket: TcpStream) {
        if socket.set_nonblocking(true).and_then(|()| socket.set_nodelay(true)).is_err() {
            return;
        }
        self.guests += 1;
        let (name, socket) = (format!("guest{}", self.guests), Rc::new(socket));
        self.announce(&format!("* {name} joined"));
        let welcome = format!("* you are {name}");
        let key = self.lines.insert(os::lines(Rc::clone(&socket)).max_len(LONGEST_LINE));
        self.clients.insert(key, Client { name, socket, backlog: VecDeque::new(), waiting: None });
        self.tell(key, &welcome);
    }

    pub fn leave(&mut self, key: Key) {
        let Some(client) = self.clients.remove(&key) else { return };
        self.lines.remove(key);
        if let Some(waiting) = client.waiting {
            self.writable.remove(waiting);
        }
        self.announce(&format!("* {} left", client.name));
    }

    /// Passes a client's line on to the others.
    pub fn say(&mut self, speaker: Key, line: &str) {
        let line = format!("{}: {line}", self.clients[&speaker].name);
        self.send(&line, |key| key != speaker);
    }

    pub fn tell(&mut self, client: Key, line: &str) {
        self.send(line, |key| key == client);
    }

    pub fn announce(&mut self, line: &str) {
        self.send(line, |_| true);
    }

    fn send(&mut self, line: &str, is_for: impl Fn(Key) -> bool) {
        for (_, client) in self.clients.iter_mut().filter(|(key, _)| is_for(**key)) {
            client.send(line, &mut self.writable);
        }
    }

    /// Writes on to the socket that has become writable under `key`.
    pub fn catch_up(&mut self, key: Key) {
        self.writable.remove(key);
        if let Some(client) = self.clients.values_mut().find(|client| client.waiting == Some(key)) {
            client.waiting = None;
            client.flush(&mut self.writable);
        }
    }

    pub fn drop_laggards(&mut self) {
        while let Some((&key, _)) =
            self.clients.iter().find(|(_, client)| client.backlog.len() > self.longest_backlog)
        {
            self.leave(key);
        }
    }
}
