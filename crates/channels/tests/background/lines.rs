//! `os::lines` on datagrams, terminals and a line that never ends.

use std::fs::File;
use std::io::{Seek, Write};
use std::net::UdpSocket;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::net::UnixDatagram;
use std::ptr::{null, null_mut};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{ChannelSet, TryRecvError, any, mpmc, os};
use chanmux_testkit::{Bell, ManualTask, watchdog};

fn udp() -> (OwnedFd, OwnedFd) {
    let [near, far] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    near.connect(far.local_addr().unwrap()).unwrap();
    far.connect(near.local_addr().unwrap()).unwrap();
    (near.into(), far.into())
}

fn unix(kind: libc::c_int) -> (OwnedFd, OwnedFd) {
    let mut ends = [0; 2];
    // SAFETY: the call writes two descriptors, which nobody else owns.
    unsafe {
        let kind = kind | libc::SOCK_CLOEXEC;
        assert_eq!(libc::socketpair(libc::AF_UNIX, kind, 0, ends.as_mut_ptr()), 0);
        ends.map(|end| OwnedFd::from_raw_fd(end)).into()
    }
}

/// A reading end and its peer, of each kind. The sender's type only lends its `send`.
fn datagram_sockets() -> [(OwnedFd, UnixDatagram); 3] {
    [unix(libc::SOCK_DGRAM), unix(libc::SOCK_SEQPACKET), udp()]
        .map(|(near, far)| (near, far.into()))
}

fn send(socket: &UnixDatagram, datagrams: &[&str]) {
    for datagram in datagrams {
        assert_eq!(socket.send(datagram.as_bytes()).unwrap(), datagram.len());
    }
}

fn to_the_end(source: impl AsFd) -> Vec<String> {
    os::lines(source).into_iter().map(Result::unwrap).collect()
}

#[test]
fn long_empty_and_queued_datagrams_lose_nothing() {
    let (_watchdog, long) = (watchdog(), "x".repeat(40_000));
    for (near, far) in datagram_sockets() {
        send(&far, &["", "one\n", &format!("{long}\ntwo\n"), "", "", "th", "ree\n", ""]);
        let mut lines = os::lines(near);
        for expected in ["one", &long, "two", "three"] {
            assert!(lines.recv().unwrap().unwrap() == expected);
        }
        assert_eq!(lines.try_recv().err(), Some(TryRecvError::Empty));
        let task = ManualTask::start(lines.recv_async());
        send(&far, &["", "four\n"]);
        assert_eq!(task.finish().unwrap().unwrap().unwrap(), "four");
    }
}

#[test]
fn a_datagram_over_the_limit_spoils_only_its_own_line() {
    let _watchdog = watchdog();
    for (near, far) in datagram_sockets() {
        send(&far, &[&format!("{}\none\n", "x".repeat(20_000)), "two\n"]);
        let lines = os::lines(near).max_len(10).into_iter().take(3).map(Result::ok);
        assert_eq!(Vec::from_iter(lines), [None, Some("one".into()), Some("two".into())]);
    }
}

#[test]
fn a_socket_that_is_shut_down_yields_what_is_queued_and_ends() {
    let _watchdog = watchdog();
    for (near, far) in datagram_sockets() {
        send(&far, &["one\n", "", "", "last"]);
        // SAFETY: the call takes no pointer.
        assert_eq!(unsafe { libc::shutdown(near.as_raw_fd(), libc::SHUT_RD) }, 0);
        assert_eq!(to_the_end(near), ["one", "last"]);
    }
}

#[test]
fn an_empty_packet_before_a_hang_up_is_not_the_end() {
    let (_watchdog, (near, far)) = (watchdog(), unix(libc::SOCK_SEQPACKET));
    send(&far.into(), &["", "one\n", "", "", "last", ""]);
    assert_eq!(to_the_end(near), ["one", "last"]);
}

#[test]
fn packets_from_a_peer_that_left_its_own_unread_come_before_the_error() {
    let (_watchdog, (near, far)) = (watchdog(), unix(libc::SOCK_SEQPACKET));
    let near = UnixDatagram::from(near);
    send(&near, &["unread\n"]);
    send(&far.into(), &["one\n", "two\n"]);
    let lines = os::lines(near).into_iter().map(|line| line.map_err(|error| error.kind()));
    let reset = Err(std::io::ErrorKind::ConnectionReset);
    assert_eq!(Vec::from_iter(lines), [Ok("one".into()), Ok("two".into()), reset]);
}

