//! Threads that work on one lock or other shared object.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use super::Share;
use super::race::{lane, race, score};
use crate::row::Figures;

/// Calls `operation` once for each value, with the values dealt out in turn to `threads` threads.
///
/// A value reaches the checksum either as the operation's result or through `total` at the end.
pub fn contend<S: Sync>(
    state: S,
    threads: usize,
    count: u64,
    operation: impl Fn(&S, u64) -> u64 + Sync,
    total: impl FnOnce(S) -> u64,
) -> Figures {
    let state = CachePadded::new(state);
    let lanes = Share::split(count, threads).map(|share| {
        lane((black_box(&*state), &operation), move |&mut (state, operation)| {
            share.values().fold(0, |sum, value| sum.wrapping_add(operation(state, value)))
        })
    });
    let laps = race(lanes.collect());
    score(&laps, total(state.into_inner()), count)
}

/// A [`contend`] in which every operation adds its value to the state.
pub fn accumulate<S: Sync>(
    state: S,
    threads: usize,
    count: u64,
    add: impl Fn(&S, u64) + Sync,
    total: impl FnOnce(S) -> u64,
) -> Figures {
    let operation = |state: &S, value| {
        add(state, value);
        0
    };
    contend(state, threads, count, operation, total)
}

/// A sum that is only right if those who add to it exclude each other.
#[derive(Debug, Default)]
pub struct Unguarded(AtomicU64);

impl Unguarded {
    /// Adds with a separate load and store.
    #[inline(always)]
    pub fn add(&self, value: u64) {
        self.0.store(self.get().wrapping_add(value), Relaxed);
    }

    /// The sum.
    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// A reader-writer lock around a sum. With several threads, one operation in 17 writes.
///
/// `read` returns the data. The period is odd so that every thread has its part of the writes.
pub fn read_mostly<L: Sync>(
    lock: L,
    threads: usize,
    count: u64,
    read: impl Fn(&L) -> u64 + Sync,
    add: impl Fn(&L, u64) + Sync,
) -> Figures {
    let operation = |lock: &L, value: u64| {
        if threads > 1 && value.is_multiple_of(17) {
            add(lock, value);
            return 0;
        }
        black_box(read(lock));
        value
    };
    contend(lock, threads, count, operation, |lock| read(&lock))
}

/// Threads take turns: `take(state, value)` waits until the last turn was `value - 1`, makes it
/// `value`, notifies, and returns the last turn as it found it. One thread alone never waits.
pub fn turns<S: Sync>(
    state: S,
    threads: usize,
    count: u64,
    take: impl Fn(&S, u64) -> u64 + Sync,
) -> Figures {
    contend(state, threads, count, |state, value| take(state, value) + 1, |_| 0)
}

/// Notifies while nobody waits. `notify` returns how many it woke.
pub fn notify_nobody<S: Sync>(
    state: S,
    count: u64,
    notify: impl Fn(&S) -> usize + Sync,
) -> Figures {
    contend(state, 1, count, |state, value| value + notify(state) as u64, |_| 0)
}
