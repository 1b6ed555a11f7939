//! What a channel itself costs: the time to make and drop it, and the heap that it holds.

use std::hint::black_box;

use super::message::{Rx, Tx};
use super::shared::contend;
use crate::heap;
use crate::row::Figures;

/// How many channels [`heap_held`] takes the mean of.
const CHANNELS: u64 = 4000;

/// For each value, one thread makes a channel, sends, receives, and drops both ends.
pub fn use_oneshot<S: FnOnce(u64), R: FnOnce() -> u64>(
    channel: impl Fn() -> (S, R) + Sync,
    count: u64,
) -> Figures {
    let operation = |(): &(), value| {
        // Without `black_box`, the compiler may remove the allocation.
        let (tx, rx) = black_box(channel());
        tx(value);
        rx()
    };
    contend((), 1, count, operation, |()| 0)
}

/// Like [`use_oneshot`], for ends that can be used again. Both live until after the receive.
pub fn use_once<S: Tx<u64>, R: Rx<u64>>(
    channel: impl Fn() -> (S, R) + Sync,
    count: u64,
) -> Figures {
    let operation = |(): &(), value| {
        let (mut tx, mut rx) = black_box(channel());
        tx(value);
        rx()
    };
    contend((), 1, count, operation, |()| 0)
}

/// The bytes that an open channel has allocated after one message has passed through it.
pub fn heap_held<S: Tx<u64>, R: Rx<u64>>(channel: impl Fn() -> (S, R)) -> Figures {
    let mut channels = Vec::with_capacity(CHANNELS as usize);
    let bytes = heap::held(|| {
        for value in 1..=CHANNELS {
            let (mut tx, mut rx) = channel();
            tx(value);
            assert_eq!(rx(), value, "wrong message");
            channels.push((tx, rx));
        }
    });
    black_box(channels);
    // Rounding hides the few bytes that other threads allocate or free meanwhile.
    vec![(bytes as f64 / CHANNELS as f64).round()]
}
