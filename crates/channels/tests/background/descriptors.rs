//! Descriptors that are shared, reused, duplicated, scarce or refused by epoll.

use std::fs::File;
use std::os::fd::AsRawFd;

use chanmux::prelude::*;
use chanmux::{ChannelSet, after, any, os, select};
use chanmux_testkit::{BRIEF, Bell, ManualTask, in_child_process, until, watchdog};
use futures::executor::block_on;

use crate::executors::{Executor, once_pending};
use crate::process::{
    assert_rests, drain, fill, limit_descriptors, pair, say, start_background_thread,
};
use crate::seccomp;

#[test]
fn every_task_on_one_descriptor_is_woken_for_its_own_direction() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    fill(&near);
    let mut readers = [(); 3].map(|()| os::readable(&near));
    let mut writers = [(); 3].map(|()| os::writable(&near));
    let [readers, mut writers] = [&mut readers, &mut writers]
        .map(|channels| channels.each_mut().map(|it| ManualTask::start(it.recv_async())));
    say(&far, "x");
    assert!(readers.into_iter().all(|task| task.finish().is_some()));
    assert!(!writers.iter_mut().any(ManualTask::run));
    drain(&far);
    assert!(writers.into_iter().all(|task| task.finish().is_some()));
}

#[test]
fn tasks_converse_over_sockets_without_losing_a_wake_up() {
    let _watchdog = watchdog();
    let [.., Executor::Tokio(runtime)] = Executor::all() else { unreachable!() };
    let ends = (0..4).flat_map(|_| <[_; 2]>::from(pair()).into_iter().zip([true, false]));
    let tasks = ends.map(|(socket, starts)| {
        runtime.spawn(async move {
            let mut lines = os::lines(&socket);
            for round in 0..500 {
                let line = format!("{round}\n");
                say(&socket, if starts { &line } else { "" });
                assert_eq!(lines.recv_async().await.unwrap().unwrap(), line.trim());
                say(&socket, if starts { "" } else { &line });
            }
        })
    });
    runtime.block_on(futures::future::try_join_all(tasks)).unwrap();
}

#[test]
fn a_reused_number_stands_for_the_new_socket() {
    in_child_process(|| {
        let (thread, (first, _far)) = (start_background_thread(), pair());
        assert!(Bell::default().poll(&mut os::readable(&first).recv_async()).is_pending());
        assert_rests(thread);
        for leaks_the_wait in [false, true] {
            let (old, old_far) = pair();
            let (number, _duplicate) = (old.as_raw_fd(), old.try_clone().unwrap());
            let mut readable = os::readable(old);
            let task = ManualTask::start(readable.recv_async());
            if leaks_the_wait {
                std::mem::forget(task)
            } else {
                drop(task)
            }
            drop(readable);

            let (new, far) = pair();
            assert_eq!(new.as_raw_fd(), number);
            let mut readable = os::readable(new);
            let mut task = ManualTask::start(readable.recv_async());
            say(&old_far, "x");
            assert_rests(thread);
            assert!(!task.run());
            say(&far, "x");
            assert!(task.finish().is_some());
        }
    });
}

#[test]
fn duplicates_of_a_descriptor_are_followed_apart() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    let mut set = ChannelSet::new();
    let keys = [(); 2].map(|()| set.insert(os::readable(near.try_clone().unwrap())));
    let mut readable = os::readable(&near);
    let task = ManualTask::start(readable.recv_async());
    assert!(set.try_recv().is_err());
    drop(set.remove(keys[0]));
    say(&far, "x");
    assert_eq!(set.recv().unwrap().0, keys[1]);
    assert!(task.finish().is_some());
}

