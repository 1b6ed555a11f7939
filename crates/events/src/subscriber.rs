//! A handler tied to a signal for a scope.

use std::fmt;
use std::time::{Duration, Instant};

use chanmux_core::Spin;

use crate::{Handler, Limit, Signal};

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
}

impl<'a> Subscriber<'a> {
    /// Subscribes. If the signal is set already, the handler is notified at once.
    pub fn new(handler: &'a Handler, signal: &'a dyn Signal) -> Self {
        signal.attach(handler);
        Self { handler, signal }
    }

    /// Sleeps until the signal is set, and leaves it set.
    pub fn wait(&self) {
        self.wait_within(Limit::Never);
    }

    /// Sleeps until the signal is set, which returns `true`, or for `timeout`.
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.wait_within(timeout.into())
    }

    /// Sleeps until the signal is set, which returns `true`, or until `deadline`.
    pub fn wait_deadline(&self, deadline: Instant) -> bool {
        self.wait_within(deadline.into())
    }

    fn wait_within(&self, limit: Limit) -> bool {
        let (mut spin, deadline) = (Spin::new(), limit.deadline());
        while !self.signal.poll() {
            if !self.handler.sleep(&mut spin, deadline) {
                return self.signal.poll();
            }
        }
        true
    }
}

impl Drop for Subscriber<'_> {
    fn drop(&mut self) {
        self.signal.detach(self.handler);
    }
}

impl fmt::Debug for Subscriber<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscriber").field("signalled", &self.signal.poll()).finish_non_exhaustive()
    }
}
