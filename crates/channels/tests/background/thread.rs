//! The life of the background thread. Each test has a process, and so a thread, of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Wake, Waker};
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{ChannelSet, after, at, os, select, select_async, tick};
use chanmux_testkit::{BRIEF, Bell, ManualTask, in_child_process, panic_message, until};
use futures::FutureExt;
use futures::executor::block_on;

use crate::process::{assert_rests, epoll_entries, pair, say, start_background_thread, threads};
use crate::{HOUR, seccomp};

#[test]
fn a_thread_s_own_waits_start_none() {
    in_child_process(|| {
        let (before, (near, _far), (mut tx, rx)) = (threads(), pair(), chanmux::channel(2));
        after(BRIEF).recv().unwrap();
        tick(BRIEF).recv().unwrap();
        tx.send(1).unwrap();
        rx.chunks(2, BRIEF).recv().unwrap();
        select! { recv(os::readable(&near)) -> _ => unreachable!(), default(BRIEF) => {} }
        assert!(ChannelSet::from_iter([os::lines(&near)]).recv_timeout(BRIEF).is_err());
        assert_eq!(threads(), before);
    });
}

#[test]
fn a_task_that_has_no_deadline_or_descriptor_to_wait_for_starts_none() {
    in_child_process(|| {
        let (before, (near, _far), (_tx, mut rx)) = (threads(), pair(), chanmux::channel::<u8>(1));
        assert!(Bell::default().poll(&mut rx.recv_async()).is_pending());
        assert!(Bell::default().poll(&mut after(Duration::MAX).recv_async()).is_pending());
        block_on(async {
            after(Duration::ZERO).recv_async().await.unwrap();
            os::writable(&near).recv_async().await.unwrap().unwrap();
            select_async! { recv(os::readable(&near)) -> _ => unreachable!(), default => {} }
            select_async! { recv(after(HOUR)) -> _ => unreachable!(), default(Duration::ZERO) => {} }
        });
        assert_eq!(threads(), before);
    });
}

#[test]
fn racing_first_waits_start_exactly_one() {
    in_child_process(|| {
        let (before, gate) = (threads().len(), std::sync::Barrier::new(9));
        let during = std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let (near, _far) = pair();
                    gate.wait();
                    let _ = Bell::default().poll(&mut after(HOUR).recv_async());
                    let _ = Bell::default().poll(&mut os::readable(&near).recv_async());
                    gate.wait();
                    gate.wait();
                });
            }
            gate.wait();
            gate.wait();
            (threads().len(), gate.wait()).0
        });
        assert_eq!(during, before + 8 + 1);
    });
}

#[test]
fn it_sleeps_while_nothing_is_due() {
    in_child_process(|| {
        let (thread, (near, far), timer) = (start_background_thread(), pair(), after(HOUR));
        assert_rests(thread);

        let mut readable = os::readable(&near);
        let tasks =
            (ManualTask::start(timer.recv_async()), ManualTask::start(readable.recv_async()));
        block_on(after(BRIEF).recv_async()).unwrap();
        assert_rests(thread);

        // A task that is woken and not polled leaves its descriptor ready.
        say(&far, "x");
        until(|| tasks.1.is_woken());
        assert_rests(thread);
        assert!(!tasks.0.is_woken());
    });
}

/// Panics when it is woken, or when its last waker is dropped, and counts that first.
struct Faulty {
    panics_in_drop: bool,
    panics: Arc<AtomicUsize>,
}

impl Faulty {
    fn fail_if(&self, fails: bool) {
        if fails {
            self.panics.fetch_add(1, SeqCst);
            std::panic::resume_unwind(Box::new("a faulty waker"));
        }
    }
}

impl Wake for Faulty {
    fn wake(self: Arc<Self>) {
        self.fail_if(!self.panics_in_drop);
    }
}

impl Drop for Faulty {
    fn drop(&mut self) {
        self.fail_if(self.panics_in_drop);
    }
}

