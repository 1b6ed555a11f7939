//! The monitor and its condition: a notification sent after unlocking finds every waiter.
#![cfg(chanmux_loom)]

use chanmux_core::Monitor;
use chanmux_models::check;
use chanmux_models::{Plain, race};

fn wait(monitor: &Monitor<Plain>) {
    assert_eq!(monitor.wait_while(|count| count.get() == 0).get(), 1);
}

#[test]
fn notify_one_wakes_the_waiter() {
    let open = |monitor: &Monitor<Plain>| {
        monitor.lock().bump();
        monitor.notify_one();
    };
    check(5, move || assert!(!race(Monitor::default(), &[wait, open]).notify_one()));
}

#[test]
fn two_threads_take_turns() {
    fn play<const SIDE: u32>(monitor: &Monitor<Plain>) {
        for _ in 0..2 {
            monitor.wait_while(|turn| turn.get() % 2 != SIDE).bump();
            monitor.notify_all();
        }
    }
    check(3, || assert_eq!(race(Monitor::default(), &[play::<0>, play::<1>]).lock().get(), 4));
}
