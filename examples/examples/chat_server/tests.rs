use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use chanmux::mpsc;
use chanmux_testkit::{BRIEF, watchdog};

use crate::room::LONGEST_LINE;
use crate::server::{Admin, Limits, Server};

pub const UNLIMITED: Limits =
    Limits { idle: Duration::MAX, backlog: usize::MAX, clients: usize::MAX };

pub struct Guest(BufReader<TcpStream>);

impl Guest {
    pub fn connect(address: SocketAddr) -> Self {
        let socket = TcpStream::connect(address).unwrap();
        socket.set_nodelay(true).unwrap();
        Self(BufReader::new(socket))
    }

    pub fn say(&mut self, line: &str) {
        self.0.get_mut().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    /// The next line, or nothing once the server has hung up.
    pub fn hear(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }
}

/// Runs `test` with `N` guests who have all seen each other join.
pub fn chat<const N: usize>(
    limits: Limits,
    test: impl FnOnce([Guest; N], SocketAddr, &mpsc::Sender<Admin>),
) {
    let _watchdog = watchdog();
    let server = Server::bind(0, limits).unwrap();
    let (address, (admin, commands)) = (server.address().unwrap(), mpsc::unbounded());
    assert!(address.ip().is_loopback());
    let serving = thread::spawn(move || server.serve(commands));
    let mut guests = [(); N].map(|()| Guest::connect(address));
    for (number, guest) in (1..).zip(&mut guests) {
        assert_eq!(guest.hear(), format!("* you are guest{number}"));
        (number + 1..=N).for_each(|next| assert_eq!(guest.hear(), format!("* guest{next} joined")));
    }
    test(guests, address, &admin);
    // The test may have stopped it already.
    let _ = admin.send(Admin::Quit);
    assert_eq!(serving.join().unwrap().unwrap(), "told to quit");
}

#[test]
fn a_line_reaches_everyone_else_and_so_does_a_departure() {
    chat(UNLIMITED, |[mut ann, mut bob, mut cat], _, _| {
        ann.say("hello");
        assert_eq!([bob.hear(), cat.hear()], ["guest1: hello"; 2]);
        drop(cat);
        assert_eq!([ann.hear(), bob.hear()], ["* guest3 left"; 2]);
    });
}

#[test]
fn half_a_line_holds_nobody_up_and_an_endless_one_is_refused() {
    chat(UNLIMITED, |[mut ann, mut bob], _, _| {
        ann.0.get_mut().write_all(b"hel").unwrap();
        bob.say(&"x".repeat(LONGEST_LINE + 1));
        assert!(bob.hear().starts_with("* not sent: line is longer"));
        bob.say("anyone?");
        assert_eq!(ann.hear(), "guest2: anyone?");
        ann.say("lo");
        assert_eq!(bob.hear(), "guest1: hello");
    });
}

#[test]
fn the_admin_announces_and_stops_the_server() {
    chat(UNLIMITED, |[mut ann], _, admin| {
        admin.send_all([Admin::Announce("last orders".into()), Admin::Quit]).unwrap();
        let heard = [ann.hear(), ann.hear(), ann.hear()];
        assert_eq!(heard, ["* last orders", "* closing: told to quit", ""]);
    });
}

#[test]
fn a_slow_client_stalls_nobody_and_catches_up_in_order() {
    chat(UNLIMITED, |[mut talker, mut quick, mut slow], _, _| {
        // Several times what the system buffers for one connection.
        let lines = || (0..4_000).map(|number| format!("{number:>LONGEST_LINE$}"));
        thread::scope(|scope| {
            scope.spawn(|| lines().for_each(|line| talker.say(&line)));
            for reader in [&mut quick, &mut slow] {
                lines().for_each(|line| assert_eq!(reader.hear(), format!("guest1: {line}")));
            }
        });
    });
}

#[test]
fn a_client_that_falls_too_far_behind_is_dropped() {
    chat(Limits { backlog: 1 << 16, ..UNLIMITED }, |[mut talker, mut quick, _deaf], _, _| {
        let line = "x".repeat(LONGEST_LINE);
        let news = std::iter::repeat_with(|| {
            talker.say(&line);
            quick.hear()
        });
        assert_eq!({ news }.find(|heard| !heard.ends_with(&line)).unwrap(), "* guest3 left");
    });
}

#[test]
fn a_full_room_admits_the_next_client_when_one_leaves() {
    chat(Limits { clients: 2, ..UNLIMITED }, |[mut ann, bob], address, _| {
        let mut cat = Guest::connect(address);
        drop(bob);
        assert_eq!([ann.hear(), ann.hear()], ["* guest2 left", "* guest3 joined"]);
        assert_eq!(cat.hear(), "* you are guest3");
    });
}

#[test]
fn an_idle_server_stops_by_itself_and_not_because_the_admin_has_gone() {
    let _watchdog = watchdog();
    let (server, start) = (Server::bind(0, Limits { idle: BRIEF, ..UNLIMITED }), Instant::now());
    assert_eq!(server.unwrap().serve(chanmux::from_iter([])).unwrap(), "idle for too long");
    assert!(start.elapsed() >= BRIEF);
}
