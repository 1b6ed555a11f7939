//! The clients. No write blocks: what a socket will not take waits until that socket is writable.
//!
//! Only a line that is meant for everyone visits every client.

use std::collections::{HashMap, VecDeque};
use std::io::{ErrorKind, Write};
use std::net::TcpStream;
use std::rc::Rc;

use chanmux::ChannelSet;
use chanmux::combine::Key;
use chanmux::os::{self, Lines, Ready};

pub const LONGEST_LINE: usize = 4096;
/// A larger room announces no arrival or departure, or filling it would take a write for each pair.
pub const SMALL_ROOM: usize = 50;

/// The clients that have a backlog.
#[derive(Default)]
pub struct Behind {
    pub writable: ChannelSet<Ready<Rc<TcpStream>>>,
    /// The client for each key of `writable`.
    owners: HashMap<Key, Key>,
    /// Those whose backlog has outgrown `longest_backlog`.
    laggards: Vec<Key>,
    longest_backlog: usize,
}

impl Behind {
    /// Stops waiting for a socket, and returns its client.
    fn remove(&mut self, waiting: Key) -> Option<Key> {
        self.writable.remove(waiting);
        self.owners.remove(&waiting)
    }
}

struct Client {
    key: Key,
    name: String,
    socket: Rc<TcpStream>,
    backlog: VecDeque<u8>,
    /// Its key among the writable sockets, while it has a backlog.
    waiting: Option<Key>,
}

impl Client {
    fn send(&mut self, line: &str, behind: &mut Behind) {
        self.backlog.extend(line.as_bytes());
        self.backlog.push_back(b'\n');
        self.flush(behind);
        if self.backlog.len() > behind.longest_backlog {
            behind.laggards.push(self.key);
        }
    }

    fn flush(&mut self, behind: &mut Behind) {
        while !self.backlog.is_empty() && self.waiting.is_none() {
            match (&*self.socket).write(self.backlog.as_slices().0) {
                Ok(count) => drop(self.backlog.drain(..count)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    let waiting = behind.writable.insert(os::writable(Rc::clone(&self.socket)));
                    behind.owners.insert(waiting, self.key);
                    self.waiting = Some(waiting);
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
    pub behind: Behind,
    clients: HashMap<Key, Client>,
    guests: u64,
}

impl Room {
    pub fn new(longest_backlog: usize) -> Self {
        let behind = Behind { longest_backlog, ..Behind::default() };
        Self { lines: ChannelSet::new(), behind, clients: HashMap::new(), guests: 0 }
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
        self.announce_if_small(&format!("* {name} joined"));
        let welcome = format!("* you are {name}");
        let key = self.lines.insert(os::lines(Rc::clone(&socket)).max_len(LONGEST_LINE));
        let client = Client { key, name, socket, backlog: VecDeque::new(), waiting: None };
        self.clients.insert(key, client);
        self.tell(key, &welcome);
    }

    pub fn leave(&mut self, key: Key) {
        let Some(client) = self.clients.remove(&key) else { return };
        self.lines.remove(key);
        if let Some(waiting) = client.waiting {
            self.behind.remove(waiting);
        }
        self.announce_if_small(&format!("* {} left", client.name));
    }

    /// Passes a client's line on to the others.
    pub fn say(&mut self, speaker: Key, line: &str) {
        let line = format!("{}: {line}", self.clients[&speaker].name);
        for client in self.clients.values_mut().filter(|client| client.key != speaker) {
            client.send(&line, &mut self.behind);
        }
    }

    pub fn tell(&mut self, key: Key, line: &str) {
        if let Some(client) = self.clients.get_mut(&key) {
            client.send(line, &mut self.behind);
        }
    }

    pub fn announce(&mut self, line: &str) {
        self.clients.values_mut().for_each(|client| client.send(line, &mut self.behind));
    }

    /// Announces news of a client who is not among `clients`.
    fn announce_if_small(&mut self, line: &str) {
        if self.len() < SMALL_ROOM {
            self.announce(line);
        }
    }

    /// Writes on to the socket that has become writable under `waiting`.
    pub fn catch_up(&mut self, waiting: Key) {
        let owner = self.behind.remove(waiting);
        if let Some(client) = owner.and_then(|key| self.clients.get_mut(&key)) {
            client.waiting = None;
            client.flush(&mut self.behind);
        }
    }

    pub fn drop_laggards(&mut self) {
        while let Some(key) = self.behind.laggards.pop() {
            self.leave(key);
        }
    }
}
