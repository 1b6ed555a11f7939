//! A signal that one thread emits and others wait for.
//!
//! | state     | `emit`                                          | `reset`  |
//! |-----------|-------------------------------------------------|----------|
//! | clear     | -> signalled; notifies subscribers and watchers | nothing  |
//! | signalled | notifies watchers, if there are any             | -> clear |

use std::sync::Arc;

use chanmux_core::sys::Lock;
use chanmux_core::sys::atomic::AtomicBool;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed};
use chanmux_core::{barrier, const_fn};

use crate::handler::Sleeper;
use crate::list::WaitList;
use crate::{Handler, Subscriber};

/// What an [`Event`] and an [`EventMux`](crate::EventMux) have in common. Sealed.
pub trait Signal: sealed::Attach {
    /// Whether it is signalled.
    fn poll(&self) -> bool;

    /// Clears the signal, and returns whether it was set.
    ///
    /// Reset first and look at the shared state second: a change made after that look is then
    /// followed by a new notification.
    fn reset(&self) -> bool;

    /// Ties `handler` to this signal until the subscriber is dropped.
    fn subscribe<'a>(&'a self, handler: &'a Handler) -> Subscriber<'a>
    where
        Self: Sized,
    {
        Subscriber::new(handler, self)
    }
}

pub(crate) mod sealed {
    pub trait Attach {
        fn attach(&self, handler: &crate::Handler);
        fn detach(&self, handler: &crate::Handler);
    }
}

/// A signal that stays set from [`emit`](Self::emit) until [`reset`](Self::reset).
///
/// A [`Subscriber`] is notified once, when it becomes set. A channel names it to
/// [`Watcher::event`](crate::Watcher::event) instead; such waits are woken by every `emit`, so a
/// channel has no need to reset it. Any number of either may wait.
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
    signalled: AtomicBool,
    subscribers: Lock<Vec<Arc<Sleeper>>>,
    pub(crate) waiters: WaitList,
}

impl Event {
    const_fn! {
        /// Makes an event that is not signalled.
        #[must_use]
        pub fn new() -> Self {
            Self { signalled: AtomicBool::new(false), subscribers: Lock::new(Vec::new()), waiters: WaitList::new() }
        }
    }

    /// Sets the signal and wakes those who wait. Call it after changing what they wait for.
    ///
    /// While the signal is set and nobody watches, this is one barrier and two loads.
    #[inline]
    pub fn emit(&self) {
        // Ordering: pairs with the barrier in `reset`, and with a watcher's after it subscribes.
        barrier::full();
        if !self.signalled.load(Relaxed) {
            self.signal();
        }
        self.waiters.wake_all();
    }

    #[cold]
    fn signal(&self) {
        // Ordering: Relaxed; the barrier in `emit` releases to the Acquire load in `poll`.
        if !self.signalled.swap(true, Relaxed) {
            self.subscribers.lock().iter().for_each(|sleeper| sleeper.notify());
        }
        // Ordering: pairs with the barrier of a watcher whose attempt looks at the signal itself.
        barrier::full();
    }

    /// Whether the event is signalled.
    #[inline]
    pub fn poll(&self) -> bool {
        // Ordering: Acquire pairs with the barrier in `emit`.
        self.signalled.load(Acquire)
    }

    /// Clears the signal, and returns whether it was set. See [`Signal::reset`].
    pub fn reset(&self) -> bool {
        // Ordering: Relaxed; the barrier pairs with the one in `emit`.
        let was_set = self.signalled.swap(false, Relaxed);
        barrier::full();
        was_set
    }

    /// Ties `handler` to this event until the subscriber is dropped.
    pub fn subscribe<'a>(&'a self, handler: &'a Handler) -> Subscriber<'a> {
        Subscriber::new(handler, self)
    }
}

impl Default for Event {
    fn default() -> Self {
        Self::new()
    }
}

impl Signal for Event {
    fn poll(&self) -> bool {
        Event::poll(self)
    }

    fn reset(&self) -> bool {
        Event::reset(self)
    }
}

impl sealed::Attach for Event {
    fn attach(&self, handler: &Handler) {
        self.subscribers.lock().push(Arc::clone(&handler.sleeper));
        // The lock orders this look against `signal`: one of the two notifies.
        if self.poll() {
            handler.sleeper.notify();
        }
    }

    fn detach(&self, handler: &Handler) {
        let mut subscribers = self.subscribers.lock();
        if let Some(at) = subscribers.iter().position(|other| Arc::ptr_eq(other, &handler.sleeper))
        {
            subscribers.swap_remove(at);
        }
    }
}

macro_rules! forward_signal {
    ($($pointer:ty),*) => {$(
        impl<S: Signal + ?Sized> Signal for $pointer {
            fn poll(&self) -> bool {
                S::poll(self)
            }

            fn reset(&self) -> bool {
                S::reset(self)
            }
        }

        impl<S: Signal + ?Sized> sealed::Attach for $pointer {
            fn attach(&self, handler: &Handler) {
                S::attach(self, handler);
            }

            fn detach(&self, handler: &Handler) {
                S::detach(self, handler);
            }
        }
    )*};
}

forward_signal!(&S, Box<S>, Arc<S>);
