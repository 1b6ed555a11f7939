//! A child of `fork` has no background thread, and shares its parent's epoll instance.

use std::panic::{AssertUnwindSafe, catch_unwind};

use chanmux::prelude::*;
use chanmux::{after, os};
use chanmux_testkit::{BRIEF, Bell, ManualTask, in_child_process};
use futures::executor::block_on;

use crate::executors::once_pending;
use crate::process::{WINDOW, assert_rests, pair, say, start_background_thread};

/// Runs `action` in a forked child once the background `thread` sleeps, and checks that it succeeds.
#[track_caller]
fn in_a_fork(thread: i32, action: impl FnOnce()) {
    assert_rests(thread);
    let mut status = 0;
    // SAFETY: the other threads sleep and hold no lock. The child never returns from this block.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(5);
            libc::_exit(catch_unwind(AssertUnwindSafe(action)).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &raw mut status, 0), child);
    }
    assert_eq!(status, 0, "the forked child failed or hung");
}

#[test]
fn a_child_serves_its_own_tasks_and_leaves_its_parent_s_alone() {
    in_child_process(|| {
        let (thread, (near, far)) = (start_background_thread(), pair());
        let mut readable = os::readable(&near);
        let task = ManualTask::start(readable.recv_async());
        in_a_fork(thread, || {
            block_on(after(BRIEF).recv_async()).unwrap();
            let (near, far) = pair();
            let (ready, _) =
                block_on(once_pending(os::readable(&near).recv_async(), || say(&far, "x")));
            ready.unwrap().unwrap();
        });
        say(&far, "x");
        assert!(task.finish().is_some());
    });
}

#[test]
fn a_child_that_drops_an_inherited_wait_does_not_cancel_its_parent_s() {
    in_child_process(|| {
        let (thread, (near, far)) = (start_background_thread(), pair());
        let mut readable = os::readable(&near);
        let mut task = Some(ManualTask::start(readable.recv_async()));
        in_a_fork(thread, || task = None);
        say(&far, "x");
        assert!(task.unwrap().finish().is_some());
    });
}

#[test]
fn a_child_can_finish_an_inherited_wait() {
    in_child_process(|| {
        let (thread, (near, far)) = (start_background_thread(), pair());
        let (mut readable, timer) = (os::readable(&near), after(4 * WINDOW));
        let (mut for_timer, mut for_socket) = (timer.recv_async(), readable.recv_async());
        let is_pending = Bell::default().poll(&mut for_timer).is_pending();
        assert!(Bell::default().poll(&mut for_socket).is_pending());
        in_a_fork(thread, || assert!(!is_pending || block_on(&mut for_timer).is_ok()));
        in_a_fork(thread, || {
            block_on(once_pending(&mut for_socket, || say(&far, "x"))).0.unwrap().unwrap();
        });
    });
}
