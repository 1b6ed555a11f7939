//! A crowd costs the same for each member as a handful does, and its memory is given back.

use std::mem::ManuallyDrop;

use chanmux_core::{CriticalArea, Notifier};
use chanmux_testkit::{costs_the_same_each, heap_use, scattered, watchdog};

#[test]
fn waiters_of_a_notifier_join_leave_and_are_notified_at_the_same_cost_each() {
    let _watchdog = watchdog();
    costs_the_same_each(60_000, |count, step| {
        let notifier = Notifier::new(count);
        let heap = heap_use(|| {
            let mut waits = ManuallyDrop::new(Vec::with_capacity(count));
            for slot in 0..count {
                waits.push(Some(notifier.prepare_wait(slot)));
                step();
            }
            for slot in scattered(count).take(count / 2) {
                waits[slot] = None;
                step();
            }
            for _ in 0..count / 2 {
                assert!(notifier.notify_one());
                step();
            }
            for wait in ManuallyDrop::into_inner(waits).into_iter().flatten() {
                wait.commit();
                step();
            }
        });
        assert_eq!(notifier.num_waiters(), 0);
        assert!(heap.bytes < 32 << 10, "{} bytes were kept", heap.bytes);
    });
}

#[test]
fn events_of_an_area_are_queued_and_run_at_the_same_cost_each() {
    let (_watchdog, area) = (watchdog(), CriticalArea::new(0));
    let heap = heap_use(|| {
        costs_the_same_each(100_000, |count, step| {
            let mut held = area.try_hold().unwrap();
            *held = 0;
            for _ in 0..count {
                area.submit(|total| *total += 1);
                step();
            }
            drop(held);
            assert_eq!(*area.try_hold().unwrap(), count);
        });
    });
    // An area keeps up to 1 MiB of storage for events, besides its record of that storage.
    assert!(heap.bytes < 2 << 20, "{} bytes were kept", heap.bytes);
}