#[test]
fn datagrams_that_are_queued_come_before_a_refusal() {
    // Another test's child process could hold the peer open for a moment.
    chanmux_testkit::in_child_process(|| {
        let (near, far) = udp();
        let near = UnixDatagram::from(near);
        send(&far.into(), &["one\n", "", "two\n"]);
        send(&near, &["to nobody"]);
        let lines = os::lines(near).into_iter().map(|line| line.map_err(|error| error.kind()));
        let refused = Err(std::io::ErrorKind::ConnectionRefused);
        assert_eq!(Vec::from_iter(lines), [Ok("one".into()), Ok("two".into()), refused]);
    });
}

/// The controlling side of a pseudo-terminal, and the side that a program has.
fn terminal() -> (File, File) {
    let (mut master, mut slave) = (0, 0);
    // SAFETY: the call writes two descriptors, which nobody else owns, and takes null for the rest.
    unsafe {
        assert_eq!(libc::openpty(&raw mut master, &raw mut slave, null_mut(), null(), null()), 0);
        (File::from_raw_fd(master), File::from_raw_fd(slave))
    }
}

#[test]
fn a_terminal_s_last_line_comes_when_its_program_ends() {
    // Another test's child process would inherit the terminal, and keep it open.
    chanmux_testkit::in_child_process(|| {
        let (master, mut slave) = terminal();
        let mut lines = os::lines(master);
        let task = ManualTask::start(lines.recv_async());
        slave.write_all(b"one\nlast").unwrap();
        assert_eq!(task.finish().unwrap().unwrap().unwrap(), "one");
        let task = ManualTask::start(lines.recv_async());
        drop(slave);
        assert_eq!(task.finish().unwrap().unwrap().unwrap(), "last");
        assert!(lines.recv().is_err());
    });
}

#[test]
fn typed_lines_end_at_the_end_of_file_key() {
    let (_watchdog, (mut master, slave)) = (watchdog(), terminal());
    master.write_all(b"one\n\nlast\x04\x04").unwrap();
    assert_eq!(to_the_end(slave), ["one", "", "last"]);
}

/// How many bytes `call` reads of a line of a gigabyte, which has been reported as too long.
fn bytes_read(call: impl FnOnce(os::Lines<&File>)) -> u64 {
    // SAFETY: the name is a C string, and the call returns a descriptor that nobody else owns.
    let mut file = unsafe {
        let fd = libc::memfd_create(c"endless".as_ptr(), libc::MFD_CLOEXEC);
        assert!(fd >= 0);
        File::from_raw_fd(fd)
    };
    file.set_len(1 << 30).unwrap();
    let mut lines = os::lines(&file).max_len(10);
    assert!(lines.recv().unwrap().is_err());
    call(lines);
    file.stream_position().unwrap()
}

#[test]
fn a_call_that_does_not_wait_reads_a_bounded_part_of_an_endless_line() {
    let _watchdog = watchdog();
    let read = [
        bytes_read(|mut lines| assert!(lines.try_recv().is_err())),
        bytes_read(|mut lines| assert!(lines.recv_timeout(Duration::ZERO).is_err())),
        bytes_read(|mut lines| assert!(Bell::default().poll(&mut lines.recv_async()).is_pending())),
        bytes_read(|lines| assert!(ChannelSet::from_iter([lines]).try_recv().is_err())),
        bytes_read(|lines| assert!(lines.chunks(2, crate::HOUR).try_recv().is_err())),
    ];
    assert!(read.iter().all(|&bytes| bytes < 2 << 20), "{read:?}");
}

#[test]
fn an_idle_channel_beside_an_endless_line_does_not_lift_that_bound() {
    let _watchdog = watchdog();
    let ((unread, unbuffered), (mut tx, mut drained)) =
        (mpmc::bounded::<()>(0), chanmux::channel(64));
    tx.send_slice(&[(); 64]).unwrap();
    assert_eq!(drained.try_iter().count(), 64);
    let (shared_tx, shared) = mpmc::bounded(64);
    shared_tx.send_slice(&[(); 64]).unwrap();
    assert_eq!(shared.try_iter().count(), 64);
    let (full, _rx) = mpmc::bounded(1);
    full.send(()).unwrap();
    let read = [
        bytes_read(|lines| assert!(any((lines, &unbuffered)).try_recv().is_err())),
        bytes_read(|lines| assert!(any((lines, &mut drained)).try_recv().is_err())),
        bytes_read(|lines| assert!(any((lines, &shared)).try_recv().is_err())),
        bytes_read(|mut lines| {
            chanmux::select_biased! {
                recv(lines) -> _ => unreachable!(),
                send(full, ()) -> _ => unreachable!(),
                recv(unbuffered) -> _ => unreachable!(),
                default => {},
            }
        }),
        bytes_read(|mut lines| {
            chanmux::select_biased! {
                recv(lines) -> _ => unreachable!(),
                send(unread, ()) -> _ => unreachable!(),
                default => {},
            }
        }),
    ];
    assert!(read.iter().all(|&bytes| bytes < 2 << 20), "{read:?}");
}
