use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use chanmux_core::Semaphore;

use chanmux_testkit::{BRIEF, on_threads, panic_message, refuses, watchdog};

#[test]
fn bad_capacities_are_refused() {
    refuses("capacity 0", || Semaphore::new(0));
    refuses("capacity 0", || Semaphore::empty(0));
    #[cfg(target_pointer_width = "64")]
    refuses("4294967296 is too large", || Semaphore::new(1 << 32));
    #[cfg(target_pointer_width = "64")]
    refuses("18446744073709551615 is too large", || Semaphore::empty(usize::MAX));
}

#[test]
fn the_largest_capacity_counts_exactly() {
    let most = u32::MAX as usize;
    let (full, empty) = (Semaphore::new(most), Semaphore::empty(most));
    full.try_acquire().unwrap().detach();
    empty.release().unwrap();
    assert_eq!((full.available(), empty.available(), empty.capacity()), (most - 1, 1, most));
}

#[test]
fn holders_never_outnumber_the_permits() {
    static SEATS: Semaphore = Semaphore::new(2);
    let inside = AtomicUsize::new(0);
    on_threads(6, |thread| {
        for _ in 0..300 {
            let permit = match thread % 3 {
                0 => SEATS.acquire_timeout(Duration::from_micros(20)),
                1 => Some(SEATS.acquire_timeout(Duration::MAX).unwrap()),
                _ => Some(SEATS.acquire()),
            };
            if permit.is_some() {
                assert!(inside.fetch_add(1, Relaxed) < 2);
                thread::yield_now();
                inside.fetch_sub(1, Relaxed);
            }
        }
    });
    assert_eq!(SEATS.available(), 2);
}

#[test]
fn try_and_timed_forms_give_up_only_without_a_permit() {
    let (_watchdog, semaphore, past) = (watchdog(), Semaphore::new(1), Instant::now());
    let _permit = semaphore.acquire_deadline(past).unwrap();
    assert!(semaphore.try_acquire().is_none());
    assert!(semaphore.acquire_timeout(BRIEF).is_none());
    assert!(semaphore.acquire_deadline(past).is_none());
    assert_eq!(format!("{semaphore:?}"), "Semaphore { available: 0, capacity: 1, sleepers: 0 }");
}

#[test]
fn release_cannot_stand_in_for_a_held_permit() {
    let semaphore = Semaphore::new(1);
    let permit = semaphore.try_acquire().unwrap();
    assert!(semaphore.release().is_err());
    permit.detach();
    assert!(semaphore.release().is_ok() && semaphore.release().is_err());
    assert_eq!(semaphore.available(), 1);
}

#[test]
fn two_semaphores_signal_back_and_forth() {
    let (signals, turn) = ([Semaphore::new(1), Semaphore::empty(1)], AtomicUsize::new(0));
    on_threads(2, |side| {
        for _ in 0..2_000 {
            signals[side].acquire().detach();
            assert_eq!(turn.fetch_add(1, Relaxed) % 2, side);
            signals[1 - side].release().unwrap();
        }
    });
}

#[test]
fn a_panic_gives_the_permit_back() {
    let semaphore = Semaphore::new(1);
    panic_message(|| semaphore.try_acquire().map(|_permit| panic!("while holding")));
    assert_eq!(semaphore.available(), 1);
}
