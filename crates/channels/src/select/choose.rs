//! Choosing one arm among those that are ready.
//!
//! A fair selection tries the arms in a fresh random order. Starting at a random arm and going round
//! would favour whichever ready arm stands behind the most idle ones.

#![allow(missing_docs, missing_debug_implementations, reason = "not a public interface")]

use std::cell::Cell;
use std::time::{SystemTime, UNIX_EPOCH};

use chanmux_core::sys::{HAS_NO_CLOCK, LOOM, thread_number};
use chanmux_core::{Spin, per_thread};
use chanmux_events::source::wait_out_of_line;
use chanmux_events::{Limit, Miss, Operation, WaitError, Watcher, wait};

use super::arms::Arms;

per_thread! {
    /// Zero until this thread's first choice, and odd from then on.
    static SEED: Cell<u64> = Cell::new(0);
}

/// From Steele and Vigna, "Computationally easy, spectrally good multipliers" (2021).
const MULTIPLIER: u64 = 0xf135_7aea_2e62_a9c5;

/// A start that differs from thread to thread and from run to run, except in a model.
///
/// `RandomState` would do, but its hasher is slow to compile.
#[cold]
#[inline(never)]
fn first_seed() -> u64 {
    if LOOM {
        return MULTIPLIER;
    }
    let now = if HAS_NO_CLOCK { UNIX_EPOCH } else { SystemTime::now() };
    let nanos = now.duration_since(UNIX_EPOCH).map_or(0, |time| time.as_nanos() as u64);
    ((nanos ^ (thread_number() as u64) << 40) << 1 | 1).wrapping_mul(MULTIPLIER)
}

/// A number below `bound`, from the high bits of a multiplicative congruential generator.
///
/// The state is the output, so a branch on the result waits for only one multiplication.
#[inline(always)]
pub(super) fn random_below(bound: usize) -> usize {
    let seed = if SEED.get() == 0 { first_seed() } else { SEED.get() };
    SEED.replace(seed.wrapping_mul(MULTIPLIER));
    ((u128::from(seed) * bound as u128) >> 64) as usize
}

#[cold]
#[inline(never)]
fn one_in(count: usize) -> bool {
    random_below(count) == 0
}

pub(super) const fn indices<const N: usize>() -> [u32; N] {
    let (mut indices, mut at) = ([0; N], 0);
    while at < N {
        indices[at] = at as u32;
        at += 1;
    }
    indices
}

/// Arms, as one operation.
pub(super) struct Selection<'a, A> {
    arms: &'a mut A,
    /// The arms' indices, in any order if the selection is fair, and in theirs if not.
    order: &'a mut [u32],
    is_fair: bool,
    /// What to report if no arm can ever fire.
    when_ended: Miss,
    /// The arm that a peer has committed to.
    first: Option<usize>,
}

impl<'a, A: Arms> Selection<'a, A> {
    #[inline(always)]
    pub(super) fn new(
        arms: &'a mut A,
        order: &'a mut [u32],
        is_fair: bool,
        ends_early: bool,
    ) -> Self {
        let when_ended = if ends_early { Miss::Closed } else { Miss::NotReady };
        Self { arms, order, is_fair, when_ended, first: None }
    }
}

impl<A: Arms> Operation for Selection<'_, A> {
    type Output = A::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Result<A::Output, Miss> {
        let (count, mut best, mut tried) = (self.order.len(), Miss::Closed, 0);
        while tried < count {
            // One call of `attempt`, so that the arms' code is inlined once.
            let at = self.first.take().unwrap_or_else(|| {
                if self.is_fair {
                    self.order.swap(tried, tried + random_below(count - tried));
                }
                tried += 1;
                self.order[tried - 1] as usize
            });
            let attempt = self.arms.attempt(at);
            let Err(miss) = attempt else { return attempt };
            best = best.max(miss);
        }
        Err(if best <= Miss::Spent { self.when_ended } else { best })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        let mut paired = 0;
        for at in 0..self.arms.count() {
            // Several arms may name the channel that a peer has committed to.
            if watcher.member(|watcher| self.arms.watch(at, watcher)) {
                paired += 1;
                if paired == 1 || (self.is_fair && one_in(paired)) {
                    self.first = Some(at);
                }
            }
        }
    }
}

/// Waits for one of `N` arms. `Closed` means that none can ever fire.
///
/// `ends_early` says that the caller has a use for that before `limit`. If not, a block whose arms
/// cannot fire waits out its `default`, as a Go `select` on nil channels does.
#[cfg_attr(not(debug_assertions), inline(always))]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn choose<A: Arms, const N: usize>(
    arms: &mut A,
    is_fair: bool,
    limit: Limit,
    ends_early: bool,
) -> Result<A::Output, WaitError> {
    // Rings report progress at the end of a lap, which many that are read evenly reach all at once.
    // This does so in about one select in 512.
    if N > 8 && is_fair && !matches!(limit, Limit::Now) && SEED.get() < u64::MAX / 512 {
        Spin::note_progress();
    }
    if !is_fair || N > FEW_ARMS {
        let mut order = const { indices::<N>() };
        return wait(&mut Selection::new(arms, &mut order, is_fair, ends_early), limit);
    }
    match first_try::<A, N>(arms) {
        Ok(output) => Ok(output),
        Err(_) => try_all::<A, N>(arms, limit, ends_early),
    }
}

/// Selects with arms of the same types share this.
#[inline(never)]
#[cfg_attr(feature = "diagnostics", track_caller)]
fn try_all<A: Arms, const N: usize>(
    arms: &mut A,
    limit: Limit,
    ends_early: bool,
) -> Result<A::Output, WaitError> {
    let mut order = const { indices::<N>() };
    wait_out_of_line(&mut Selection::new(arms, &mut order, true, ends_early), limit)
}

/// As many arms as have their indices fit in a word, at four bits each.
const FEW_ARMS: usize = 16;

/// Attempts one arm, drawn evenly from those that may be ready.
///
/// Each idle arm met in a random order costs a mispredicted branch, and this meets none. If the arm
/// misses, the full selection that follows is even too.
#[cfg_attr(not(debug_assertions), inline(always))]
fn first_try<A: Arms, const N: usize>(arms: &mut A) -> Result<A::Output, Miss> {
    let (mut candidates, mut count) = (0u64, 0);
    for at in 0..N {
        let is_candidate = !arms.is_idle(at);
        // A mask, where an `if` could become a branch. No step waits long for the one before.
        candidates |= (at as u64 & u64::from(is_candidate).wrapping_neg()) << (4 * count);
        count += usize::from(is_candidate);
    }
    if count == 0 {
        return Err(Miss::NotReady);
    }
    arms.attempt((candidates >> (4 * random_below(count))) as usize & 15)
}

#[cold]
#[track_caller]
pub fn all_ended() -> ! {
    panic!(
        "every arm of this select is disabled or has ended, so it would wait for ever; \
         add a `complete` or `default` arm"
    )
}
