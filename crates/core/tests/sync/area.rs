use std::sync::Arc;
use std::{mem, panic, thread};

use chanmux_core::{CriticalArea, Request};

use chanmux_testkit::{on_threads, panic_message, watchdog};

type Log = CriticalArea<Vec<u32>>;

/// What has run. Unlike `into_inner`, this would not run a stranded event.
fn handled(area: &Log) -> Vec<u32> {
    area.try_hold().expect("the area is idle").clone()
}

#[test]
fn every_event_runs_in_its_threads_order() {
    let area = CriticalArea::new([0; 4]);
    let step = |next: &mut [u32; 4], (thread, number): (usize, u32)| {
        assert_eq!(mem::replace(&mut next[thread], number + 1), number);
    };
    let request = area.request(step);
    on_threads(4, |thread| {
        for number in 0..20_000 {
            match number % 2 {
                0 => area.submit(move |next| step(next, (thread, number))),
                _ => request.submit((thread, number)),
            }
        }
    });
    assert_eq!((*area.try_hold().unwrap(), area.backlog()), ([20_000; 4], 0));
}

#[test]
fn a_held_area_queues_without_blocking_and_its_holder_drains() {
    let area = CriticalArea::new(Vec::new());
    let held = area.try_hold().unwrap();
    on_threads(3, |_| area.submit(|ran_on| ran_on.push(thread::current().id())));
    assert!(held.is_empty() && area.is_busy() && area.try_hold().is_none());
    assert_eq!(area.backlog(), 3);
    drop(held);
    assert_eq!(*area.try_hold().unwrap(), [thread::current().id(); 3]);
}

#[test]
fn a_long_chain_of_handlers_that_submit_does_not_recurse() {
    static AREA: CriticalArea<u32> = CriticalArea::new(0);
    fn again(count: &mut u32) {
        if *count < 200_000 {
            AREA.submit(again);
            *count += 1;
        }
    }
    let _watchdog = watchdog();
    AREA.submit(again);
    assert_eq!(*AREA.try_hold().unwrap(), 200_000);
}

#[test]
fn the_backlog_runs_past_panics_and_the_first_resumes() {
    let area = Log::default();
    let held = area.try_hold().unwrap();
    area.submit(|_| panic!("first"));
    area.submit(|log| log.push(1));
    area.submit(|_| panic!("second"));
    area.submit(|log| log.push(2));
    assert_eq!(panic_message(|| drop(held)), "first");
    area.submit(|log| log.push(3));
    assert_eq!(handled(&area), [1, 2, 3]);
}

#[test]
fn a_handler_that_panics_on_the_spot_still_drains() {
    static AREA: Log = Log::new(Vec::new());
    let handler = |_: &mut Vec<u32>| {
        AREA.submit(|_| panic!("queued"));
        AREA.submit(|log| log.push(1));
        panic!("direct");
    };
    assert_eq!(panic_message(|| AREA.submit(handler)), "direct");
    assert_eq!(handled(&AREA), [1]);
}

#[test]
fn a_payload_that_panics_when_dropped_strands_nothing() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("bomb");
        }
    }
    let area = Log::default();
    let held = area.try_hold().unwrap();
    area.submit(|_| panic!("first"));
    area.submit(|_| panic::panic_any(Bomb));
    area.submit(|log| log.push(1));
    assert_eq!(panic_message(|| drop(held)), "bomb");
    assert_eq!(handled(&area), [1]);
}

#[test]
fn queued_handlers_of_any_size_and_alignment_arrive_whole() {
    #[repr(align(256))]
    struct Aligned(u32);
    let area = Log::default();
    for _reusing_storage in 0..3 {
        let mut held = area.try_hold().unwrap();
        held.clear();
        let (aligned, large) = (Aligned(2), [3; 1_000]);
        area.submit(|log| log.push(1));
        area.submit(move |log| {
            let whole = &aligned;
            log.push(whole.0 + (std::ptr::from_ref(whole).addr() % 256) as u32);
        });
        area.submit(move |log| log.push(large.iter().sum()));
        drop(held);
        assert_eq!(handled(&area), [1, 2, 3_000]);
    }
}

#[test]
fn what_a_forgotten_guard_left_is_run_by_into_inner_and_dropped_by_drop() {
    let token = Arc::new(5);
    let stuck = || {
        let (area, token) = (Log::default(), Arc::clone(&token));
        mem::forget(area.try_hold());
        area.submit(move |log| log.push(*token));
        area
    };
    assert_eq!(stuck().into_inner(), [5]);
    drop(stuck());
    let mut freed = stuck();
    assert_eq!(*freed.get_mut(), [5]);
    assert!(!freed.is_busy());
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn queued_events_outlive_the_request_that_took_them() {
    let area = Arc::new(Log::default());
    let request = Request::new(Arc::clone(&area), |log, text: String| log.push(text.len() as u32));
    let held = area.try_hold().unwrap();
    thread::spawn(move || request.clone().submit("four".into())).join().unwrap();
    drop(held);
    assert_eq!(handled(&area), [4]);
}
