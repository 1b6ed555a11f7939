//! A signal that one thread emits and others wait for.
//!
//! | state     | `emit`                                       | `reset`  |
//! |-----------|----------------------------------------------|----------|
//! | clear     | -> signalled; wakes subscribers and watchers | nothing  |
//! | signalled | wakes watchers, if there are any             | -> clear |
//!
//! Above the signal, the state has a version that an `emit` changes if it has been read since the last.

use chanmux_core::sys::atomic::AtomicU32;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed};
use chanmux_core::{WaitQueue, barrier, const_fn};

use crate::waiter::Waiter;

const SIGNALLED: u32 = 1;
const VERSION_READ: u32 = 2;
const VERSION: u32 = 4;

/// A signal that stays set from [`emit`](Self::emit) until [`reset`](Self::reset).
///
/// A [`Subscriber`](crate::Subscriber) is notified once, when it becomes set. A channel names it to
/// [`Watcher::event`](crate::Watcher::event) instead; such waits are woken by every `emit`, so a
/// channel has no need to reset it. Any number of either may wait. In `select!` it is an arm that is
/// ready while it is set.
///
/// ```
/// let event = chanmux_events::Event::new();
/// event.emit();
/// assert!(event.poll());
/// assert!(event.reset());
/// assert!(!event.poll());
/// ```
#[derive(Debug)]
pub struct Event {
    state: AtomicU32,
    /// How often it has become set.
    settings: AtomicU32,
    pub(crate) waiters: WaitQueue<Waiter>,
}

impl Event {
    const_fn! {
        /// Makes an event that is not signalled.
        #[must_use]
        pub fn new() -> Self {
            Self { state: AtomicU32::new(0), settings: AtomicU32::new(0), waiters: WaitQueue::new() }
        }
    }

    /// Sets the signal and wakes those who wait. Call it after changing what they wait for.
    ///
    /// It takes no lock unless someone waits or is subscribed, and then it visits each of them.
    #[inline]
    pub fn emit(&self) {
        // Ordering: pairs with the barrier in `reset`, and with a watcher's after it subscribes.
        barrier::full();
        if self.state.load(Relaxed) % VERSION != SIGNALLED {
            self.signal();
        }
        self.wake_watchers();
    }

    /// Wakes the waits that watch it, without setting it, for a caller that has passed a barrier.
    ///
    /// With nobody there this is one load.
    #[inline]
    pub fn wake_watchers(&self) {
        if self.waiters.occupied() != 0 {
            self.wake_all();
        }
    }

    fn signal(&self) {
        let next = |state: u32| Some((state & !VERSION_READ | SIGNALLED).wrapping_add(VERSION));
        // Ordering: Relaxed; the barrier in `emit` releases to the Acquire load in `poll`.
        if self.state.fetch_update(Relaxed, Relaxed, next).is_ok_and(|old| old & SIGNALLED == 0) {
            self.settings.fetch_add(1, Relaxed);
        }
        // Ordering: pairs with the barrier of a waiter that looks at the signal itself.
        barrier::full();
    }

    #[cold]
    fn wake_all(&self) {
        let visit = |waiter: &mut Waiter| {
            waiter.mark();
            let Waiter::Subscriber(sleeper, heard) = waiter else { return None };
            let settings = self.settings();
            let is_news = std::mem::replace(heard, settings) != settings;
            Some(if is_news { Waiter::Sleeper(sleeper.clone()) } else { Waiter::nobody() })
        };
        self.waiters.take_all(0, visit, Waiter::wake);
    }

    pub(crate) fn settings(&self) -> u32 {
        // Ordering: Relaxed; whoever adds to it takes the queue's latch afterwards.
        self.settings.load(Relaxed)
    }

    /// A number that the next `emit` changes.
    pub(crate) fn version(&self) -> u32 {
        let mark = |state| (state & VERSION_READ == 0).then_some(state | VERSION_READ);
        // Ordering: Relaxed; the caller's barrier pairs with the one in `emit`.
        self.state.fetch_update(Relaxed, Relaxed, mark).unwrap_or_else(|state| state) / VERSION
    }

    /// Whether the event is signalled.
    #[inline]
    pub fn poll(&self) -> bool {
        // Ordering: Acquire pairs with the barrier in `emit`.
        self.state.load(Acquire) & SIGNALLED != 0
    }

    /// Clears the signal, and returns whether it was set. See [`Signal::reset`](crate::Signal::reset).
    pub fn reset(&self) -> bool {
        // Ordering: Relaxed; the barrier pairs with the one in `emit`.
        let was_set = self.state.fetch_and(!SIGNALLED, Relaxed) & SIGNALLED != 0;
        barrier::full();
        was_set
    }
}

impl Default for Event {
    fn default() -> Self {
        Self::new()
    }
}
