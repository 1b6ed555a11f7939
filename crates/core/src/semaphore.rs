//! A counting semaphore: one word, with the available permits low and the detached ones high.
//!
//! | permit    | `acquire` | drop                    | `detach`    | `release`               |
//! |-----------|-----------|-------------------------|-------------|-------------------------|
//! | available | -> held   |                         |             |                         |
//! | held      |           | -> available, wakes one | -> detached |                         |
//! | detached  |           |                         |             | -> available, wakes one |
//!
//! Permits only move between these states, so their number is always the capacity.

use std::time::{Duration, Instant};
use std::{error, fmt, mem};

use crate::queue::thread::{Sleepers, Waiting};
use crate::spin::{Backoff, spin_for};
use crate::sys::atomic::AtomicU64;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use crate::sys::{Origin, deadline_after, has_passed};
use crate::{barrier, const_fn};

const AVAILABLE: u64 = 1;
const DETACHED: u64 = 1 << 32;

/// A fixed number of permits, for which threads wait.
///
/// Sleepers are woken oldest first. A running thread may take a permit ahead of them, though not
/// without end. What a thread wrote before it gave a permit back is visible to the one that takes it.
///
/// ```
/// let seats = chanmux_core::Semaphore::new(2);
/// let (first, _second) = (seats.acquire(), seats.acquire());
/// assert!(seats.try_acquire().is_none());
/// drop(first);
/// assert_eq!(seats.available(), 1);
/// ```
pub struct Semaphore {
    permits: AtomicU64,
    capacity: usize,
    sleepers: Sleepers,
}

impl Semaphore {
    const_fn! {
        /// Makes a semaphore with `capacity` permits, all available.
        ///
        /// # Panics
        ///
        /// If `capacity` is zero or more than `u32::MAX`.
        #[must_use]
        #[track_caller]
        #[inline]
        pub fn new(capacity: usize) -> Self {
            Self::with_all(capacity, AVAILABLE)
        }
    }

    const_fn! {
        /// Makes a semaphore whose `capacity` permits all wait for a [`release`](Self::release).
        ///
        /// # Panics
        ///
        /// If `capacity` is zero or more than `u32::MAX`.
        #[must_use]
        #[track_caller]
        #[inline]
        pub fn empty(capacity: usize) -> Self {
            Self::with_all(capacity, DETACHED)
        }
    }

    const_fn! {
        #[track_caller]
        #[inline]
        fn with_all(capacity: usize, state: u64) -> Self {
            assert!(
                capacity != 0,
                "a Semaphore cannot have capacity 0; use 1 or more, and Semaphore::empty to start \
                 with no permit available"
            );
            if capacity as u64 >= DETACHED {
                refuse_too_many(capacity);
            }
            let permits = AtomicU64::new(capacity as u64 * state);
            Self { permits, capacity, sleepers: Sleepers::new() }
        }
    }

