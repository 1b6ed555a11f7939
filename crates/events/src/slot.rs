//! The wake-up of a single waiter: one atomic word and the waker that it guards.
//!
//! ```text
//! bit 3   bit 2   bits 1-0
//! CLOSED  LIGHT   IDLE | ARMED | HELD
//! ```
//!
//! | state | `arm` (waiter)           | `take` (notifier, or the waiter leaving) |
//! |-------|--------------------------|------------------------------------------|
//! | IDLE  | -> HELD, stores, -> ARMED | nothing                                 |
//! | ARMED | -> HELD, swaps, -> ARMED | -> HELD, takes the waker, -> IDLE        |
//! | HELD  | fails; the waiter retries | nothing                                 |
//!
//! Only the thread that moved the word to HELD touches the waker. A notifier that finds HELD, or
//! loses its one compare-and-swap, can walk away: either another notifier is waking the waiter, or
//! the waiter is awake and looks for data after arming. So notifying is wait-free.
//!
//! LIGHT means that the notifier skips its fence. The notifier sets it after a long streak with no
//! waiter, and only on a word that is otherwise zero, and it counts only while the word stays so.
//! Whoever ends that, by arming or closing, issues the heavy barrier.

use std::task::Waker;

use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::sys::atomic::{AtomicU32, AtomicUsize};
use chanmux_core::sys::{LOOM, UnsafeCell};
use chanmux_core::{barrier, const_fn};

const ARMED: u32 = 1;
const HELD: u32 = 2;
const LIGHT: u32 = 4;
const CLOSED: u32 = 8;

/// Where the one waiter for something leaves its waker.
#[derive(Debug)]
pub struct WakeSlot {
    state: AtomicU32,
    /// Which waker armed the slot, so that a waiter can tell its own arming from a stale one.
    owner: AtomicUsize,
    waker: UnsafeCell<Option<Waker>>,
}

// SAFETY: the cell is reached only by the thread that moved `state` to HELD, and `Waker` is `Send`.
unsafe impl Sync for WakeSlot {}

/// What a notifier found in a slot that was not quiet.
#[derive(Debug, Default)]
#[must_use = "the waiter sleeps until the notice is delivered"]
pub struct Notice(Option<Waker>);

impl Notice {
    /// Wakes the waiter, if there was one.
    #[inline]
    pub fn deliver(self) {
        if let Some(waker) = self.0 {
            waker.wake();
        }
    }
}

impl WakeSlot {
    /// Notifications without a waiter after which the fence may go. The fences that it saves in as
    /// many more pay for the heavy barrier that the next waiter needs.
    pub const LONG_STREAK: u64 = if LOOM { 2 } else { 1 << 14 };

    const_fn! {
        /// Makes an idle, open and fenced slot.
        pub fn new() -> Self {
            Self { state: AtomicU32::new(0), owner: AtomicUsize::new(0), waker: UnsafeCell::new(None) }
        }
    }

    /// The notifier's barrier and look, after publishing. On `false` it must call `take`.
    #[inline(always)]
    pub fn is_quiet(&self) -> bool {
        barrier::light();
        // Ordering: Relaxed; `light` pairs with the `heavy` in `arm` or `close`.
        if self.state.load(Relaxed) == LIGHT {
            return true;
        }
        // Ordering: pairs with the waiter's barrier after `arm`, and with the one in `close`.
        barrier::full();
        self.state.load(Relaxed) == 0
    }

    /// Drops the notifier's fence, if that is allowed. Called after [`LONG_STREAK`](Self::LONG_STREAK).
    #[cold]
    pub fn relax(&self) {
        // Ordering: Relaxed; a waiter's update either fails this or sees the bit.
        if barrier::is_asymmetric() && self.state.load(Relaxed) == 0 {
            let _ = self.state.compare_exchange(0, LIGHT, Relaxed, Relaxed);
        }
    }

    /// Takes the waker out, if the slot is armed. A notifier passes a barrier first.
    #[inline]
    pub fn take(&self) -> Notice {
        let state = self.state.load(Relaxed);
        let held = state ^ (ARMED | HELD);
        // Ordering: Acquire pairs with the Release that ends `arm`.
        if state & ARMED == 0 || self.state.compare_exchange(state, held, Acquire, Relaxed).is_err()
        {
            return Notice(None);
        }
        // SAFETY: this thread moved the word to HELD.
        let waker = self.waker.with_mut(|waker| unsafe { (*waker).take() });
        // Ordering: Release pairs with the Acquire that begins `arm`.
        self.state.fetch_sub(HELD, Release);
        Notice(waker)
    }

    /// Marks the slot closed, with a barrier against the notifier's `is_quiet`.
    ///
    /// Afterwards either the caller sees what the notifier published, or the notifier sees the mark.
    pub fn close(&self) {
        // Ordering: Release pairs with the Acquire load in `is_closed`.
        let before = self.state.fetch_or(CLOSED, Release);
        if before & LIGHT == 0 { barrier::full() } else { barrier::heavy() }
    }

    /// Whether `close` was called. If so, all that the closer did before is visible.
    #[inline]
    pub fn is_closed(&self) -> bool {
        // Ordering: Acquire pairs with the Release update in `close`.
        self.state.load(Acquire) & CLOSED != 0
    }

    #[inline]
    pub(crate) fn is_armed_by(&self, waker: &Waker) -> bool {
        // Ordering: Relaxed; HELD, or an ARMED that is stale, means that the waker is being woken.
        self.state.load(Relaxed) & (ARMED | HELD) != 0
            && self.owner.load(Relaxed) == waker.data().addr()
    }

    /// Leaves `waker` to be woken. Fails while a notifier holds the slot.
    ///
    /// The waiter then passes a barrier and looks for data once more.
    pub(crate) fn arm(&self, waker: &Waker) -> bool {
        let fresh = waker.clone();
        let hold = |state| (state & HELD == 0).then_some(state & CLOSED | HELD);
        // Ordering: Acquire pairs with the Release that ends `take` or an earlier `arm`.
        let Ok(before) = self.state.fetch_update(Acquire, Relaxed, hold) else { return false };
        // SAFETY: this thread moved the word to HELD.
        let stale = self.waker.with_mut(|waker| unsafe { (*waker).replace(fresh) });
        self.owner.store(waker.data().addr(), Relaxed);
        // Ordering: Release pairs with the Acquire that begins `take`.
        self.state.fetch_xor(HELD | ARMED, Release);
        if before & LIGHT != 0 {
            barrier::heavy();
        }
        drop(stale);
        true
    }
}

impl Default for WakeSlot {
    fn default() -> Self {
        Self::new()
    }
}
