//! `after`, `at`, `tick` and `never`.

use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{
    Any2, ChannelSet, RecvError, RecvTimeoutError, TryRecvError, after, all, any, at, from_iter,
    never, select, select_biased, tick,
};
use chanmux_testkit::{BRIEF, refuses, watchdog};

const HOUR: Duration = Duration::from_secs(3600);

#[test]
fn a_timer_yields_its_deadline_and_not_before_it() {
    let (_watchdog, start) = (watchdog(), Instant::now());
    let timer = after(BRIEF);
    let deadline = timer.deadline().unwrap();
    assert_eq!(timer.recv(), Ok(deadline));
    assert!(start + BRIEF <= deadline && deadline <= Instant::now());
    assert_eq!(at(start).try_recv(), Ok(start));
    assert_eq!(after(HOUR).try_recv(), Err(TryRecvError::Empty));
}

#[test]
fn a_spent_timer_fires_no_arm_and_ends_only_the_waits_that_would_hang() {
    let _watchdog = watchdog();
    let mut stopped = after(Duration::ZERO);
    stopped.stop();
    let fired = after(Duration::ZERO);
    assert_eq!(fired.iter().count(), 1);
    for timer in [stopped, fired] {
        let start = Instant::now();
        assert_eq!((timer.deadline(), timer.try_recv()), (None, Err(TryRecvError::Empty)));
        assert_eq!(timer.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        select! { recv(timer) -> _ => unreachable!(), recv(after(BRIEF)) -> _ => {} }
        assert!(start.elapsed() >= 2 * BRIEF);
        assert_eq!(timer.recv(), Err(RecvError));
    }
}

#[test]
fn a_reset_revives_a_timer_that_is_spent_stopped_or_closed() {
    let (_watchdog, mut timer) = (watchdog(), after(HOUR));
    for end in [|_: &mut _| (), chanmux::time::Timer::stop, IChannel::close] {
        let deadline = Instant::now() + BRIEF;
        timer.reset_at(deadline);
        assert_eq!(timer.recv(), Ok(deadline));
        end(&mut timer);
    }
    timer.reset(BRIEF);
    assert!(timer.recv().is_ok());
}

#[test]
fn a_closed_timer_fires_its_arm_with_an_error() {
    let (timer, ticker, mut nil) = (after(Duration::ZERO), tick(BRIEF), never::<Instant>());
    timer.close();
    ticker.close();
    nil.close();
    assert_eq!(
        select! { recv(timer) -> result => result, default => unreachable!() },
        Err(RecvError)
    );
    assert_eq!([ticker.try_recv(), nil.try_recv()], [Err(TryRecvError::Disconnected); 2]);
}

#[test]
fn a_duration_too_large_for_an_instant_means_never() {
    let _watchdog = watchdog();
    for huge in [Duration::MAX, Duration::from_secs(u64::MAX / 2), HOUR * 24 * 365 * 1000] {
        let (mut timer, mut ticker) = (after(huge), tick(huge));
        timer.reset(huge);
        ticker.reset(huge);
        let (mut tx, mut rx) = chanmux::channel(1);
        crate::once_asleep(move || tx.send(1));
        select! {
            recv(timer) -> _ => unreachable!(),
            recv(ticker) -> _ => unreachable!(),
            recv(rx) -> n => assert_eq!(n, Ok(1)),
            default(huge) => unreachable!(),
        }
    }
}

#[test]
fn a_zero_period_is_refused_at_the_callers_line() {
    refuses("tick period is 0ns; give a period above zero", || tick(Duration::ZERO));
    refuses("tick period is 0ns", || tick(HOUR).reset(Duration::ZERO));
}

#[test]
fn a_wait_ends_at_the_earliest_deadline_wherever_it_stands() {
    let _watchdog = watchdog();
    for soon in 0..3 {
        let timers = [0, 1, 2].map(|at| after(if at == soon { BRIEF } else { HOUR }));
        assert_eq!(any(timers).recv_timeout(HOUR).unwrap().0, soon);
    }
    assert_eq!(after(HOUR).recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
}

#[test]
fn a_timer_that_loses_a_select_keeps_its_firing() {
    let timer = after(Duration::ZERO);
    select_biased! { recv(from_iter([1])) -> _ => {} recv(timer) -> _ => unreachable!() }
    assert!(timer.try_recv().is_ok());
}

#[test]
fn a_busy_channel_does_not_starve_a_timer() {
    let _watchdog = watchdog();
    let mut both = any((from_iter(0u64..), after(BRIEF)));
    assert!(both.iter().any(|one| matches!(one, Any2::B(_))));
}

#[test]
fn all_waits_for_the_latest_timer_and_paces_a_channel_by_a_ticker() {
    let (_watchdog, start) = (watchdog(), Instant::now());
    let deadlines = [start + 2 * BRIEF, start + BRIEF];
    assert_eq!(Vec::from_iter(all(deadlines.map(at))), [deadlines]);
    assert_eq!(all((from_iter(0..3), tick(BRIEF))).iter().count(), 3);
    assert!(start.elapsed() >= 5 * BRIEF);
}

#[test]
fn a_set_follows_a_timer_that_is_reset_and_drops_it_once_spent() {
    let (_watchdog, mut set) = (watchdog(), ChannelSet::new());
    let key = set.insert(after(HOUR));
    assert_eq!(set.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    let deadline = Instant::now() + BRIEF;
    set.get_mut(key).unwrap().reset_at(deadline);
    assert_eq!(Vec::from_iter(set), [(key, Ok(deadline)), (key, Err(RecvError))]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_wait_for_a_timer_is_one_sleep() {
    let _watchdog = watchdog();
    after(BRIEF).recv().unwrap();
    let cost = chanmux_testkit::usage(|| assert!(after(40 * BRIEF).recv().is_ok()));
    assert!(cost.sleeps <= 3 && cost.cpu < 4 * BRIEF, "{cost:?}");
}
