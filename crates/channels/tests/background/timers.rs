//! Timers that are shared, closed, reset or spent.

use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{ChannelSet, RecvError, after, select_async, tick};
use chanmux_testkit::{BRIEF, ManualTask, on_threads, watchdog};
use futures::executor::block_on;

use crate::HOUR;

#[test]
fn one_of_the_threads_and_tasks_that_share_a_timer_gets_its_firing() {
    let (timer, fired) = (after(BRIEF), Mutex::new(0));
    on_threads(6, |index| {
        let firing = if index % 2 == 0 { timer.recv() } else { block_on(timer.recv_async()) };
        *fired.lock().unwrap() += usize::from(firing.is_ok());
    });
    assert_eq!(fired.into_inner().unwrap(), 1);
}

#[test]
fn each_tick_of_a_shared_ticker_goes_to_one_reader_and_is_on_schedule() {
    let period = Duration::from_micros(500);
    let (ticker, ticks) = (tick(period), Mutex::new(Vec::new()));
    on_threads(4, |index| {
        for _ in 0..10 {
            let tick = if index % 2 == 0 { ticker.recv() } else { block_on(ticker.recv_async()) };
            ticks.lock().unwrap().push(tick.unwrap());
        }
    });
    let mut ticks = ticks.into_inner().unwrap();
    ticks.sort();
    let mut gaps = ticks.windows(2).map(|pair| (pair[1] - pair[0]).as_nanos());
    assert!(gaps.all(|gap| gap != 0 && gap % period.as_nanos() == 0));
}

#[test]
fn closing_a_timer_from_another_thread_ends_every_wait_for_it() {
    let _watchdog = watchdog();
    for delay in [HOUR, Duration::MAX] {
        let (timer, ticker) = (after(delay), tick(delay));
        let mut set = ChannelSet::from_iter([&ticker]);
        let (task, in_a_set) =
            (ManualTask::start(timer.recv_async()), ManualTask::start(set.recv_async()));
        thread::scope(|scope| {
            scope.spawn(|| assert_eq!(timer.recv(), Err(RecvError)));
            scope.spawn(|| assert_eq!(ticker.recv(), Err(RecvError)));
            scope.spawn(|| (IChannel::close(&mut &timer), IChannel::close(&mut &ticker)));
        });
        assert_eq!(task.finish(), Some(Err(RecvError)));
        assert_eq!(in_a_set.finish().unwrap().unwrap().1, Err(RecvError));
    }
}

#[test]
fn a_timer_that_is_reset_after_a_cancelled_wait_keeps_only_its_new_deadline() {
    let (_watchdog, mut timer) = (watchdog(), after(HOUR));
    drop(ManualTask::start(timer.recv_async()));
    timer.reset(BRIEF);
    assert_eq!(timer.deadline(), block_on(timer.recv_async()).ok());

    timer.reset(BRIEF);
    drop(ManualTask::start(timer.recv_async()));
    timer.reset(HOUR);
    let task = ManualTask::start(timer.recv_async());
    block_on(after(2 * BRIEF).recv_async()).unwrap();
    assert!(!task.is_woken());
}

#[test]
fn a_spent_timer_fires_no_arm_and_shortens_no_timeout() {
    let (_watchdog, timer, mut firings) = (watchdog(), after(Duration::ZERO), 0);
    let start = Instant::now();
    block_on(async {
        for _ in 0..3 {
            select_async! { recv(timer) -> _ => firings += 1, default(BRIEF) => {} }
        }
    });
    assert_eq!(firings, 1);
    assert!(start.elapsed() >= 2 * BRIEF);
}

#[test]
fn a_timeout_runs_out_beside_a_filter_that_drops_an_endless_input() {
    let (_watchdog, mut nothing) = (watchdog(), chanmux::from_iter(0_u64..).filter(|_| false));
    block_on(async {
        select_async! { recv(nothing) -> _ => unreachable!(), default(BRIEF) => {} }
    });
}

#[test]
fn timeouts_that_race_with_a_zero_capacity_peer_lose_and_repeat_nothing() {
    let ((tx, rx), instant) = (chanmux::mpmc::bounded(0), Duration::from_micros(20));
    on_threads(2, |index| {
        block_on(async {
            let mut next = 0;
            while next < 1000 {
                next += if index == 0 {
                    select_async! { send(tx, next) -> _ => 1, default(instant) => 0 }
                } else {
                    select_async! {
                        recv(rx) -> message => {
                            assert_eq!(message, Ok(next));
                            1
                        }
                        default(instant) => 0,
                    }
                };
            }
        });
    });
}