#[test]
fn it_survives_a_waker_that_panics_and_serves_the_others_that_are_due() {
    in_child_process(|| {
        let thread = start_background_thread();
        for panics_in_drop in [false, true] {
            let (panics, (near, far)) = (Arc::new(AtomicUsize::new(0)), pair());
            let [mut first, mut second, mut third] = [(); 3].map(|()| os::readable(&near));
            let (before, mut faulty) = (ManualTask::start(first.recv_async()), second.recv_async());
            let waker = Waker::from(Arc::new(Faulty { panics_in_drop, panics: panics.clone() }));
            assert!(faulty.poll_unpin(&mut Context::from_waker(&waker)).is_pending());
            drop(waker);
            let behind = ManualTask::start(third.recv_async());
            say(&far, "x");
            until(|| panics.load(SeqCst) == 1 && before.is_woken() && behind.is_woken());
            block_on(after(BRIEF).recv_async()).unwrap();
        }
        assert!(threads().contains(&thread));
    });
}

#[test]
fn a_waker_may_start_and_cancel_waits_of_its_own() {
    struct Reentrant(Bell, AtomicUsize);

    impl Wake for Reentrant {
        fn wake(self: Arc<Self>) {
            let (near, _far) = pair();
            assert!(self.0.poll(&mut after(HOUR).recv_async()).is_pending());
            assert!(self.0.poll(&mut os::readable(&near).recv_async()).is_pending());
            self.1.fetch_add(1, SeqCst);
        }
    }

    in_child_process(|| {
        let (reentrant, (near, far)) = (Arc::new(Reentrant(Bell::default(), 0.into())), pair());
        let (waker, mut readable) = (Waker::from(reentrant.clone()), os::readable(&near));
        let mut wait = readable.recv_async();
        assert!(wait.poll_unpin(&mut Context::from_waker(&waker)).is_pending());
        say(&far, "x");
        until(|| reentrant.1.load(SeqCst) == 1);
    });
}

#[test]
fn each_of_a_hundred_thousand_timers_wakes_its_task_once() {
    in_child_process(|| {
        let (start, is_due) = (Instant::now(), |index| index % 2 == 0);
        let timers = Vec::from_iter((0..100_000).map(|index| {
            let delay = Duration::from_micros(index * 7919 % 1_000_000);
            at(start + delay + if is_due(index) { Duration::ZERO } else { HOUR })
        }));
        let waits = Vec::from_iter((0..).zip(&timers).filter_map(|(index, timer)| {
            let (bell, mut wait) = (Bell::default(), timer.recv_async());
            bell.poll(&mut wait).is_pending().then_some((usize::from(is_due(index)), bell, wait))
        }));
        waits.iter().for_each(|(rings, bell, _)| until(|| bell.rings() >= *rings));
        for (rings, bell, wait) in waits {
            drop(wait);
            assert_eq!(bell.rings(), rings);
            until(|| bell.holders() == 0);
        }
    });
}

#[test]
fn a_wait_panics_if_it_cannot_start_and_a_later_wait_starts_it() {
    if seccomp::skip_if_missing() {
        return;
    }
    in_child_process(|| {
        let (near, far) = pair();
        seccomp::failing(&[libc::SYS_clone, libc::SYS_clone3], libc::EAGAIN, || {
            let bell = Bell::default();
            let timeout = async {
                select_async! { recv(after(HOUR)) -> _ => {}, default(HOUR) => {} }
            };
            for message in [
                panic_message(|| bell.poll(&mut after(HOUR).recv_async())),
                panic_message(|| bell.poll(&mut Box::pin(timeout))),
                panic_message(|| bell.poll(&mut os::readable(&near).recv_async())),
            ] {
                assert!(message.contains("could not be started"), "{message}");
            }
            assert_eq!((bell.holders(), epoll_entries()), (0, 0));
            after(BRIEF).recv().unwrap();
        });
        let mut readable = os::readable(&near);
        let task = ManualTask::start(readable.recv_async());
        say(&far, "x");
        assert!(task.finish().is_some());
        block_on(after(BRIEF).recv_async()).unwrap();
    });
}

#[test]
fn a_wait_that_could_not_start_it_leaves_no_descriptor_to_the_next() {
    if seccomp::skip_if_missing() {
        return;
    }
    in_child_process(|| {
        let ((near, far), gate) = (pair(), std::sync::Barrier::new(2));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                gate.wait();
                let _ = Bell::default().poll(&mut after(HOUR).recv_async());
                gate.wait();
            });
            seccomp::failing(&[libc::SYS_clone, libc::SYS_clone3], libc::EAGAIN, || {
                panic_message(|| Bell::default().poll(&mut os::readable(&near).recv_async()));
                gate.wait();
                gate.wait();
                let mut readable = os::readable(&far);
                let _task = ManualTask::start(readable.recv_async());
                assert!(epoll_entries() <= 1);
            });
        });
    });
}
