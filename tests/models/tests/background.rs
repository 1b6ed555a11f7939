//! A task hands its deadline to the thread that serves all tasks.
//!
//! A model has no time. A deadline is either one that has passed, or one that never comes.
#![cfg(chanmux_loom)]

use std::task::Poll;
use std::time::{Duration, Instant};

use chanmux::events::source::serve_tasks;
use chanmux::{Miss, Watcher, prelude::*};
use chanmux_models::{check, poll_once};
use chanmux_testkit::Bell;
use loom::thread;

/// Never ready, and asks to be attempted again at its deadline.
struct Alarm(Instant);

impl Alarm {
    fn passed() -> Self {
        Self(Instant::now() - Duration::from_secs(1))
    }

    fn distant() -> Self {
        Self(Instant::now() + Duration::from_secs(86_400))
    }
}

impl IChannel for Alarm {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        Err(Miss::NotReady)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.deadline(self.0);
    }

    fn close(&mut self) {}
}

/// Makes the shared state before any thread starts, since loom would count that as synchronising.
fn prepare() {
    let mut alarm = Alarm::passed();
    let mut wait = alarm.recv_async();
    assert!(poll_once(&mut wait).is_pending());
    serve_tasks();
}

/// Hands over a deadline that has passed, and checks that `server` wakes the task once and ends.
fn is_served_by(server: thread::JoinHandle<()>) {
    let (bell, mut alarm) = (Bell::default(), Alarm::passed());
    let mut wait = alarm.recv_async();
    assert_eq!(bell.poll(&mut wait), Poll::Pending);
    server.join().unwrap();
    assert_eq!((bell.rings(), bell.holders()), (1, 0));
}

#[test]
fn a_first_deadline_reaches_a_thread_that_is_falling_asleep() {
    check(4, || {
        prepare();
        is_served_by(thread::spawn(serve_tasks));
    });
}

#[test]
fn an_earlier_deadline_shortens_the_sleep() {
    check(4, || {
        prepare();
        let (bell, mut distant) = (Bell::default(), Alarm::distant());
        let mut wait = distant.recv_async();
        assert!(bell.poll(&mut wait).is_pending());
        is_served_by(thread::spawn(serve_tasks));
        assert_eq!((bell.rings(), bell.holders()), (0, 1));
    });
}

#[test]
fn a_cancelled_deadline_hides_no_later_one_and_keeps_no_waker() {
    check(3, || {
        prepare();
        let (bell, mut distant) = (Bell::default(), Alarm::distant());
        let server = thread::spawn(serve_tasks);
        assert!(bell.poll(&mut distant.recv_async()).is_pending());
        assert_eq!(bell.holders(), 0);
        is_served_by(server);
        assert_eq!(bell.rings(), 0);
    });
}

#[test]
fn a_new_waker_is_woken_although_the_old_one_is_being_served() {
    check(4, || {
        prepare();
        let (old, new, mut alarm) = (Bell::default(), Bell::default(), Alarm::passed());
        let mut wait = alarm.recv_async();
        assert!(old.poll(&mut wait).is_pending());
        let server = thread::spawn(serve_tasks);
        assert!(new.poll(&mut wait).is_pending());
        server.join().unwrap();
        if old.rings() == 1 {
            serve_tasks();
        }
        assert_eq!((new.rings(), old.holders(), new.holders()), (1, 0, 0));
    });
}

#[test]
fn two_tasks_that_hand_over_at_once_do_not_hide_each_other() {
    check(2, || {
        prepare();
        let other = thread::spawn(|| {
            assert!(poll_once(&mut Alarm::distant().recv_async()).is_pending());
        });
        is_served_by(thread::spawn(serve_tasks));
        other.join().unwrap();
    });
}