    /// Takes a permit, sleeping until there is one.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire(&self) -> Permit<'_> {
        let origin = Origin::here();
        self.try_acquire()
            .or_else(|| self.wait(origin, None))
            .expect("only a deadline ends a wait early")
    }

    /// Takes a permit if one is available now.
    #[inline]
    #[must_use = "dropping a permit gives it back"]
    pub fn try_acquire(&self) -> Option<Permit<'_>> {
        if self.sleepers.is_starving() {
            self.give_way();
        }
        self.take()
    }

    #[cold]
    #[inline]
    fn give_way(&self) {
        let mut backoff = Backoff::new();
        while self.available() != 0 && self.sleepers.give_way(2) {
            backoff.nap();
        }
    }

    #[inline]
    fn take(&self) -> Option<Permit<'_>> {
        let take = |permits| (permits % DETACHED != 0).then(|| permits - AVAILABLE);
        // Ordering: Acquire pairs with the updates in `release` and in `Permit::drop`.
        self.permits.fetch_update(Acquire, Relaxed, take).ok().map(|_| Permit { semaphore: self })
    }

    /// Takes a permit, or returns `None` after `timeout`.
    #[must_use = "dropping a permit gives it back"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn acquire_timeout(&self, timeout: Duration) -> Option<Permit<'_>> {
        let origin = Origin::here();
        self.try_acquire().or_else(|| self.wait(origin, deadline_after(timeout)))
    }

    /// Takes a permit, or returns `None` at `deadline`.
    #[must_use = "dropping a permit gives it back"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn acquire_deadline(&self, deadline: Instant) -> Option<Permit<'_>> {
        let origin = Origin::here();
        self.try_acquire().or_else(|| self.wait(origin, Some(deadline)))
    }

    /// Makes one [detached](Permit::detach) permit available. Any thread may do so.
    ///
    /// # Errors
    ///
    /// If every permit is available or held, so that one more would exceed the capacity.
    #[inline]
    pub fn release(&self) -> Result<(), ReleaseError> {
        let attach = |permits: u64| Some(permits.checked_sub(DETACHED)? + AVAILABLE);
        // Ordering: SeqCst for `wake_one`; it also releases to the Acquire in `take`.
        self.permits.fetch_update(SeqCst, Relaxed, attach).map_err(|_| ReleaseError(()))?;
        self.wake_one();
        Ok(())
    }

    /// How many permits could be taken now.
    #[must_use]
    #[inline]
    pub fn available(&self) -> usize {
        // Ordering: Relaxed; a snapshot that guards no data.
        (self.permits.load(Relaxed) % DETACHED) as usize
    }

    /// How many permits there are in all.
    #[must_use]
    #[inline]
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Follows the `SeqCst` update that made a permit available.
    #[inline]
    fn wake_one(&self) {
        // Ordering: pairs with the barrier in `wait`.
        barrier::after_rmw();
        self.sleepers.wake_one();
    }

    #[cold]
    #[inline]
    fn wait(&self, origin: Origin, deadline: Option<Instant>) -> Option<Permit<'_>> {
        // Joining the queue takes a lock, and most permits are back sooner.
        // Each look takes the cache line from a thread that may be doing a run, so there are few.
        for nanos in [150, 600, 1800].into_iter().filter(|_| Backoff::new().is_spinning()) {
            spin_for(nanos);
            if let Some(permit) = self.try_acquire() {
                return Some(permit);
            }
        }
        let _shown = origin.wait_for("Semaphore", self);
        let mut waiting = Waiting::new(&self.sleepers);
        loop {
            waiting.join();
            // Ordering: pairs with the barrier in `wake_one`.
            barrier::full();
            if let Some(permit) = self.take() {
                return Some(permit);
            }
            waiting.sleep(deadline);
            let permit = self.take();
            if permit.is_some() || has_passed(deadline) {
                // A wake-up that came after the sleep may be for another permit.
                if waiting.leave() && self.available() != 0 {
                    self.sleepers.wake_one();
                }
                return permit;
            }
        }
    }
}

/// Writes the digits itself, since a `const fn` cannot format a number.
#[track_caller]
#[inline]
const fn refuse_too_many(mut capacity: usize) -> ! {
    const DIGITS: usize = 20;
    let mut text = *b"00000000000000000000 is too large a Semaphore capacity; use u32::MAX or less";
    let mut start = DIGITS;
    while capacity != 0 {
        start -= 1;
        text[start] += (capacity % 10) as u8;
        capacity /= 10;
    }
    let Ok(message) = std::str::from_utf8(text.split_at(start).1) else { unreachable!() };
    panic!("{}", message)
}

impl fmt::Debug for Semaphore {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("available", &self.available())
            .field("capacity", &self.capacity)
            .field("sleepers", &self.sleepers.count(0, usize::MAX))
            .finish()
    }
}

/// One of a [`Semaphore`]'s permits. Dropping it gives it back.
///
/// ```
/// let signal = chanmux_core::Semaphore::new(1);
/// signal.acquire().detach();
/// assert_eq!(signal.available(), 0);
/// assert!(signal.release().is_ok());
/// ```
#[derive(Debug)]
#[must_use = "dropping a permit gives it back"]
pub struct Permit<'a> {
    semaphore: &'a Semaphore,
}

impl Permit<'_> {
    /// Keeps the permit out of use until some thread calls [`Semaphore::release`].
    #[inline]
    pub fn detach(self) {
        // Ordering: Relaxed; the thread that calls `release` is the one that publishes.
        self.semaphore.permits.fetch_add(DETACHED, Relaxed);
        mem::forget(self);
    }
}

impl Drop for Permit<'_> {
    #[inline]
    fn drop(&mut self) {
        // Ordering: SeqCst for `wake_one`; it also releases to the Acquire in `take`.
        self.semaphore.permits.fetch_add(AVAILABLE, SeqCst);
        self.semaphore.wake_one();
    }
}

/// A [`Semaphore::release`] would have exceeded the capacity.
///
/// ```
/// let error = chanmux_core::Semaphore::new(1).release().unwrap_err();
/// assert!(error.to_string().contains("capacity"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReleaseError(());

impl fmt::Display for ReleaseError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no permit is detached, so a release would exceed the semaphore's capacity")
    }
}

impl error::Error for ReleaseError {}
