//! What sleeps and gets notified.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use chanmux_core::Spin;
use chanmux_core::sys::{Origin, deadline_after};

use crate::waiter::Sleeper;

/// What a thread sleeps on until it is notified.
///
/// Notifications that arrive while nobody waits are kept, and several count as one. Other threads
/// notify through a [`Subscriber`](crate::Subscriber) or a [`waker`](Self::waker); both keep the
/// handler's inside alive, so it outlives any notification in flight.
///
/// ```
/// let handler = chanmux_events::Handler::new();
/// let waker = handler.waker();
/// std::thread::spawn(move || waker.wake());
/// handler.wait();
/// ```
#[derive(Debug, Default)]
pub struct Handler {
    pub(crate) sleeper: Arc<Sleeper>,
    one_thread_sleeps: PhantomData<Cell<()>>,
}

impl Handler {
    /// Makes a handler with no notification pending.
    #[must_use]
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// A waker that notifies this handler from any thread.
    #[must_use]
    #[inline]
    pub fn waker(&self) -> Waker {
        Waker::from(Arc::clone(&self.sleeper))
    }

    /// Sleeps until notified.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait(&self) {
        self.wait_until(None);
    }

    /// Sleeps until notified, which returns `true`, or for `timeout`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.wait_until(deadline_after(timeout))
    }

    /// Sleeps until notified, which returns `true`, or until `deadline`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait_deadline(&self, deadline: Instant) -> bool {
        self.wait_until(Some(deadline))
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn wait_until(&self, deadline: Option<Instant>) -> bool {
        let _shown = Origin::here().wait_for("Handler", self);
        self.sleeper.parker.spin_then_park(&mut Spin::new(), deadline)
    }
}
