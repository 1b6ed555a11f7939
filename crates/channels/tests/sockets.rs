//! `os::readable` and `os::writable` on loopback sockets, which both Unix and Windows can wait for.

#![cfg(any(unix, windows))]

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream, UdpSocket};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use chanmux::os::{readable, writable};
use chanmux::prelude::*;
use chanmux::{ChannelSet, RecvTimeoutError, TryRecvError, channel, mpmc, select, select_async};
use chanmux_testkit::{BRIEF, ManualTask, watchdog};

/// Enough turns that a thread sleeps in some, also where a test cannot see it sleep.
const ROUNDS: u8 = 200;

fn listener() -> TcpListener {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

fn tcp_pair() -> (TcpStream, TcpStream) {
    let listener = listener();
    let far = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (listener.accept().unwrap().0, far)
}

fn udp_pair() -> (UdpSocket, UdpSocket) {
    let [near, far] = [(); 2].map(|()| UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    near.connect(far.local_addr().unwrap()).unwrap();
    far.connect(near.local_addr().unwrap()).unwrap();
    (near, far)
}

fn next_datagram(socket: &UdpSocket) -> u8 {
    let mut datagram = [0];
    assert_eq!(socket.recv(&mut datagram).unwrap(), 1);
    datagram[0]
}

/// Writes until `socket` is not writable, and returns how many bytes that took.
fn fill(mut socket: &TcpStream) -> usize {
    socket.set_nonblocking(true).unwrap();
    let mut written = 0;
    // The kernel makes room by itself until the peer's buffer is full too.
    while writable(socket).recv_timeout(BRIEF).is_ok() {
        written += std::iter::from_fn(|| socket.write(&[0; 1 << 16]).ok()).sum::<usize>();
    }
    written
}

/// Runs `action` on another thread: on Linux once this one sleeps, and elsewhere at once.
fn once_asleep<T: Send + 'static>(action: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    #[cfg(target_os = "linux")]
    let sleeper = chanmux_testkit::thread_id();
    thread::spawn(move || {
        #[cfg(target_os = "linux")]
        chanmux_testkit::until_asleep(sleeper);
        action()
    })
}

#[test]
fn a_stream_is_readable_until_its_data_has_been_read() {
    let (_watchdog, (near, mut far)) = (watchdog(), tcp_pair());
    let mut ready = readable(&near);
    assert_eq!(ready.try_recv().unwrap_err(), TryRecvError::Empty);
    far.write_all(b"x").unwrap();
    ready.recv().unwrap().unwrap();
    ready.try_recv().unwrap().unwrap();
    (&near).read_exact(&mut [0]).unwrap();
    assert_eq!(ready.try_recv().unwrap_err(), TryRecvError::Empty);
}

#[test]
fn a_listener_is_readable_when_a_client_connects() {
    let (_watchdog, listener) = (watchdog(), listener());
    let address = listener.local_addr().unwrap();
    assert!(readable(&listener).try_recv().is_err());
    let client = once_asleep(move || TcpStream::connect(address).unwrap());
    readable(&listener).recv().unwrap().unwrap();
    assert_eq!(listener.accept().unwrap().1, client.join().unwrap().local_addr().unwrap());
}

#[test]
fn a_hang_up_wakes_a_reader() {
    let (_watchdog, (mut near, far)) = (watchdog(), tcp_pair());
    once_asleep(move || drop(far));
    readable(&near).recv().unwrap().unwrap();
    assert_eq!(near.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_full_stream_becomes_writable_when_its_peer_reads() {
    let (_watchdog, (mut near, mut far)) = (watchdog(), tcp_pair());
    let written = fill(&near);
    let reader = once_asleep(move || far.read_exact(&mut vec![0; written]).map(|()| far));
    writable(&near).recv().unwrap().unwrap();
    assert_eq!(near.write(b"x").unwrap(), 1);
    reader.join().unwrap().unwrap();
}

#[test]
fn a_reset_wakes_a_writer() {
    let (_watchdog, (mut near, far)) = (watchdog(), tcp_pair());
    fill(&near);
    // Closing a socket that has unread data resets the connection.
    once_asleep(move || drop(far));
    let error = loop {
        writable(&near).recv().unwrap().unwrap();
        if let Err(error) = near.write(b"x") {
            break error;
        }
    };
    assert_ne!(error.kind(), ErrorKind::WouldBlock);
}

#[test]
fn one_socket_is_awaited_both_ways_at_once() {
    let (_watchdog, (near, _far)) = (watchdog(), udp_pair());
    select! {
        recv(readable(&near)) -> _ => panic!("nothing was sent"),
        recv(writable(&near)) -> Ok(ready) => ready.unwrap(),
    }
}

#[test]
fn a_select_takes_the_socket_or_the_channel_that_became_ready() {
    let (_watchdog, (near, far)) = (watchdog(), udp_pair());
    let (_idle_peer, idle) = tcp_pair();
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded(capacity);
        thread::scope(|scope| {
            scope.spawn(|| {
                for _ in 0..ROUNDS {
                    match next_datagram(&far) {
                        n if n % 2 == 0 => assert_eq!(far.send(&[n]).unwrap(), 1),
                        n => tx.send(n).unwrap(),
                    }
                }
            });
            for n in 0..ROUNDS {
                near.send(&[n]).unwrap();
                let reply = select! {
                    recv(readable(&near)) -> Ok(ready) => ready.map(|()| (0, next_datagram(&near))),
                    recv(rx) -> Ok(n) => Ok((1, n)),
                    recv(readable(&idle)) -> _ => panic!("that socket is idle"),
                };
                assert_eq!(reply.unwrap(), (n % 2, n));
            }
        });
    }
}

#[test]
fn closing_a_channel_wakes_a_thread_that_sleeps_on_a_socket() {
    let (_watchdog, (near, _far), (tx, mut rx)) = (watchdog(), tcp_pair(), channel::<u8>(1));
    once_asleep(move || drop(tx));
    select! {
        recv(readable(&near)) -> _ => panic!("the socket is idle"),
        recv(rx) -> message => assert!(message.is_err()),
    }
}

#[test]
fn a_wait_for_an_idle_socket_times_out_and_never_early() {
    let (_watchdog, (near, _far)) = (watchdog(), tcp_pair());
    let start = Instant::now();
    assert_eq!(readable(&near).recv_timeout(BRIEF).unwrap_err(), RecvTimeoutError::Timeout);
    assert!(start.elapsed() >= BRIEF);
    select! {
        recv(readable(&near)) -> _ => panic!("the socket is idle"),
        default(BRIEF) => assert!(start.elapsed() >= 2 * BRIEF),
    }
    select! {
        recv(readable(&near)) -> _ => panic!("the socket is idle"),
        recv(chanmux::after(BRIEF)) -> _ => assert!(start.elapsed() >= 3 * BRIEF),
    }
}

#[test]
fn a_set_names_the_socket_that_became_ready() {
    let _watchdog = watchdog();
    let (near, far): (Vec<_>, Vec<_>) = (0..8).map(|_| udp_pair()).unzip();
    let mut set = ChannelSet::new();
    let keys: Vec<_> = near.iter().map(|socket| set.insert(readable(socket))).collect();
    for (at, far) in far.into_iter().enumerate().rev() {
        assert!(set.recv_timeout(BRIEF).is_err());
        once_asleep(move || far.send(&[7]).unwrap());
        let (key, ready) = set.recv().unwrap();
        ready.unwrap().unwrap();
        assert_eq!((key, next_datagram(&near[at])), (keys[at], 7));
    }
}

#[test]
fn a_set_mixes_sockets_and_channels_and_forgets_those_removed() {
    let (_watchdog, (near, far), (mut tx, rx)) = (watchdog(), udp_pair(), channel(1));
    let mut set = ChannelSet::new();
    let socket = set.insert(readable(near).map(|ready| ready.map_or(0, |()| 1)).boxed());
    let channel = set.insert(rx.boxed());
    once_asleep(move || far.send(&[0]).unwrap());
    assert_eq!(set.recv(), Ok((socket, Ok(1))));
    let _still_readable = set.remove(socket).unwrap();
    once_asleep(move || tx.send(2));
    assert_eq!(set.recv(), Ok((channel, Ok(2))));
}

#[test]
fn each_task_is_woken_by_its_own_socket() {
    let _watchdog = watchdog();
    let (near, far): (Vec<_>, Vec<_>) = (0..4).map(|_| udp_pair()).unzip();
    let wait = |socket| ManualTask::start(async move { readable(socket).recv_async().await });
    let mut tasks: Vec<_> = near.iter().map(wait).collect();
    for far in far.iter().rev() {
        assert!(tasks.iter_mut().all(|task| !task.run()));
        far.send(&[0]).unwrap();
        assert!(matches!(tasks.pop().unwrap().finish(), Some(Ok(Ok(())))));
    }
}

#[test]
fn a_task_selects_among_a_socket_a_channel_and_a_timeout() {
    let (_watchdog, (near, far), (tx, rx)) = (watchdog(), udp_pair(), mpmc::bounded(1));
    let next = async |timeout| {
        select_async! {
            recv(readable(&near)) -> Ok(ready) => ready.map(|()| next_datagram(&near)).ok(),
            recv(rx) -> Ok(n) => Some(n),
            default(timeout) => None,
        }
    };
    assert_eq!(ManualTask::start(next(BRIEF)).finish(), Some(None));
    for n in 0..ROUNDS {
        let mut task = ManualTask::start(next(std::time::Duration::MAX));
        assert!(!task.run());
        if n % 2 == 0 {
            far.send(&[n]).unwrap();
        } else {
            tx.send(n).unwrap();
        }
        assert_eq!(task.finish(), Some(Some(n)));
    }
}

#[test]
fn a_task_waits_for_room_in_a_stream() -> io::Result<()> {
    let (_watchdog, (near, mut far)) = (watchdog(), tcp_pair());
    let (written, mut room) = (fill(&near), writable(&near));
    let task = ManualTask::start(room.recv_async());
    far.read_exact(&mut vec![0; written])?;
    task.finish().expect("the task was not woken").unwrap()
}
