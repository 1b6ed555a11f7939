//! `os::readable` and `os::writable`, alone and beside other channels.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixStream;
use std::thread;

use chanmux::os::{readable, writable};
use chanmux::prelude::*;
use chanmux::{Any2, ChannelSet, TryRecvError, all, any, channel, from_iter, mpmc, select};
use chanmux_testkit::{BRIEF, watchdog};

use crate::once_asleep;

fn pair() -> (UnixStream, UnixStream) {
    UnixStream::pair().unwrap()
}

/// Writes a byte once this thread sleeps. The socket stays open until the result is dropped.
fn write_later(mut socket: UnixStream) -> impl Sized {
    once_asleep(move || socket.write_all(b"x").map(|()| socket))
}

fn is_ready(mut channel: impl IChannel<Item = io::Result<()>>) -> bool {
    channel.try_recv().map(Result::unwrap).is_ok()
}

#[test]
fn a_descriptor_is_ready_exactly_while_it_has_data() {
    let (near, mut far) = pair();
    for _ in 0..100 {
        assert!(!is_ready(readable(&near)));
        far.write_all(b"x").unwrap();
        assert!(is_ready(readable(&near)) && is_ready(readable(&near)));
        (&near).read_exact(&mut [0]).unwrap();
    }
}

#[test]
fn a_full_socket_becomes_writable_when_its_peer_reads() {
    let (_watchdog, (mut near, mut far)) = (watchdog(), pair());
    near.set_nonblocking(true).unwrap();
    assert!(is_ready(writable(&near)));
    let written = std::iter::from_fn(|| near.write(&[0; 4096]).ok()).sum();
    assert!(writable(&near).recv_timeout(BRIEF).is_err());
    let _reader = once_asleep(move || far.read_exact(&mut vec![0; written]).map(|()| far));
    writable(&near).recv().unwrap().unwrap();
    assert_eq!(near.write(b"x").unwrap(), 1);
}

#[test]
fn one_descriptor_is_awaited_both_ways_at_once() {
    let (_watchdog, (near, _far)) = (watchdog(), pair());
    assert!(matches!(any((readable(&near), writable(&near))).recv(), Ok(Any2::B(Ok(())))));
}

#[test]
fn a_hang_up_wakes_a_reader() {
    let (_watchdog, (mut reader, writer)) = (watchdog(), io::pipe().unwrap());
    once_asleep(move || drop(writer));
    readable(&reader).recv().unwrap().unwrap();
    assert_eq!(reader.read(&mut [0]).unwrap(), 0);
}

#[test]
fn an_error_wakes_a_writer() {
    let (_watchdog, (mut near, far)) = (watchdog(), pair());
    near.set_nonblocking(true).unwrap();
    while near.write(&[0; 4096]).is_ok() {}
    once_asleep(move || drop(far));
    writable(&near).recv().unwrap().unwrap();
    assert_ne!(near.write(b"x").unwrap_err().kind(), io::ErrorKind::WouldBlock);
}

#[test]
fn a_listener_is_readable_when_a_client_connects() {
    let (_watchdog, listener) = (watchdog(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = listener.local_addr().unwrap();
    assert!(!is_ready(readable(&listener)));
    let client = once_asleep(move || TcpStream::connect(address).unwrap());
    readable(&listener).recv().unwrap().unwrap();
    assert_eq!(listener.accept().unwrap().1, client.join().unwrap().local_addr().unwrap());
}

#[test]
fn closing_the_channel_leaves_the_descriptor_open() {
    let (near, mut far) = pair();
    let mut ready = writable(near);
    ready.close();
    assert_eq!(ready.try_recv().unwrap_err(), TryRecvError::Disconnected);
    ready.get_mut().write_all(b"a").unwrap();
    ready.into_inner().write_all(b"b").unwrap();
    assert_eq!(io::read_to_string(&mut far).unwrap(), "ab");
}

#[test]
fn channels_wake_a_thread_that_sleeps_on_a_descriptor() {
    let (_watchdog, (near, _far)) = (watchdog(), pair());
    for capacity in [0, 1] {
        let ((mut ping_tx, ping), (pong, pong_rx)) = (channel(1), mpmc::bounded(capacity));
        thread::spawn(move || (0..500).all(|n| ping_tx.send(n).is_ok() && pong_rx.recv() == Ok(n)));
        let mut echoed = 0;
        for event in any((ping, readable(&near))).iter().take(500) {
            let Any2::A(n) = event else { panic!("the socket is idle") };
            select! {
                send(pong, n) -> result => echoed += u32::from(result.is_ok()),
                recv(readable(&near)) -> _ => panic!("the socket is idle"),
            }
        }
        assert_eq!(echoed, 500);
    }
}

#[test]
fn any_names_the_descriptor_that_became_ready() {
    let _watchdog = watchdog();
    let (near, mut far): (Vec<_>, Vec<_>) = (0..5).map(|_| pair()).unzip();
    let _writer = write_later(far.remove(3));
    assert!(matches!(any(Vec::from_iter(near.iter().map(readable))).recv(), Ok((3, Ok(())))));
}

#[test]
fn all_waits_for_the_descriptor_and_for_the_channel() {
    let (_watchdog, (near, far), (mut tx, rx)) = (watchdog(), pair(), channel(1));
    let mut both = all((readable(&near), rx));
    tx.send(1).unwrap();
    assert!(both.recv_timeout(BRIEF).is_err() && tx.len() == 1);
    let _writer = write_later(far);
    assert!(matches!(both.recv(), Ok((Ok(()), 1))));
    // The thread sleeps although the socket stays readable, or this never sends.
    once_asleep(move || tx.send(2));
    assert!(matches!(both.recv(), Ok((Ok(()), 2))));
}

#[test]
fn a_set_mixes_descriptors_and_channels_and_forgets_those_removed() {
    let (_watchdog, (near, far), (mut tx, rx)) = (watchdog(), pair(), channel(1));
    let mut set = ChannelSet::new();
    let socket = set.insert(readable(near).map(|ready| ready.map_or(0, |()| 1)).boxed());
    let channel = set.insert(rx.boxed());
    let _writer = write_later(far);
    assert_eq!(set.recv(), Ok((socket, Ok(1))));
    let _still_readable = set.remove(socket).unwrap();
    once_asleep(move || tx.send(2));
    assert_eq!(set.recv(), Ok((channel, Ok(2))));
}

#[test]
fn a_busy_channel_does_not_starve_a_socket_that_becomes_ready() {
    /// `next` says whether the socket won.
    fn check(mut near: &UnixStream, mut far: &UnixStream, mut next: impl FnMut() -> bool) {
        assert!((0..1000).all(|_| !next()));
        far.write_all(b"x").unwrap();
        while !next() {}
        near.read_exact(&mut [0]).unwrap();
    }

    let (_watchdog, (near, far), busy) = (watchdog(), pair(), || from_iter(std::iter::repeat(())));
    check(
        &near,
        &far,
        || select! { recv(busy()) -> _ => false, recv(readable(&near)) -> _ => true },
    );
    let mut both = any((busy(), readable(&near)));
    check(&near, &far, || matches!(both.recv(), Ok(Any2::B(_))));
    let members = [busy().map(|()| false).boxed(), readable(&near).map(|_| true).boxed()];
    let mut set = ChannelSet::from_iter(members);
    check(&near, &far, || set.recv().unwrap().1.unwrap());
}
