//! Events and muxes as arms, and as what a channel names to `Watcher::event`.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex};
use std::thread;

use chanmux::events::Signal;
use chanmux::prelude::*;
use chanmux::{Event, EventMux, Miss, Select, SelectError, Watcher, never, select, select_async};
use chanmux_testkit::{ManualTask, watchdog};

/// Checks that `fires` tells whether `event` is set, however often it is asked.
#[track_caller]
fn fires_until_reset(event: &Event, mut fires: impl FnMut() -> bool) {
    let _watchdog = watchdog();
    for _ in 0..2 {
        assert!(!fires(), "fired while the event was clear");
        event.emit();
        assert!(fires(), "missed the emit");
        assert!(fires(), "firing used the event up");
        assert!(event.reset());
    }
}

/// Checks `$operand`, which `$event` sets, as an arm of `select!` and of `select_async!`.
macro_rules! check_arm {
    ($event:expr, $operand:expr) => {
        fires_until_reset($event, || {
            select! {
                recv($operand) -> result => result == Ok(()),
                default => false,
            }
        });
        fires_until_reset($event, || {
            let arm = async {
                select_async! { recv($operand) -> result => result.unwrap() }
            };
            ManualTask::start(arm).run()
        });
    };
}

#[track_caller]
fn check_operation(event: &Event, channel: impl IChannel<Item = ()>) {
    let mut select = Select::new();
    select.recv(channel, Result::unwrap);
    fires_until_reset(event, || select.try_select().is_ok());
}

#[test]
fn an_event_is_an_arm_until_it_is_reset() {
    let (owned, shared) = (Event::new(), Arc::new(Event::new()));
    let borrowed = &owned;
    check_arm!(&owned, owned);
    check_arm!(&owned, &owned);
    check_arm!(&owned, borrowed);
    check_arm!(&shared, shared);
    check_operation(&owned, &owned);
    check_operation(&shared, &*shared);
}

#[test]
fn a_mux_is_an_arm_until_its_member_is_reset() {
    let events = [Event::new(), Event::new()];
    let (owned, shared) = (EventMux::new(&events), Arc::new(EventMux::new(&events)));
    let borrowed = &owned;
    for event in &events {
        check_arm!(event, owned);
        check_arm!(event, &owned);
        check_arm!(event, borrowed);
        check_arm!(event, shared);
        check_operation(event, &owned);
        check_operation(event, &*shared);
        check_operation(event, EventMux::new(&events));
    }
}

#[test]
fn a_nested_mux_is_an_arm_for_the_events_at_every_level() {
    let [a, b, c] = [Event::new(), Event::new(), Event::new()];
    let inner = EventMux::new([&a, &b]);
    let outer = EventMux::new([&inner as &dyn Signal, &c]);
    for event in [&a, &b, &c] {
        check_arm!(event, outer);
        check_operation(event, &outer);
    }
}

#[test]
fn a_selection_can_own_an_event() {
    let (clear, set) = (Event::new(), Event::new());
    set.emit();
    let mut select = Select::new_biased();
    select.recv(clear, |_| "clear");
    select.recv(set, |_| "set");
    assert_eq!([select.try_select(), select.try_select()], [Ok::<_, SelectError>("set"); 2]);
}

#[test]
fn closing_an_event_does_not_end_it() {
    let event = Event::new();
    IChannel::close(&mut &event);
    check_arm!(&event, event);
}

/// Checks that `wait` sleeps until `event` is emitted, and then returns `true`.
fn wakes_a_thread(event: &Event, wait: impl FnOnce() -> bool) {
    let _watchdog = watchdog();
    #[cfg(target_os = "linux")]
    let waiter = chanmux_testkit::thread_id();
    thread::scope(|scope| {
        scope.spawn(|| {
            #[cfg(target_os = "linux")]
            chanmux_testkit::until_asleep(waiter);
            event.emit();
        });
        assert!(wait());
        assert!(event.reset(), "the wait ended before the emit");
    });
}

/// Checks that `wait` rests until `event` is emitted, and then returns `true`.
#[track_caller]
fn wakes_a_task(event: &Event, wait: impl Future<Output = bool>) {
    let _watchdog = watchdog();
    let mut task = ManualTask::start(wait);
    assert!(!task.run() && !task.is_woken());
    event.emit();
    assert!(task.is_woken());
    assert_eq!(task.finish(), Some(true));
    assert!(event.reset());
}

fn wakes_every_kind_of_wait(event: &Event, mut channel: impl IChannel<Item = ()> + Awaitable) {
    wakes_a_thread(event, || {
        select! {
            recv(never::<()>()) -> _ => false,
            recv(channel) -> result => result.is_ok(),
        }
    });
    wakes_a_task(event, async {
        select_async! {
            recv(never::<()>()) -> _ => false,
            recv(channel) -> result => result.is_ok(),
        }
    });
    let mut select = Select::new();
    select.recv(never::<()>(), |_| false);
    select.recv(channel, |result| result.is_ok());
    wakes_a_thread(event, || select.select().unwrap());
}

#[test]
fn an_emit_wakes_a_wait_on_the_event_or_on_any_mux_above_it() {
    let [a, b, c] = [Event::new(), Event::new(), Event::new()];
    let inner = EventMux::new([&a, &b]);
    let outer = EventMux::new([&inner as &dyn Signal, &c]);
    wakes_every_kind_of_wait(&a, &a);
    wakes_every_kind_of_wait(&b, &inner);
    for event in [&a, &b, &c] {
        wakes_every_kind_of_wait(event, &outer);
    }
}

/// A user's channel that is ready when its flag is, and whose `watch` is a closure.
struct Flag<'a, F>(&'a Cell<bool>, F);

impl<F: FnMut(&mut Watcher<'_>)> IChannel for Flag<'_, F> {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.0.get().then_some(()).ok_or(Miss::NotReady)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        (self.1)(watcher);
    }

    fn close(&mut self) {}
}

impl<F> Awaitable for Flag<'_, F> {}

/// Checks that emitting `event` wakes a wait on a channel that watches with `watch`.
#[track_caller]
fn is_watched(event: &Event, watch: impl FnMut(&mut Watcher<'_>)) {
    let _watchdog = watchdog();
    let ready = Cell::new(false);
    let mut channel = Flag(&ready, watch);
    let task = ManualTask::start(channel.recv_async());
    ready.set(true);
    assert!(!task.is_woken());
    event.emit();
    assert!(task.is_woken());
    assert_eq!(task.finish(), Some(Ok(())));
}

#[test]
fn a_watcher_takes_an_event_a_mux_or_a_dyn_signal() {
    let (a, b) = (Event::new(), Event::new());
    let mux = EventMux::new([&a, &b]);
    let signal: &dyn Signal = &mux;
    for event in [&a, &b] {
        is_watched(event, |watcher| watcher.event(event));
        is_watched(event, |watcher| watcher.event(&mux));
        is_watched(event, |watcher| watcher.event(signal));
    }
}

#[test]
fn a_watcher_takes_whatever_dereferences_to_an_event() {
    let counted = Rc::new(Event::new());
    is_watched(&counted, |watcher| watcher.event(&counted));

    let mutex = Mutex::new(Event::new());
    let guard = mutex.lock().unwrap();
    is_watched(&guard, |watcher| watcher.event(&guard));

    static LAZY: LazyLock<Event> = LazyLock::new(Event::new);
    is_watched(&LAZY, |watcher| watcher.event(&LAZY));
}

#[test]
fn an_event_takes_at_most_32_bytes() {
    assert!(size_of::<Event>() <= 32, "it takes {}", size_of::<Event>());
}
