//! A wait that is cancelled, or polled with another waker, leaves nothing behind.

use std::io::Read;

use chanmux::prelude::*;
use chanmux::{ChannelSet, after, any, os, select_async, tick};
use chanmux_testkit::{Bell, ManualTask, heap_use, in_child_process, soon, until, watchdog};
use futures::StreamExt;

use crate::HOUR;
use crate::process::{WINDOW, epoll_entries, pair, say, start_background_thread};

#[test]
fn cancelled_waits_keep_no_memory_waker_or_epoll_entry() {
    in_child_process(|| {
        let (bell, (near, _far)) = (Bell::default(), pair());
        let cancel = || {
            let select = async {
                select_async! {
                    recv(os::lines(&near)) -> _ => {},
                    recv(tick(HOUR)) -> _ => {},
                    default(HOUR) => {},
                }
            };
            assert!(bell.poll(&mut Box::pin(select)).is_pending());
            assert!(bell.poll(&mut after(HOUR).into_stream().next()).is_pending());
            let mut set = ChannelSet::from_iter([os::readable(&near)]);
            assert!(bell.poll(&mut set.recv_many_async(&mut Vec::new(), 2)).is_pending());
        };
        (0..10).for_each(|_| cancel());
        let kept = heap_use(|| (0..2000).for_each(|_| cancel())).bytes;
        assert!(kept < 2000, "{kept} bytes were kept");
        assert_eq!((bell.rings(), bell.holders(), epoll_entries()), (0, 0, 0));
    });
}

#[test]
fn a_burst_of_cancelled_timers_gives_its_memory_back() {
    in_child_process(|| {
        start_background_thread();
        let heap = heap_use(|| {
            let (bell, timers) =
                (Bell::default(), Vec::from_iter((0..20_000).map(|_| after(HOUR))));
            let mut waits = Vec::from_iter(timers.iter().map(|timer| timer.recv_async()));
            waits.iter_mut().for_each(|wait| assert!(bell.poll(wait).is_pending()));
        });
        assert!(heap.bytes < 40_000, "{heap:?}");
    });
}

#[test]
fn a_socket_that_is_dropped_after_a_cancelled_wait_is_closed() {
    in_child_process(|| {
        let (thread, (near, mut far)) = (start_background_thread(), pair());
        let mut stream = os::readable(near).into_stream();
        assert!(Bell::default().poll(&mut stream.next()).is_pending());
        crate::process::assert_rests(thread);
        drop(stream);
        assert!(soon(|| far.read(&mut [0]).is_ok()));
    });
}

#[test]
fn cancelling_one_wait_on_a_descriptor_leaves_the_other() {
    let (_watchdog, (near, far)) = (watchdog(), pair());
    let (mut one, mut other) = (os::readable(&near), os::readable(&near));
    let (cancelled, kept) =
        (ManualTask::start(one.recv_async()), ManualTask::start(other.recv_async()));
    drop(cancelled);
    say(&far, "x");
    assert!(kept.finish().is_some());
}

#[test]
fn only_the_latest_waker_is_kept_and_woken() {
    in_child_process(|| {
        let (near, far) = pair();
        let mut stream = any((os::readable(&near), after(HOUR))).into_stream();
        let (bells, last) = ([Bell::default(), Bell::default()], Bell::default());
        let mut poll = |bell: &Bell| assert!(bell.poll(&mut stream.next()).is_pending());
        bells.iter().for_each(&mut poll);
        let heap = heap_use(|| bells.iter().cycle().take(10_000).for_each(&mut poll));
        assert!(heap.bytes < 2000, "{heap:?}");
        poll(&last);
        say(&far, "x");
        until(|| last.rings() == 1);
        assert_eq!(bells.map(|bell| (bell.rings(), bell.holders())), [(0, 0); 2]);
    });
}

#[test]
fn a_timer_wakes_the_latest_waker() {
    let (_watchdog, timer, old, new) =
        (watchdog(), after(WINDOW), Bell::default(), Bell::default());
    let mut wait = timer.recv_async();
    if old.poll(&mut wait).is_pending() && new.poll(&mut wait).is_pending() {
        until(|| new.rings() == 1 && old.holders() == 0);
    }
}
