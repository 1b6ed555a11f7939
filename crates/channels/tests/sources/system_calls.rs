//! What a wait asks of the kernel, as the kernel counts it.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::thread;
use std::time::{Duration, Instant};

use chanmux::os::readable;
use chanmux::prelude::*;
use chanmux::{after, channel, from_future, mpmc, select};
use chanmux_testkit::{BRIEF, thread_id, until_asleep, usage, watchdog};

use crate::seccomp::{count, failing, skip_if_missing};

const POLLS: &[libc::c_long] = &[
    libc::SYS_ppoll,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    libc::SYS_poll,
];
const THREAD_STARTS: &[libc::c_long] = &[libc::SYS_clone, libc::SYS_clone3];

#[test]
fn one_select_waits_for_a_socket_a_channel_a_future_and_a_timer_with_no_thread_and_no_cpu() {
    const IDLE: Duration = Duration::from_millis(500);
    if skip_if_missing() {
        return;
    }
    let _watchdog = watchdog();
    let ((mut near, mut far), (mut tx, mut rx)) = (UnixStream::pair().unwrap(), channel(1));
    let (promise, future) = futures::channel::oneshot::channel();
    let (turn_tx, turns) = mpmc::unbounded();
    let feeder = thread::spawn(move || {
        let next_sleep = || until_asleep(turns.recv().unwrap());
        next_sleep();
        far.write_all(b"x").unwrap();
        next_sleep();
        tx.send("channel").unwrap();
        next_sleep();
        promise.send("future").unwrap();
        (far, tx)
    });

    let started = count(THREAD_STARTS, || {
        let (mut future, mut timer) = (from_future(future), after(Duration::MAX));
        let mut next = |timer: &chanmux::time::Timer| {
            select! {
                recv(readable(&near)) -> _ => near.read_exact(&mut [0]).map(|()| "socket").unwrap(),
                recv(rx) -> message => message.unwrap(),
                recv(future) -> Ok(reply) => reply.unwrap(),
                recv(timer) -> _ => "timer",
            }
        };
        for expected in ["socket", "channel", "future"] {
            turn_tx.send(thread_id()).unwrap();
            assert_eq!(next(&timer), expected);
        }
        let _ends = feeder.join().unwrap();
        timer.reset(IDLE);
        let cost = usage(|| assert_eq!(next(&timer), "timer"));
        assert!(cost.sleeps <= 3 && cost.cpu < IDLE / 25, "{cost:?}");
    });
    assert_eq!(started, 0);
    assert_ne!(count(THREAD_STARTS, || thread::spawn(|| ()).join().unwrap()), 0);
}

#[test]
fn a_wait_without_a_descriptor_opens_none_and_never_polls() {
    if skip_if_missing() {
        return;
    }
    let _watchdog = watchdog();
    let ((near, _far), (_tx, mut rx)) = (UnixStream::pair().unwrap(), channel::<u8>(1));
    let mut calls_in_three_waits = |calls, with_socket| {
        count(calls, || {
            for _ in 0..3 {
                select! {
                    recv(rx) -> _ => unreachable!(),
                    recv(from_future(std::future::pending::<()>())) -> _ => unreachable!(),
                    recv(readable(&near)) -> _, if with_socket => unreachable!(),
                    default(BRIEF) => {}
                }
            }
        })
    };
    let opens = &[libc::SYS_eventfd2, libc::SYS_socketpair][..];
    assert_eq!([calls_in_three_waits(opens, false), calls_in_three_waits(POLLS, false)], [0, 0]);
    assert_eq!(calls_in_three_waits(opens, true), 1);
    assert!(calls_in_three_waits(POLLS, true) >= 3);
}

#[test]
fn a_busy_channel_pays_for_an_idle_socket_by_time_and_not_by_message() {
    const MESSAGES: usize = 20_000;
    if skip_if_missing() {
        return;
    }
    let (_watchdog, (near, mut far)) = (watchdog(), UnixStream::pair().unwrap());
    let (mut tx, mut rx) = channel(MESSAGES);
    tx.send_all(0..MESSAGES).unwrap();
    let start = Instant::now();
    let polls = count(POLLS, || {
        for n in 0..MESSAGES {
            chanmux::select_biased! {
                recv(readable(&near)) -> _ => unreachable!(),
                recv(rx) -> message => assert_eq!(message, Ok(n)),
            }
        }
    });
    let periods = start.elapsed().as_micros() as usize / 200;
    assert!((1..=periods + 1).contains(&polls), "{polls} polls in {periods} periods");
    assert!(polls < MESSAGES / 2, "{polls} polls");

    // A ready socket is asked every time, which shows that no call escapes the count.
    far.write_all(b"x").unwrap();
    let ask = || assert_eq!(readable(&near).iter().take(100).filter(Result::is_ok).count(), 100);
    assert_eq!(count(POLLS, ask), 100);
}

#[test]
fn a_poll_that_fails_is_reported() {
    if skip_if_missing() {
        return;
    }
    let (_watchdog, (near, _far)) = (watchdog(), UnixStream::pair().unwrap());
    failing(POLLS, libc::ENOMEM, || {
        assert_eq!(readable(&near).recv().unwrap().unwrap_err().raw_os_error(), Some(libc::ENOMEM));
    });
}
