//! What events and muxes have in common, and a handler's subscription to one.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chanmux_core::sys::{Origin, deadline_after};
use chanmux_core::{Entry, Spin, barrier};

use crate::event::Event;
use crate::handler::Handler;
use crate::waiter::Waiter;

/// A [`Signal`], or anything that dereferences to one. Sealed.
pub trait Watchable: sealed::Events {}

impl<S: sealed::Events + ?Sized> Watchable for S {}

pub(crate) mod sealed {
    pub trait Events {
        fn for_each_event(&self, visit: &mut dyn FnMut(&crate::event::Event));
    }
}

impl sealed::Events for Event {
    fn for_each_event(&self, visit: &mut dyn FnMut(&Event)) {
        visit(self);
    }
}

impl<P: Deref<Target: Watchable>> sealed::Events for P {
    fn for_each_event(&self, visit: &mut dyn FnMut(&Event)) {
        P::Target::for_each_event(self, visit);
    }
}

/// What an [`Event`] and an [`EventMux`](crate::EventMux) have in common. Sealed.
pub trait Signal: Watchable {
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

impl Signal for Event {
    fn poll(&self) -> bool {
        Event::poll(self)
    }

    fn reset(&self) -> bool {
        Event::reset(self)
    }
}

impl<S: Signal + ?Sized> Signal for &S {
    fn poll(&self) -> bool {
        S::poll(self)
    }

    fn reset(&self) -> bool {
        S::reset(self)
    }
}

impl<S: Signal + ?Sized> Signal for Box<S> {
    fn poll(&self) -> bool {
        S::poll(self)
    }

    fn reset(&self) -> bool {
        S::reset(self)
    }
}

impl<S: Signal + ?Sized> Signal for Arc<S> {
    fn poll(&self) -> bool {
        S::poll(self)
    }

    fn reset(&self) -> bool {
        S::reset(self)
    }
}

impl Event {
    /// Ties `handler` to this event until the subscriber is dropped.
    #[inline]
    pub fn subscribe<'a>(&'a self, handler: &'a Handler) -> Subscriber<'a> {
        Subscriber::new(handler, self)
    }
}

/// Has a [`Handler`] notified each time a [`Signal`] becomes set, until it is dropped.
///
/// ```
/// use chanmux_events::{Event, Handler};
///
/// let (event, handler) = (Event::new(), Handler::new());
/// let subscriber = event.subscribe(&handler);
/// std::thread::scope(|scope| {
///     scope.spawn(|| event.emit());
///     subscriber.wait();
/// });
/// assert!(event.reset());
/// ```
#[must_use = "dropping a subscriber ends the subscription"]
pub struct Subscriber<'a> {
    handler: &'a Handler,
    signal: &'a dyn Signal,
    /// Its place in the queue of each event.
    entries: Vec<Entry<Waiter>>,
}

impl<'a> Subscriber<'a> {
    /// Subscribes. If the signal is set already, the handler is notified at once.
    #[inline]
    pub fn new(handler: &'a Handler, signal: &'a dyn Signal) -> Self {
        let mut entries = Vec::new();
        signal.for_each_event(&mut |event| {
            let mut entry = Entry::new();
            let waiter = Waiter::Subscriber(Arc::clone(&handler.sleeper), event.settings());
            event.waiters.join(&mut entry, 0, waiter);
            entries.push(entry);
        });
        // Ordering: pairs with the barrier in `Event::signal`: one of the two notifies.
        barrier::full();
        if signal.poll() {
            handler.sleeper.notify();
        }
        Self { handler, signal, entries }
    }

    /// Sleeps until the signal is set, and leaves it set.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait(&self) {
        self.wait_until(None);
    }

    /// Sleeps until the signal is set, which returns `true`, or for `timeout`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.wait_until(deadline_after(timeout))
    }

    /// Sleeps until the signal is set, which returns `true`, or until `deadline`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait_deadline(&self, deadline: Instant) -> bool {
        self.wait_until(Some(deadline))
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn wait_until(&self, deadline: Option<Instant>) -> bool {
        let (mut spin, _shown) = (Spin::new(), Origin::here().wait_for("Event", self.signal));
        while !self.signal.poll() {
            if !self.handler.sleeper.parker.spin_then_park(&mut spin, deadline) {
                return self.signal.poll();
            }
        }
        true
    }
}

impl Drop for Subscriber<'_> {
    #[inline]
    fn drop(&mut self) {
        let mut entries = self.entries.iter_mut();
        self.signal
            .for_each_event(&mut |event| _ = entries.next().map(|it| event.waiters.leave(it)));
    }
}

impl fmt::Debug for Subscriber<'_> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscriber").field("signalled", &self.signal.poll()).finish_non_exhaustive()
    }
}
