//! Timers, groups and entries, at exact times.

use std::time::Duration;

use chanmux::prelude::*;
use chanmux::testing::settle;
use chanmux::time::{now, sleep};
use chanmux::{
    CallError, CancellationToken, Cause, TryRecvError, after, entry, mpmc, spawn, thread_group,
    tick,
};

use crate::{HOUR, SECOND, run, time};

#[test]
fn a_reset_forgets_an_unread_firing() {
    run(|| {
        let (mut timer, mut ticker) = (after(SECOND), tick(SECOND));
        sleep(5 * SECOND);
        timer.reset(HOUR);
        ticker.reset(2 * HOUR);
        assert_eq!([timer.try_recv(), ticker.try_recv()], [Err(TryRecvError::Empty); 2]);
        assert_eq!([time(|| timer.recv()), time(|| ticker.recv())], [HOUR; 2]);
        assert_eq!(ticker.period(), 2 * HOUR);
    });
}

#[test]
fn a_slow_reader_gets_the_latest_tick_and_the_schedule_does_not_drift() {
    run(|| {
        let (start, ticker) = (now(), tick(10 * SECOND));
        let ticks = [0, 37, 0, 10, 9].map(|pause| {
            sleep(pause * SECOND);
            (ticker.recv().unwrap() - start).as_secs()
        });
        assert_eq!(ticks, [10, 40, 50, 60, 70]);
    });
}

#[test]
fn a_timed_call_that_is_taken_waits_past_its_timeout_for_the_reply() {
    run(|| {
        let (caller, mut entry) = entry();
        spawn(move || entry.recv().unwrap().accept(|n: u32| (sleep(HOUR), n + 1).1));
        assert_eq!(time(|| assert_eq!(caller.call_timeout(1, SECOND), Ok(2))), HOUR);
    });
}

#[test]
fn callers_are_served_in_the_order_they_came_and_one_that_withdraws_is_skipped() {
    run(|| {
        let (caller, mut entry) = entry::<u32, u32>();
        let calls = [HOUR, SECOND, HOUR, HOUR].map(|timeout| {
            let caller = caller.clone();
            (spawn(move || caller.call_timeout(7, timeout)), settle()).0
        });
        sleep(2 * SECOND);
        (0..3).for_each(|turn| entry.recv().unwrap().accept(|_| turn));
        assert_eq!(
            calls.map(|call| call.join().unwrap()),
            [Ok(0), Err(CallError::Timeout(7)), Ok(1), Ok(2)]
        );
    });
}

#[test]
fn a_message_wakes_only_the_receiver_that_has_waited_longest() {
    for capacity in [0, 1] {
        run(|| {
            let (tx, rx) = mpmc::bounded(capacity);
            let waiters = [(); 3].map(|()| {
                let rx = rx.clone();
                (spawn(move || rx.recv()), settle()).0
            });
            for sent in 0..3 {
                tx.send(sent).unwrap();
                settle();
                assert_eq!(
                    waiters.each_ref().map(|it| it.is_finished()),
                    [0, 1, 2].map(|at| at <= sent)
                );
            }
        });
    }
}

#[test]
fn a_token_times_out_at_its_deadline_and_not_before() {
    run(|| {
        let token = CancellationToken::new().child_with_timeout(HOUR);
        sleep(HOUR - Duration::from_nanos(1));
        assert_eq!(token.cause(), None);
        sleep(Duration::from_nanos(1));
        assert_eq!(token.cause(), Some(Cause::TimedOut));
    });
}

#[test]
fn a_group_runs_as_many_threads_at_once_as_its_limit() {
    run(|| {
        let ten_jobs = |limit| {
            thread_group::<()>(&CancellationToken::new(), |group| {
                group.set_limit(limit);
                (0..10).for_each(|_| group.spawn(|_| (sleep(HOUR), Ok(())).1));
            })
        };
        assert_eq!([1, 3, 10].map(|limit| time(|| ten_jobs(limit))), [10 * HOUR, 4 * HOUR, HOUR]);
    });
}
