//! The test with 10,000 idle clients. They live in a child process, so that each side needs only
//! one descriptor for each.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Command, Stdio};
use std::{env, thread};

use chanmux_testkit::watchdog;
use rustix::process::{Resource, getrlimit, setrlimit};

use crate::room::SMALL_ROOM;
use crate::server::Admin;
use crate::tests::{Guest, UNLIMITED, chat};

const IDLE: usize = 10_000;
const TALKERS: usize = 3;
/// Clients that connect at a time. The listener's queue has room for them all.
const BATCH: usize = 100;
/// Tells the child where the server is.
const ADDRESS: &str = "CHAT_SERVER_ADDRESS";
/// What the child prints once its clients are in the room.
const ALL_JOINED: &str = "all have joined";

/// Whether this process and its children may now open enough descriptors.
fn raise_descriptor_limit() -> bool {
    let (mut limit, needed) = (getrlimit(Resource::Nofile), IDLE as u64 + 200);
    limit.current = limit.current.map(|current| current.max(needed));
    setrlimit(Resource::Nofile, limit).is_ok()
}

/// The child's part: joins, says nothing, and at the end checks that every client heard it all.
fn be_the_crowd(address: SocketAddr) {
    let _watchdog = watchdog();
    let mut crowd = Vec::new();
    while crowd.len() < IDLE {
        crowd.extend((0..BATCH).map(|_| TcpStream::connect(address).unwrap()));
        // Each has been accepted once its welcome begins.
        for mut socket in &crowd[crowd.len() - BATCH..] {
            socket.read_exact(&mut [0]).unwrap();
        }
    }
    println!("{ALL_JOINED}");
    let ending = "guest1: one\nguest2: two\nguest3: three\n* closing: told to quit\n";
    for socket in crowd {
        let heard = io::read_to_string(socket).unwrap();
        assert!(heard.ends_with(ending), "{heard}");
    }
}

#[test]
fn a_few_clients_chat_among_ten_thousand_idle_ones() {
    if let Ok(address) = env::var(ADDRESS) {
        return be_the_crowd(address.parse().unwrap());
    }
    let test = thread::current().name().unwrap().to_owned();
    if !raise_descriptor_limit() {
        // Not `eprintln!`, whose output the test runner hides for a test that passes.
        let _ =
            writeln!(io::stderr(), "{test}: skipped: `ulimit -Hn` is too low for {IDLE} clients");
        return;
    }
    chat(UNLIMITED, |mut talkers: [Guest; TALKERS], address, admin| {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args([&test, "--exact", "--nocapture"]).env(ADDRESS, address.to_string());
        let mut child = child.stdout(Stdio::piped()).spawn().unwrap();
        let mut printed = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(printed.any(|line| line.unwrap().ends_with(ALL_JOINED)));
        for talker in &mut talkers {
            for number in TALKERS + 1..=SMALL_ROOM {
                assert_eq!(talker.hear(), format!("* guest{number} joined"));
            }
        }

        let mut visitor = Guest::connect(address);
        assert_eq!(visitor.hear(), format!("* you are guest{}", TALKERS + IDLE + 1));
        // A room this large announces neither its arrival nor its departure.
        drop(visitor);
        for (speaker, line) in ["one", "two", "three"].into_iter().enumerate() {
            talkers[speaker].say(line);
            for listener in (0..TALKERS).filter(|&listener| listener != speaker) {
                assert_eq!(talkers[listener].hear(), format!("guest{}: {line}", speaker + 1));
            }
        }
        assert!(admin.send(Admin::Quit).is_ok());
        assert!(child.wait().unwrap().success());
    });
}
