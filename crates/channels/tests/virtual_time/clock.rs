//! What follows a test's clock.

use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::sync::{Monitor, Notifier, Parker, Semaphore};
use chanmux::testing::settle;
use chanmux::time::{now, sleep};
use chanmux::{
    CancellationToken, ChannelSet, Event, Handler, Select, Task, after, all, at, mpmc, select,
    spawn, tick,
};
use chanmux_testkit::{on_threads, panic_message, refuses};

use crate::{HOUR, SECOND, run, time};

#[test]
fn every_timed_wait_takes_exactly_its_time() {
    run(|| {
        let ((tx, rx), (caller, _entry)) = (mpmc::bounded::<u8>(0), chanmux::entry::<(), ()>());
        let (event, handler) = (Event::new(), Handler::new());
        let waits: [&dyn Fn(); 17] = [
            &|| sleep(HOUR),
            &|| _ = at(now() + HOUR).recv(),
            &|| _ = tick(HOUR / 24).iter().nth(23),
            &|| _ = rx.recv_timeout(HOUR),
            &|| _ = tx.send_deadline(1, now() + HOUR),
            &|| select! { send(tx, 1) -> _ => {}, default(HOUR) => {} },
            &|| {
                let mut select = Select::new();
                select.recv(&rx, drop);
                _ = select.select_timeout(HOUR);
            },
            &|| _ = chanmux::aggregate((chanmux::from_iter([1]), &rx)).chunks(2, HOUR).recv(),
            &|| _ = ChannelSet::from_iter([after(2 * HOUR), after(HOUR)]).recv(),
            &|| _ = all((after(HOUR), after(SECOND))).recv(),
            &|| _ = CancellationToken::new().child_with_timeout(HOUR).child().recv(),
            &|| _ = caller.call_timeout((), HOUR),
            &|| _ = Semaphore::empty(1).acquire_timeout(HOUR),
            &|| _ = Monitor::new(()).wait_while_timeout(HOUR, |()| true),
            &|| _ = Notifier::new(1).prepare_wait(0).commit_timeout(HOUR),
            &|| _ = Parker::new().park_timeout(HOUR),
            &|| _ = event.subscribe(&handler).wait_timeout(HOUR),
        ];
        assert_eq!(waits.map(time), [HOUR; 17]);
    });
}

#[test]
fn time_stands_still_while_a_thread_runs_or_has_yet_to_start() {
    run(|| {
        let start = now();
        let mut busy = spawn(|| std::thread::sleep(chanmux_testkit::BRIEF));
        select! { recv(busy) -> _ => {}, default(Duration::from_nanos(1)) => panic!("time has moved") }
        assert_eq!(now(), start);
    });
}

#[test]
fn settle_returns_once_the_others_wait_and_moves_no_time() {
    run(|| {
        let (tx, rx) = mpmc::bounded(2);
        let _sender = spawn(move || tx.send_all(0..));
        let _sleeper = spawn(|| sleep(SECOND));
        assert_eq!((time(settle), rx.len()), (Duration::ZERO, 2));
        assert_eq!(rx.recv(), Ok(0));
        assert_eq!((time(settle), rx.len()), (Duration::ZERO, 2));
    });
    refuses("inside `testing::run`", || settle());
}

#[test]
fn a_test_waits_for_the_threads_that_it_leaves_behind() {
    let (tx, rx) = mpmc::unbounded();
    run(|| _ = spawn(move || tx.send(time(|| sleep(HOUR)))));
    assert_eq!(rx.try_recv(), Ok(HOUR));
}

#[test]
fn a_servers_thread_belongs_to_the_test_until_it_is_joined() {
    run(|| {
        let (_caller, entry) = chanmux::entry::<(), ()>();
        let task = Task::spawn(entry, |_, stop| (stop.recv(), sleep(HOUR)));
        assert_eq!(time(|| drop(task)), HOUR);
    });
}

#[test]
fn tests_have_separate_clocks_and_other_threads_keep_real_time() {
    on_threads(4, |id| {
        run(|| {
            let step = HOUR * (id as u32 + 1);
            assert_eq!(time(|| (0..100).for_each(|_| sleep(step))), 100 * step);
            assert!(std::thread::spawn(now).join().unwrap() <= Instant::now());
        });
        assert!(now() <= Instant::now());
    });
}

#[test]
fn the_pause_for_a_stalled_task_is_no_deadline_and_no_deadlock() {
    run(|| {
        let (tx, rx) = mpmc::bounded(1);
        let _stalled = chanmux_testkit::ManualTask::start(rx.recv_async());
        let behind = rx.clone();
        let helper = std::thread::spawn({
            let (polled, mut was_polled) = chanmux::oneshot();
            let helper = std::thread::spawn(move || {
                let task = chanmux_testkit::ManualTask::start(behind.recv_async());
                polled.send(()).unwrap();
                task.finish()
            });
            chanmux::from_future(was_polled.recv_async()).recv().unwrap().unwrap();
            || helper.join().unwrap()
        });
        tx.send(1).unwrap();
        // The task behind the stalled one is outside the test, so this waits for the outside too.
        let mut outside = chanmux::from_future(std::future::pending::<()>());
        assert_eq!(
            time(|| select! { send(tx, 2) -> _ => {}, recv(outside) -> _ => {} }),
            Duration::ZERO
        );
        assert_eq!(helper.join().unwrap(), Some(Ok(1)));
    });
}

#[test]
fn a_future_that_would_wait_for_a_timer_says_that_it_cannot() {
    let message = panic_message(|| run(|| futures::executor::block_on(after(HOUR).recv_async())));
    assert!(message.contains("inside `testing::run`"), "{message}");
}
