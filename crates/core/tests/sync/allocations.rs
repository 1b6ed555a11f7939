//! What the crate promises to do without the allocator.

use chanmux_core::{CriticalArea, Latch, Semaphore, lock_all};
use chanmux_testkit::{Counting, heap_use, watchdog};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(action: impl FnOnce()) -> usize {
    heap_use(action).allocations
}

/// Queues `count` events that each carry `SIZE` bytes, and drains them.
fn burst<const SIZE: usize>(area: &CriticalArea<usize>, count: usize) -> usize {
    allocations(|| {
        let (_held, event) = (area.try_hold(), [0_u8; SIZE]);
        (0..count).for_each(|_| area.submit(move |total| *total += event.len()));
    })
}

#[test]
fn uncontended_calls_do_not_allocate() {
    let (_watchdog, area, event) = (watchdog(), CriticalArea::new(0), [1; 100]);
    let request = area.request(|total, event: [usize; 100]| *total += event.len());
    let (latches, semaphore) = ([Latch::new(0), Latch::new(0)], Semaphore::new(1));
    let count = allocations(|| {
        area.submit(move |total| *total += event.len());
        request.submit(event);
        drop((lock_all(&latches), semaphore.acquire()));
        drop(lock_all((&latches[1], &latches[0])));
    });
    assert_eq!((count, *area.try_hold().unwrap()), (0, 200));
}

// The portable build asks std, which allocates, for the number of cores before its first spin.
#[cfg(all(target_os = "linux", not(chanmux_portable)))]
#[test]
fn a_notifier_wait_does_not_allocate() {
    let (_watchdog, notifier) = (watchdog(), chanmux_core::Notifier::new(1));
    let timeout = chanmux_testkit::BRIEF;
    if cfg!(feature = "diagnostics") {
        // A thread's first wait makes its record for reports.
        chanmux_core::Parker::new().park_timeout(timeout);
    }
    assert_eq!(allocations(|| assert!(!notifier.prepare_wait(0).commit_timeout(timeout))), 0);
}

#[test]
fn queued_events_reuse_their_storage() {
    let area = CriticalArea::new(0);
    assert!(burst::<200>(&area, 1_000) > 0);
    assert_eq!((burst::<200>(&area, 1_000), burst::<8>(&area, 1_000)), (0, 0));
}

#[test]
fn the_storage_of_a_huge_backlog_is_given_back() {
    let area = CriticalArea::new(0);
    burst::<1024>(&area, 4_000);
    assert!(burst::<1024>(&area, 4_000) >= 4_000 - 1_024);
}
