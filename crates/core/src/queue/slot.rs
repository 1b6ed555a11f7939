//! The queue's form for a single waiter: one atomic word and the waker that it guards.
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
//! | HELD  | waits out the notifier   | nothing                                  |
//!
//! Only the thread that moved the word to HELD touches the waker. A notifier that finds HELD, or
//! loses its one compare-and-swap, can walk away: either another notifier is waking the waiter, or
//! the waiter is awake and looks for data after arming. So notifying is wait-free.
//!
//! LIGHT means that the notifier skips its fence. The notifier sets it after a long streak with no
//! waiter, and only on a word that is otherwise zero, and it counts only while the word stays so.
//! Whoever ends that, by arming or closing, issues the heavy barrier.

use std::sync::atomic::AtomicUsize;
use std::task::Waker;

use crate::spin::Backoff;
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::sys::{LOOM, UnsafeCell};
use crate::unwind::discard;
use crate::{barrier, const_fn};

const ARMED: u32 = 1;
const HELD: u32 = 2;
const LIGHT: u32 = 4;
const CLOSED: u32 = 8;

/// Where the one waiter for something leaves its waker. Notifying is wait-free.
///
/// ```
/// let slot = chanmux_core::WakeSlot::new();
/// assert!(slot.is_quiet());
/// slot.arm(std::task::Waker::noop());
/// assert!(!slot.is_quiet());
/// slot.take().unwrap().wake();
/// ```
#[derive(Debug)]
pub struct WakeSlot {
    state: AtomicU32,
    /// The addresses of the waker that last armed it. Only the waiter uses them, so Relaxed.
    armed_by: (AtomicUsize, AtomicUsize),
    waker: UnsafeCell<Option<Waker>>,
}

// SAFETY: the cell is reached only by the thread that moved `state` to HELD, and `Waker` is `Send`.
unsafe impl Sync for WakeSlot {}

#[inline]
fn addresses(waker: &Waker) -> (usize, usize) {
    (waker.data().addr(), std::ptr::from_ref(waker.vtable()).addr())
}

impl WakeSlot {
    /// Notifications without a waiter after which the fence may go. The fences that it saves in as
    /// many more pay for the heavy barrier that the next waiter needs.
    pub const LONG_STREAK: u64 = if LOOM { 2 } else { 1 << 14 };

    const_fn! {
        /// Makes an idle, open and fenced slot.
        pub fn new() -> Self {
            let armed_by = (AtomicUsize::new(0), AtomicUsize::new(0));
            Self { state: AtomicU32::new(0), armed_by, waker: UnsafeCell::new(None) }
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
    #[must_use = "the waiter sleeps until its waker is woken"]
    pub fn take(&self) -> Option<Waker> {
        let state = self.state.load(Relaxed);
        let held = state ^ (ARMED | HELD);
        // Ordering: Acquire pairs with the Release that ends `arm`.
        if state & ARMED == 0 || self.state.compare_exchange(state, held, Acquire, Relaxed).is_err()
        {
            return None;
        }
        // SAFETY: this thread moved the word to HELD.
        let waker = self.waker.with_mut(|waker| unsafe { (*waker).take() });
        // Ordering: Release pairs with the Acquire that begins `arm`.
        self.state.fetch_sub(HELD, Release);
        waker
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

    /// Whether `waker` is in the slot or is being woken, comparing as [`Waker::will_wake`] does.
    #[inline]
    pub fn is_armed_by(&self, waker: &Waker) -> bool {
        // Ordering: Relaxed; HELD, or an ARMED that is stale, means that the waker is being woken.
        self.state.load(Relaxed) & (ARMED | HELD) != 0
            && (self.armed_by.0.load(Relaxed), self.armed_by.1.load(Relaxed)) == addresses(waker)
    }

    /// Leaves `waker` to be woken. The waiter then passes a barrier and looks for data once more.
    ///
    /// It ends with a `SeqCst` update, so [`barrier::after_rmw`] is enough.
    #[inline]
    pub fn arm(&self, waker: &Waker) {
        let (fresh, mut backoff) = (waker.clone(), Backoff::new());
        let hold = |state| (state & HELD == 0).then_some(state & CLOSED | HELD);
        let before = loop {
            // Ordering: Acquire pairs with the Release that ends `take` or an earlier `arm`.
            match self.state.fetch_update(Acquire, Relaxed, hold) {
                Ok(before) => break before,
                Err(_) => backoff.nap(),
            }
        };
        // SAFETY: this thread moved the word to HELD.
        let stale = self.waker.with_mut(|waker| unsafe { (*waker).replace(fresh) });
        self.armed_by.0.store(addresses(waker).0, Relaxed);
        self.armed_by.1.store(addresses(waker).1, Relaxed);
        // Ordering: it releases to the Acquire that begins `take`. SeqCst is for `after_rmw`.
        self.state.fetch_xor(HELD | ARMED, SeqCst);
        if before & LIGHT != 0 {
            barrier::heavy();
        }
        discard(stale);
    }
}

impl Default for WakeSlot {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}
