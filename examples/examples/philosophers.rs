//! Dining philosophers, kept from deadlock in two ways: by `lock_all`, and by a semaphore.

use std::thread;

use chanmux::sync::{Latch, LatchGuard, Semaphore, lock_all};

const SEATS: usize = 5;

/// A fork counts the meals that it has served.
type Fork = Latch<u32>;

fn eat(mut left: LatchGuard<'_, u32>, mut right: LatchGuard<'_, u32>) {
    *left += 1;
    *right += 1;
}

/// Has each philosopher call `dine` with the two nearest forks. Returns each fork's count.
fn dinner(meals: u32, dine: impl Fn(&Fork, &Fork) + Sync) -> [u32; SEATS] {
    let forks = <[Fork; SEATS]>::default();
    thread::scope(|scope| {
        for seat in 0..SEATS {
            let (dine, left, right) = (&dine, &forks[seat], &forks[(seat + 1) % SEATS]);
            scope.spawn(move || (0..meals).for_each(|_| dine(left, right)));
        }
    });
    forks.map(Latch::into_inner)
}

/// Nobody holds one fork while waiting for the other.
fn with_lock_all(meals: u32) -> [u32; SEATS] {
    dinner(meals, |left, right| {
        let (left, right) = lock_all((left, right)).expect("the forks differ");
        eat(left, right);
    })
}

/// With one seat always empty, the waits cannot form a circle.
fn with_semaphore(meals: u32) -> [u32; SEATS] {
    let table = Semaphore::new(SEATS - 1);
    dinner(meals, |left, right| {
        let _seat = table.acquire();
        eat(left.lock(), right.lock());
    })
}

fn main() {
    println!("meals per fork with lock_all:    {:?}", with_lock_all(10_000));
    println!("meals per fork with a semaphore: {:?}", with_semaphore(10_000));
}

#[test]
fn every_fork_serves_both_neighbours() {
    let _watchdog = chanmux_testkit::watchdog();
    for dinner in [with_lock_all, with_semaphore] {
        assert_eq!(dinner(5_000), [10_000; SEATS]);
    }
}
