//! `Event` and `Subscriber`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use chanmux_events::{Event, Handler};
use chanmux_testkit::{BRIEF, heap_use, on_threads, watchdog};

use crate::is_notified;

static_assertions::assert_impl_all!(Event: Send, Sync, Default);

#[test]
fn an_event_stays_set_from_emit_until_reset() {
    static EVENT: Event = Event::new();
    assert!(!EVENT.poll() && !EVENT.reset());
    EVENT.emit();
    EVENT.emit();
    assert!(EVENT.poll() && EVENT.poll());
    assert!(EVENT.reset() && !EVENT.poll() && !EVENT.reset());
}

#[test]
fn every_subscriber_is_notified_once_until_the_reset() {
    let (event, handlers) = (Event::new(), [Handler::new(), Handler::new()]);
    let _subscribers = handlers.each_ref().map(|handler| event.subscribe(handler));
    for _ in 0..2 {
        assert!(!handlers.iter().any(is_notified));
        event.emit();
        assert!(handlers.iter().all(is_notified));
        event.emit();
        event.reset();
    }
}

#[test]
fn subscribing_to_a_set_event_notifies_at_once() {
    let (event, handler) = (Event::new(), Handler::new());
    event.emit();
    let subscriber = event.subscribe(&handler);
    assert!(is_notified(&handler));
    assert!(subscriber.wait_timeout(Duration::ZERO) && event.poll());
}

#[test]
fn dropping_a_subscriber_ends_only_its_own_subscription() {
    let (event, gone, twice) = (Event::new(), Handler::new(), Handler::new());
    let [first, second, _third] = [&gone, &twice, &twice].map(|handler| event.subscribe(handler));
    drop((first, second));
    event.emit();
    assert!(!is_notified(&gone) && is_notified(&twice));
}

#[test]
fn an_event_outlives_the_handler_of_a_leaked_subscriber() {
    let (event, alive) = (Event::new(), Handler::new());
    std::mem::forget(event.subscribe(&Handler::new()));
    let _subscriber = event.subscribe(&alive);
    event.emit();
    assert!(is_notified(&alive));
}

#[test]
fn a_subscriber_waits_out_its_time_through_notifications_of_other_events() {
    let (_watchdog, event, handler) = (watchdog(), Event::new(), Handler::new());
    let (subscriber, start) = (event.subscribe(&handler), Instant::now());
    handler.waker().wake();
    assert!(!subscriber.wait_timeout(BRIEF));
    assert!(!subscriber.wait_deadline(start + 2 * BRIEF));
    assert!(start.elapsed() >= 2 * BRIEF);
    event.emit();
    assert!(subscriber.wait_deadline(start));
}

#[test]
fn two_threads_that_take_turns_lose_no_wake_up_and_see_each_others_writes() {
    let (events, count) = ([Event::new(), Event::new()], AtomicU32::new(0));
    events[0].emit();
    on_threads(2, |me| {
        let handler = Handler::new();
        let subscriber = events[me].subscribe(&handler);
        for turn in (me as u32..10_000).step_by(2) {
            assert!(subscriber.wait_timeout(Duration::MAX) && events[me].reset());
            assert_eq!(count.load(Relaxed), turn);
            count.store(turn + 1, Relaxed);
            events[1 - me].emit();
        }
    });
}

#[test]
fn a_reader_that_resets_before_it_looks_misses_no_change() {
    let (event, count) = (Event::new(), AtomicU32::new(0));
    on_threads(3, |me| {
        if me > 0 {
            return (0..10_000).for_each(|_| {
                count.fetch_add(1, Relaxed);
                event.emit();
            });
        }
        while count.load(Relaxed) < 20_000 {
            // A handler that comes and goes also races with the emits in flight.
            event.subscribe(&Handler::new()).wait();
            assert!(event.reset());
        }
    });
}

#[test]
fn emitting_and_waiting_allocate_nothing() {
    let (event, handler) = (Event::new(), Handler::new());
    let subscriber = event.subscribe(&handler);
    let round = || {
        assert!(!subscriber.wait_timeout(BRIEF));
        event.emit();
        assert!(subscriber.wait_timeout(BRIEF) && event.reset());
    };
    round();
    assert_eq!(heap_use(round).allocations, 0);
}
