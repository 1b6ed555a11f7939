//! Servers on one thread, with connections over loopback TCP to the load generator.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, thread};

use rustix::net::sockopt::set_socket_linger;
use rustix::process::{Resource, getrlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};

use super::load::{OPTION, Request};
use super::race::check_sum;
use crate::row::Figures;

/// The largest number of connections, apart from one.
pub const MOST: usize = 10_000;
/// What [`Connections::echo`] yields.
pub const FIGURES: &[&str] = &["ns per echo", "server CPU ns"];
/// The size of a server's buffer.
pub const BUFFER: usize = 1024;
/// What a client sends in place of closing its connection, which later runs use again.
pub const GOODBYE: &[u8] = b"\n";
/// Connections made at a time. The listener's queue has room for them all.
const BATCH: usize = 100;

/// Echoes on each socket until it says [`GOODBYE`], and gives them all back in the same order.
///
/// The sockets do not block. A client awaits each echo before it sends again, so writes have room.
pub type EchoServer = fn(Vec<TcpStream>) -> Vec<TcpStream>;

/// Starts to wait on all the sockets, and returns what takes the next line from any of them.
pub type LineReader = for<'a> fn(&'a [TcpStream]) -> Box<dyn FnMut() -> String + 'a>;

/// Lets this process, and the load generator after it, hold `CONNECTIONS` sockets.
///
/// # Errors
///
/// If the hard limit on descriptors is too low.
pub fn allow<const CONNECTIONS: usize>() -> Result<(), String> {
    let (mut limit, needed) = (getrlimit(Resource::Nofile), CONNECTIONS as u64 + 100);
    limit.current = limit.current.map(|current| current.max(needed));
    setrlimit(Resource::Nofile, limit)
        .map_err(|error| format!("it needs {needed} descriptors; see `ulimit -Hn` ({error})"))
}

/// Connections that rows, contenders and rounds share. Each is made when it is first needed, and
/// they last as long as any clone of this.
#[derive(Clone, Debug, Default)]
pub struct Connections(Arc<Mutex<Option<Pool>>>);

impl Connections {
    fn with<R>(&self, connections: usize, run: impl FnOnce(&mut Pool) -> R) -> R {
        let mut pool = self.0.lock().expect("no run has panicked");
        let pool = pool.get_or_insert_with(Pool::start);
        pool.grow_to(connections);
        run(pool)
    }

    /// Has `server` echo about `count` messages, the same number on each of its connections.
    ///
    /// One untimed echo on every connection comes first, so that the server has set them all up.
    pub fn echo(&self, connections: usize, server: EchoServer, count: u64) -> Figures {
        let count = count.next_multiple_of(connections as u64);
        self.with(connections, |pool| {
            let lent = Vec::from_iter(pool.sockets.drain(..connections));
            let serving = thread::spawn(move || server(lent));
            pool.ask(Request::Echo(connections, connections as u64));
            let before = cpu(ClockId::ProcessCPUTime);
            let nanos = pool.ask(Request::Echo(connections, count));
            let spent = cpu(ClockId::ProcessCPUTime) - before;
            pool.ask(Request::Goodbye(connections));
            pool.sockets.splice(..0, serving.join().expect("the server succeeds"));
            vec![nanos as f64 / count as f64, spent.as_nanos() as f64 / count as f64]
        })
    }

    /// The reading thread's CPU time per line, when one socket trickles and `idle` others are silent.
    pub fn among_idle(&self, idle: usize, reader: LineReader, count: u64) -> Figures {
        self.with(idle + 1, |pool| {
            let mut next_line = reader(&pool.sockets[..=idle]);
            pool.generator.request(Request::Trickle(count));
            let before = cpu(ClockId::ThreadCPUTime);
            let value = |_| next_line().trim_start().parse::<u64>().expect("a line is a number");
            let sum = (0..count).map(value).sum();
            let spent = cpu(ClockId::ThreadCPUTime) - before;
            pool.generator.answer();
            check_sum(sum, count);
            vec![spent.as_nanos() as f64 / count as f64]
        })
    }
}

fn cpu(clock: ClockId) -> Duration {
    clock_gettime(clock).try_into().expect("CPU time is not negative")
}

/// The server's ends of the connections, in the order in which the generator holds the others.
#[derive(Debug)]
struct Pool {
    sockets: Vec<TcpStream>,
    listener: TcpListener,
    generator: Generator,
}

impl Pool {
    fn start() -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a port is free");
        Self { sockets: Vec::new(), listener, generator: Generator::start() }
    }

    fn ask(&mut self, request: Request) -> u64 {
        self.generator.request(request);
        self.generator.answer()
    }

    fn grow_to(&mut self, connections: usize) {
        let port = self.listener.local_addr().expect("the listener is bound").port();
        while self.sockets.len() < connections {
            let batch = BATCH.min(connections - self.sockets.len());
            self.ask(Request::Connect(batch, port));
            for socket in self.listener.incoming().take(batch) {
                let socket = socket.expect("a client has connected");
                socket.set_nonblocking(true).expect("the socket is open");
                socket.set_nodelay(true).expect("the socket is open");
                // Closing then resets the connection, which leaves no port in TIME_WAIT.
                set_socket_linger(&socket, Some(Duration::ZERO)).expect("the socket is open");
                self.sockets.push(socket);
            }
        }
    }
}

/// The load generator's process.
#[derive(Debug)]
struct Generator {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Generator {
    fn start() -> Self {
        let mut command = Command::new(env::current_exe().expect("this program has a path"));
        command.arg(OPTION).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().expect("the load generator starts");
        Self { answers: BufReader::new(process.stdout.take().expect("it is piped")), process }
    }

    fn request(&mut self, request: Request) {
        let input = self.process.stdin.as_mut().expect("it is piped");
        input.write_all(format!("{request}\n").as_bytes()).expect("the load generator runs");
    }

    /// Waits until the request is done, and returns the nanoseconds that it took.
    fn answer(&mut self) -> u64 {
        let mut line = String::new();
        self.answers.read_line(&mut line).expect("the pipe can be read");
        line.trim_end().parse().expect("the load generator answers")
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        // This first closes its input, which ends it.
        let _ = self.process.wait();
    }
}
