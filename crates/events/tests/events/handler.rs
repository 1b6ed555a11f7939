//! `Handler`.

use std::thread;
use std::time::{Duration, Instant};

use chanmux_events::Handler;
use chanmux_testkit::{BRIEF, watchdog};

use crate::is_notified;

static_assertions::assert_impl_all!(Handler: Send);
static_assertions::assert_not_impl_any!(Handler: Sync, Clone);

#[test]
fn notifications_are_kept_and_several_count_as_one() {
    let handler = Handler::new();
    assert!(!is_notified(&handler));
    handler.waker().wake();
    handler.waker().wake_by_ref();
    assert!(is_notified(&handler) && !is_notified(&handler));
}

#[test]
fn a_wait_ends_no_sooner_than_its_limit() {
    let (_watchdog, handler, start) = (watchdog(), Handler::new(), Instant::now());
    assert!(!handler.wait_timeout(BRIEF) && !handler.wait_deadline(start + 2 * BRIEF));
    assert!(start.elapsed() >= 2 * BRIEF);
}

#[test]
fn a_waker_ends_an_endless_wait_and_may_outlive_the_handler() {
    let (_watchdog, handler) = (watchdog(), Handler::new());
    let waker = handler.waker();
    let sleeper = thread::spawn(move || handler.wait_timeout(Duration::MAX));
    waker.wake_by_ref();
    assert!(sleeper.join().unwrap());
    waker.wake();
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_handler_sleeps_once() {
    let (_watchdog, handler) = (watchdog(), Handler::new());
    assert!(!handler.wait_timeout(BRIEF));
    let cost = chanmux_testkit::usage(|| assert!(!handler.wait_timeout(40 * BRIEF)));
    assert!(cost.sleeps <= 3 && cost.cpu < 4 * BRIEF, "{cost:?}");
}