#[test]
fn a_regular_file_is_read_in_a_task_and_in_a_set() {
    let (_watchdog, (near, _far)) = (watchdog(), pair());
    let open =
        || os::lines(File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")).unwrap());
    assert_eq!(block_on(open().recv_async()).unwrap().unwrap(), "[package]");

    let mut set = ChannelSet::from_iter([os::lines(near).boxed(), open().boxed()]);
    let mut lines = Vec::new();
    while let (_, Ok(line)) = block_on(set.recv_async()).unwrap() {
        lines.push(line.unwrap());
    }
    assert_eq!(lines, Vec::from_iter(include_str!("../../Cargo.toml").lines()));
}

#[test]
fn descriptors_that_epoll_refuses_are_polled() {
    if seccomp::skip_if_missing() {
        return;
    }
    in_child_process(|| {
        seccomp::failing(&[libc::SYS_epoll_ctl], libc::ENOSPC, || {
            let (near, far) = pair();
            let mut set = ChannelSet::from_iter([os::lines(&near)]);
            let ((_, line), _) =
                block_on(once_pending(async { set.recv_async().await.unwrap() }, || {
                    say(&far, "one\n")
                }));
            assert_eq!(line.unwrap().unwrap(), "one");
        });
    });
}

#[test]
fn tasks_are_served_in_a_process_that_has_run_out_of_descriptors() {
    in_child_process(|| {
        let (thread, (near, far)) = (start_background_thread(), pair());
        assert!(limit_descriptors(64));
        let hoard = Vec::from_iter(std::iter::from_fn(|| near.try_clone().ok()));
        let mut set = ChannelSet::from_iter([os::lines(&near)]);
        let task = ManualTask::start(set.recv_async());
        block_on(after(BRIEF).recv_async()).unwrap();
        say(&far, "one\n");
        assert_eq!(task.finish().unwrap().unwrap().1.unwrap().unwrap(), "one");

        let task = ManualTask::start(set.recv_async());
        drop(hoard);
        block_on(after(4 * BRIEF).recv_async()).unwrap();
        assert_rests(thread);
        say(&far, "two\n");
        assert_eq!(task.finish().unwrap().unwrap().1.unwrap().unwrap(), "two");
    });
}

#[test]
fn six_hundred_sockets_are_watched_both_ways_under_a_limit_of_1024() {
    in_child_process(|| {
        assert!(limit_descriptors(1024));
        // Duplicates of one full socket, since 600 full ones would take over 100 MB.
        let ((full, _peer), (near, far)) = (pair(), pair());
        fill(&full);
        let sockets = Vec::from_iter((0..600).map(|_| full.try_clone().unwrap()));
        let both_ways = || {
            let idle = sockets.iter().flat_map(|it| [os::readable(it), os::writable(it)]);
            Vec::from_iter(std::iter::once(os::readable(&near)).chain(idle))
        };
        let (mut list, mut set) = (any(both_ways()), ChannelSet::from_iter(both_ways()));
        assert!(list.recv_timeout(4 * BRIEF).is_err() && set.recv_timeout(4 * BRIEF).is_err());

        let tasks = (ManualTask::start(list.recv_async()), ManualTask::start(set.recv_async()));
        say(&far, "x");
        assert!(matches!(tasks.0.finish(), Some(Ok((0, Ok(()))))));
        assert!(matches!(tasks.1.finish(), Some(Ok((_, Ok(Ok(())))))));
    });
}

pub const POLLS: &[libc::c_long] = &[
    libc::SYS_ppoll,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    libc::SYS_poll,
];

#[test]
fn a_failing_poll_reaches_only_the_channel_that_asked() {
    if seccomp::skip_if_missing() {
        return;
    }
    let (_watchdog, (near, _far), (other, other_far)) = (watchdog(), pair(), pair());
    let mut healthy = os::lines(&other);
    seccomp::failing(POLLS, libc::ENOMEM, || {
        let error = block_on(os::readable(&near).recv_async()).unwrap().unwrap_err();
        assert_eq!(error.raw_os_error(), Some(libc::ENOMEM));
        select! { recv(os::lines(&near)) -> Ok(line) => assert!(line.is_err()) }
        after(BRIEF).recv().unwrap();
    });
    say(&other_far, "one\n");
    assert_eq!(healthy.recv().unwrap().unwrap(), "one");
}

#[test]
fn a_sleep_that_poll_refuses_ends_no_channel() {
    in_child_process(|| {
        let pairs = Vec::from_iter((0..20).map(|_| pair()));
        let mut lines = any(Vec::from_iter(pairs.iter().map(|(near, _)| os::lines(near))));
        assert!(lines.recv_timeout(BRIEF).is_err());
        // `poll` takes no more entries than this, whatever is open already.
        assert!(limit_descriptors(8));
        assert!(lines.recv_timeout(4 * BRIEF).is_err());
        let task = ManualTask::start(lines.recv_async());
        say(&pairs[7].1, "one\n");
        until(|| task.is_woken());
        assert!(matches!(task.finish(), Some(Ok((7, Ok(_))))));
        assert!(limit_descriptors(256));
    });
}
