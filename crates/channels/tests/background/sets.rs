//! Sets of descriptors: what they cost, and what a call that does not wait finds.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Any2, BoxedInput, ChannelSet, Miss, Watcher, os, select, select_async};
use chanmux_testkit::{BRIEF, ManualTask, in_child_process, panic_message, usage, watchdog};
use futures::executor::block_on;

use crate::process::{drain, limit_descriptors, pair, say};

#[cfg(not(chanmux_portable))]
mod cost {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;
    use crate::descriptors::POLLS;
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
        let calls = [POLLS, &[libc::SYS_epoll_ctl, libc::SYS_recvfrom]].concat();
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
    fn a_socket_that_stays_in_a_set_is_armed_once_and_polled_at_most_once_a_message() {
        if seccomp::skip_if_missing() {
            return;
        }
        let (_watchdog, (near, far)) = (watchdog(), pair());
        let readable = os::readable(&near).map(|_| drain(&near)).boxed();
        for (member, polls) in [(readable, LINES), (os::lines(&near).map(drop).boxed(), 0)] {
            let mut set = ChannelSet::from_iter([member]);
            let mut converse = || {
                say(&far, "one\n");
                assert!(set.try_recv().is_ok() && set.try_recv().is_err());
            };
            converse();
            let calls = [POLLS, &[libc::SYS_epoll_ctl]].concat();
            assert_eq!(seccomp::count(&calls, || (0..LINES).for_each(|_| converse())), polls);
        }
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

/// A set of `members` that has found them all idle.
fn idle_set<C: IChannel>(members: impl IntoIterator<Item = C>) -> ChannelSet<C> {
    let mut set = ChannelSet::from_iter(members);
    assert!(set.try_recv().is_err());
    set
}

#[test]
fn a_member_that_is_drained_before_its_turn_is_not_ready() {
    let (_watchdog, pairs) = (watchdog(), [pair(), pair(), pair()]);
    type Member = for<'a> fn(&'a UnixStream) -> BoxedInput<'a, ()>;
    let kinds: [Member; 2] =
        [|it| os::readable(it).map(drop).boxed(), |it| os::lines(it).map(drop).boxed()];
    for kind in kinds {
        let mut set = idle_set(pairs.iter().map(|(near, _)| kind(near)));
        for _ in 0..5 {
            pairs.iter().for_each(|(_, far)| say(far, "one\n"));
            assert!(set.try_recv().is_ok());
            pairs.iter().for_each(|(near, _)| drain(near));
            assert!(set.try_recv().is_err());
        }
    }
}

#[test]
fn a_member_that_allows_spurious_readiness_misses_nothing_and_comes_to_rest() {
    let (_watchdog, pairs) = (watchdog(), [pair(), pair(), pair()]);
    let mut set = idle_set(pairs.iter().map(|(near, _)| os::readable(near).allow_spurious()));
    let has_epoll = cfg!(all(target_os = "linux", not(chanmux_portable)));
    for _ in 0..5 {
        pairs.iter().for_each(|(_, far)| say(far, "x"));
        assert!(set.try_recv().is_ok());
        pairs.iter().for_each(|(near, _)| drain(near));
        assert_eq!(set.try_iter().count(), if has_epoll { 2 } else { 0 });
    }
    say(&pairs[0].1, "x");
    assert_eq!(set.try_iter().take(10).count(), 10, "it stays ready until it is read");
    set.close();
    assert_eq!(set.iter().filter(|(_, news)| news.is_ok()).count(), 0);
}

#[test]
#[cfg(all(target_os = "linux", not(chanmux_portable)))]
fn a_socket_that_has_had_its_turn_goes_after_one_that_has_become_ready_since() {
    let (_watchdog, pairs) = (watchdog(), [pair(), pair()]);
    let mut set = idle_set(pairs.iter().map(|(near, _)| os::readable(near)));
    say(&pairs[0].1, "x");
    let first = set.try_recv().unwrap().0;
    say(&pairs[1].1, "x");
    assert_ne!(set.try_recv().unwrap().0, first);
    assert_eq!(set.try_recv().unwrap().0, first);
}

#[test]
fn a_socket_that_stays_ready_takes_turns_with_a_busy_channel() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    let mut set = idle_set([os::readable(&near).map(drop).boxed()]);
    say(&far, "x");
    let socket = set.try_recv().unwrap().0;
    set.insert(chanmux::from_iter(std::iter::repeat(())).boxed());
    assert_eq!(set.iter().take(100).filter(|&(key, _)| key == socket).count(), 50);
}

#[test]
fn a_socket_gets_its_turn_in_a_set_that_grows_at_every_turn() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    let mut set = idle_set([os::readable(&near).map(|_| true).boxed()]);
    say(&far, "x");
    assert!((0..200_000).any(|_| {
        set.insert(chanmux::from_iter(std::iter::repeat(false)).boxed());
        set.recv().unwrap().1 == Ok(true)
    }));
}

