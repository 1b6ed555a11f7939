//! `EventMux`.

use std::sync::Arc;
use std::thread;

use chanmux_events::{Event, EventMux, Handler, Signal};
use chanmux_testkit::{BRIEF, watchdog};

use crate::is_notified;

#[test]
fn a_mux_is_set_while_any_member_is_and_resets_them_all() {
    let mux = EventMux::new([Event::new(), Event::new(), Event::new()]);
    assert!(!mux.poll() && !mux.reset());
    mux.members()[0].emit();
    mux.members()[2].emit();
    assert_eq!(mux.signalled().collect::<Vec<_>>(), [0, 2]);
    assert!(mux.poll() && mux.reset());
    assert!(!mux.poll() && mux.signalled().next().is_none());
}

#[test]
fn each_event_of_a_nest_notifies_until_the_subscriber_is_dropped() {
    let (events, handler) = ([Event::new(), Event::new(), Event::new()], Handler::new());
    let inner = EventMux::new(&events[..2]);
    let outer = EventMux::new([&inner as &dyn Signal, &events[2], &events[0]]);
    let subscriber = outer.subscribe(&handler);
    for (event, members) in events.iter().zip([&[0, 2][..], &[0], &[1]]) {
        event.emit();
        assert!(is_notified(&handler));
        assert_eq!(outer.signalled().collect::<Vec<_>>(), members);
        assert!(outer.reset());
    }
    drop(subscriber);
    events.iter().for_each(Event::emit);
    assert!(!is_notified(&handler));
}

#[test]
fn a_subscriber_sleeps_until_any_of_many_members_is_emitted() {
    let (_watchdog, handler) = (watchdog(), Handler::new());
    let mux = EventMux::new(Vec::from_iter((0..100).map(|_| Arc::new(Event::new()))));
    let subscriber = mux.subscribe(&handler);
    for at in [0, 57, 99] {
        let event = Arc::clone(&mux.members()[at]);
        thread::spawn(move || event.emit());
        subscriber.wait();
        assert!(mux.signalled().eq([at]) && mux.reset());
    }
}

#[test]
fn a_mux_of_nothing_is_never_set() {
    let (_watchdog, mux, handler) =
        (watchdog(), EventMux::new(Vec::<Event>::new()), Handler::new());
    assert!(!mux.subscribe(&handler).wait_timeout(BRIEF) && !mux.reset());
}
