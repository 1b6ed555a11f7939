//! The critical area: every event runs once, in its thread's order, and sees earlier writes.
#![cfg(chanmux_loom)]

use std::sync::Arc;

use chanmux_core::CriticalArea;
use chanmux_models::check;
use chanmux_models::{Plain, race};

#[derive(Default)]
struct State {
    handled: Plain,
    log: Vec<u8>,
}

type Area = CriticalArea<State>;

/// The event carries data that only the area's own ordering makes safe to read.
fn send<const ID: u8>(area: &Area) {
    let payload = Plain::default();
    payload.bump();
    area.submit(move |state| {
        assert_eq!(payload.get(), 1);
        state.handled.bump();
        state.log.push(ID);
    });
}

/// The log, read without `into_inner`, which would run a stranded event.
fn log_of(area: &Area) -> Vec<u8> {
    assert_eq!(area.backlog(), 0);
    area.try_hold().expect("the area is idle").log.clone()
}

#[test]
fn no_event_is_stranded() {
    check(3, || {
        let mut log = log_of(&race(Area::default(), &[send::<0>, send::<1>, send::<2>]));
        log.sort_unstable();
        assert_eq!(log, [0, 1, 2]);
    });
}

#[test]
fn each_threads_events_keep_their_order() {
    fn both<const FIRST: u8, const SECOND: u8>(area: &Area) {
        send::<FIRST>(area);
        send::<SECOND>(area);
    }
    check(4, || {
        let log = log_of(&race(Area::default(), &[both::<0, 1>, both::<2, 3>]));
        let (low, high): (Vec<u8>, Vec<u8>) = log.iter().partition(|&&id| id < 2);
        assert_eq!((low, high), (vec![0, 1], vec![2, 3]));
    });
}

#[test]
fn a_guard_and_a_handler_that_submits_leave_nothing_behind() {
    let hold = |area: &Arc<Area>| {
        if let Some(state) = area.try_hold() {
            state.handled.bump();
        }
    };
    let nest = |area: &Arc<Area>| {
        let inner = Arc::clone(area);
        area.submit(move |state| {
            send::<1>(&inner);
            state.log.push(0);
        });
    };
    check(4, move || {
        let area = race(Arc::default(), &[hold, nest]);
        assert_eq!(log_of(&area), [0, 1]);
    });
}