#[test]
fn every_one_of_many_sockets_that_stay_ready_gets_its_turns() {
    in_child_process(|| {
        assert!(limit_descriptors(1024));
        let (near, far) = pair();
        // A thread remembers "not ready" for a time, and this one must count turns without that.
        let members = (0..900).map(|_| os::readable(near.try_clone().unwrap()));
        let mut set = std::thread::scope(|scope| scope.spawn(|| idle_set(members)).join().unwrap());
        say(&far, "x");
        let served = BTreeSet::from_iter(set.iter().take(3 * 900).map(|(key, _)| key));
        assert_eq!(served.len(), 900);
    });
}

/// Replaces its socket by one with the same number, behind the back of its set.
struct Reconnecting<'a>(os::Ready<UnixStream>, &'a Cell<Option<UnixStream>>);

fn swap(socket: &mut UnixStream, new: UnixStream) {
    let number = std::mem::replace(socket, new).as_raw_fd();
    *socket = socket.try_clone().unwrap();
    assert_eq!(socket.as_raw_fd(), number);
}

impl IChannel for Reconnecting<'_> {
    type Item = std::io::Result<()>;

    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.1.take().into_iter().for_each(|new| swap(self.0.get_mut(), new));
        self.0.attempt_recv()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {}
}

#[test]
fn a_socket_that_is_swapped_for_one_with_its_number_is_followed_and_the_old_one_is_not() {
    in_child_process(|| {
        for is_through_the_set in [false, true] {
            let ((old, old_far), (other, other_far), (new, far)) = (pair(), pair(), pair());
            let (_duplicate, next, none) = (old.try_clone(), Cell::new(None), Cell::new(None));
            let mut set = idle_set([Reconnecting(os::readable(other), &none)]);
            let key = set.insert(Reconnecting(os::readable(old), &next));
            assert!(set.try_recv().is_err());
            if is_through_the_set {
                swap(set.get_mut(key).unwrap().0.get_mut(), new);
            } else {
                next.set(Some(new));
            }
            say(&old_far, "x");
            let cost = usage(|| assert!(set.recv_timeout(20 * BRIEF).is_err()));
            assert!(cost.sleeps >= 1 && cost.cpu < 10 * BRIEF, "{cost:?}");
            for (far, is_swapped) in [(&far, true), (&other_far, false)] {
                say(far, "x");
                let found = set.recv().unwrap().0;
                assert_eq!(found == key, is_swapped);
                drain(set.get(found).unwrap().0.get_ref());
            }
        }
    });
}

#[test]
fn get_mut_has_the_set_look_afresh_at_what_a_member_s_number_stands_for() {
    let (_watchdog, (old, _old_far), (new, far)) = (watchdog(), pair(), pair());
    let mut set = idle_set([os::lines(&old)]);
    set.get_mut(set.keys()[0]);
    // SAFETY: both descriptors are this test's, and stay open.
    assert!(unsafe { libc::dup2(new.as_raw_fd(), old.as_raw_fd()) } >= 0);
    assert!(set.try_recv().is_err());
    say(&far, "one\n");
    assert!(set.try_recv().is_ok());
}

#[test]
fn a_panic_in_a_set_leaves_no_word_that_a_socket_is_idle() {
    let (_watchdog, (near, far), (tx, rx)) = (watchdog(), pair(), chanmux::mpmc::unbounded());
    let mut readable = os::readable(&near);
    let mut set = idle_set([chanmux::any((rx.map(|()| panic!("mine")), &mut readable))]);
    tx.send(()).unwrap();
    assert_eq!(panic_message(|| set.try_recv().map(|_: (_, Result<Any2<(), _>, _>)| ())), "mine");
    drop(set);
    assert!(os::readable(&near).try_recv().is_err());
    say(&far, "x");
    assert!(readable.try_recv().is_ok());
}

#[test]
fn a_second_member_on_a_socket_leaves_the_first_its_wake_ups() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    let mut set = idle_set([os::readable(&near)]);
    for _ in 0..3 {
        let second = set.insert(os::readable(&near));
        assert!(set.try_recv().is_err());
        say(&far, "x");
        // `poll` is asked for each apart, and a busy set asks again for the idle one after 32 turns.
        let turns = if cfg!(all(target_os = "linux", not(chanmux_portable))) { 4 } else { 40 };
        assert_eq!(BTreeSet::from_iter(set.iter().take(turns).map(|(key, _)| key)).len(), 2);
        set.remove(second);
        for _ in 0..3 {
            drain(&near);
            assert!(set.try_recv().is_err());
            say(&far, "x");
            assert!(set.try_recv().is_ok());
        }
        drain(&near);
    }
}
