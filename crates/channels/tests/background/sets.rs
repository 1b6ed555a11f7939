//! Sets of descriptors: what they cost, and what a call that does not wait finds.

use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{BoxedInput, ChannelSet, os, select, select_async};
use chanmux_testkit::{ManualTask, in_child_process, watchdog};
use futures::executor::block_on;

use crate::process::{drain, limit_descriptors, pair, say};

#[cfg(not(chanmux_portable))]
mod cost {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;
    use crate::seccomp;

    const LINES: usize = 200;

    /// Counts each time that the library attempts or names the socket.
    struct Counted<'a>(&'a UnixStream, &'a AtomicUsize);

    impl AsFd for Counted<'_> {
        fn as_fd(&self) -> BorrowedFd<'_> {
            self.1.fetch_add(1, Relaxed);
            self.0.as_fd()
        }
    }

    /// The looks at sockets and the system calls that the reader of `LINES` lines makes.
    fn among(idle: usize, in_a_task: bool) -> (usize, usize) {
        let (looks, (near, far)) = (AtomicUsize::new(0), pair());
        let sockets = Vec::from_iter((0..idle / 2).flat_map(|_| <[_; 2]>::from(pair())));
        let members = sockets.iter().chain([&near]).map(|it| os::lines(Counted(it, &looks)));
        let mut set = ChannelSet::from_iter(members);
        assert!(set.try_recv().is_err());
        looks.store(0, Relaxed);
        let calls = [libc::SYS_ppoll, libc::SYS_epoll_ctl, libc::SYS_read];
        let calls = seccomp::count(&calls, || {
            for _ in 0..LINES {
                let line = if in_a_task {
                    let task = ManualTask::start(set.recv_async());
                    say(&far, "one\n");
                    task.finish().unwrap()
                } else {
                    assert!(set.try_recv().is_err());
                    say(&far, "one\n");
                    set.recv()
                };
                assert_eq!(line.unwrap().1.unwrap().unwrap(), "one");
            }
        });
        (looks.load(Relaxed), calls)
    }

    #[test]
    fn a_line_among_ten_thousand_idle_sockets_takes_the_work_that_it_does_among_ten() {
        if seccomp::skip_if_missing() {
            return;
        }
        in_child_process(|| {
            if !limit_descriptors(10_100) {
                return eprintln!("skipped: the limit on descriptors is too low");
            }
            crate::process::start_background_thread();
            for in_a_task in [false, true] {
                let (few, many) = (among(10, in_a_task), among(10_000, in_a_task));
                assert!(many.0 <= 2 * few.0 && many.1 <= 2 * few.1, "{few:?}, then {many:?}");
                assert!(many.0.max(many.1) <= 12 * LINES, "{many:?}");
            }
        });
    }
}

fn nested(socket: &UnixStream, depth: usize) -> BoxedInput<'_, ()> {
    (0..depth).fold(os::readable(socket).map(Result::unwrap).boxed(), |inner, _| {
        ChannelSet::from_iter([inner]).map(|(_, ready)| ready.unwrap()).boxed()
    })
}

#[test]
fn a_call_that_does_not_wait_finds_what_has_just_become_ready() {
    let ways: [fn(&mut BoxedInput<'_, ()>) -> bool; 5] = [
        |set| set.try_recv().is_ok(),
        |set| set.recv_timeout(Duration::ZERO).is_ok(),
        |set| select! { recv(set) -> _ => true, default => false },
        |set| {
            block_on(async {
                select_async! { recv(set) -> _ => true, default => false }
            })
        },
        |set| {
            block_on(async {
                select_async! { recv(set) -> _ => true, default(Duration::ZERO) => false }
            })
        },
    ];
    let (_watchdog, (near, far)) = (watchdog(), pair());
    for depth in [1, 2, 3, 7] {
        let mut set = nested(&near, depth);
        for (way, finds) in ways.iter().enumerate().cycle().take(100) {
            assert!(!finds(&mut set));
            say(&far, "x");
            assert!(finds(&mut set), "way {way}, {depth} deep");
            drain(&near);
        }
    }
}

#[test]
fn try_recv_finds_a_ready_member_behind_many_that_were_ready_and_are_no_longer() {
    in_child_process(|| {
        assert!(limit_descriptors(1024));
        let ((stale, stale_far), (near, far)) = (pair(), pair());
        let members = (0..900).map(|_| os::readable(stale.try_clone().unwrap()));
        let mut set = ChannelSet::from_iter(members);
        let key = set.insert(os::readable(near));
        assert!(set.try_recv().is_err());
        say(&stale_far, "x");
        drain(&stale);
        say(&far, "x");
        assert_eq!(set.try_recv().map(|(key, _)| key), Ok(key));
    });
}

#[test]
fn try_recv_finds_a_ready_member_behind_many_that_are_only_half_ready() {
    in_child_process(|| {
        assert!(limit_descriptors(1024));
        let ((busy, busy_far), (near, far)) = (pair(), pair());
        let mut set = ChannelSet::from_iter((0..900).map(|_| {
            let halves = (os::readable(busy.try_clone().unwrap()), chanmux::never::<()>());
            chanmux::all(halves).map(drop).boxed()
        }));
        let key = set.insert(os::readable(near).map(drop).boxed());
        assert!(set.try_recv().is_err());
        say(&busy_far, "x");
        say(&far, "x");
        assert_eq!(set.try_recv(), Ok((key, Ok(()))));
    });
}

#[test]
fn a_member_that_is_replaced_is_followed_through_its_new_socket() {
    let (_watchdog, (old, old_far), (new, far)) = (watchdog(), pair(), pair());
    let mut set = ChannelSet::new();
    let key = set.insert(os::readable(old.try_clone().unwrap()));
    assert!(set.try_recv().is_err());
    *set.get_mut(key).unwrap() = os::readable(new);
    say(&old_far, "x");
    let mut task = ManualTask::start(set.recv_async());
    assert!(!task.run());
    say(&far, "x");
    assert_eq!(task.finish().unwrap().unwrap().0, key);
}

#[test]
fn a_socket_in_a_set_both_ways_reports_each_way_under_its_own_key() {
    let (_watchdog, (near, far), mut set) = (watchdog(), pair(), ChannelSet::new());
    crate::process::fill(&near);
    let (reading, writing) = (set.insert(os::readable(&near)), set.insert(os::writable(&near)));
    assert!(set.try_recv().is_err());
    say(&far, "x");
    assert_eq!(set.recv().unwrap().0, reading);
    set.remove(reading);
    assert!(set.try_recv().is_err());
    drain(&far);
    assert_eq!(set.recv().unwrap().0, writing);
}
