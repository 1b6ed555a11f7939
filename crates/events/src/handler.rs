//! What sleeps and gets notified.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use chanmux_core::sys::deadline_after;
use chanmux_core::{Parker, Spin};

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

#[derive(Debug, Default)]
pub(crate) struct Sleeper {
    pub(crate) parker: Parker,
    /// Set while the thread's wait is subscribed and is making an attempt.
    pub(crate) is_attempting: AtomicBool,
    /// Interrupts `poll`. Set before the first sleep that includes a descriptor.
    #[cfg(unix)]
    pub(crate) bell: chanmux_core::sys::Lock<Option<Arc<crate::os::Bell>>>,
}

impl Sleeper {
    pub(crate) fn notify(&self) {
        self.parker.unpark_with(|| {
            #[cfg(unix)]
            if let Some(bell) = &*self.bell.lock() {
                bell.ring();
            }
        });
    }
}

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.notify();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.notify();
    }
}

impl Handler {
    /// Makes a handler with no notification pending.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A waker that notifies this handler from any thread.
    #[must_use]
    pub fn waker(&self) -> Waker {
        Waker::from(Arc::clone(&self.sleeper))
    }

    /// Sleeps until notified.
    pub fn wait(&self) {
        self.sleep(&mut Spin::new(), None);
    }

    /// Sleeps until notified, which returns `true`, or for `timeout`.
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.sleep(&mut Spin::new(), deadline_after(timeout))
    }

    /// Sleeps until notified, which returns `true`, or until `deadline`.
    pub fn wait_deadline(&self, deadline: Instant) -> bool {
        self.sleep(&mut Spin::new(), Some(deadline))
    }

    /// Uses up `spin` looking for a notification, then parks.
    pub(crate) fn sleep(&self, spin: &mut Spin, deadline: Option<Instant>) -> bool {
        let parker = &self.sleeper.parker;
        while !parker.is_notified() && !crate::wait::has_passed(deadline) {
            if !spin.pause() {
                return Spin::sleep(|| parker.park_until(deadline));
            }
        }
        parker.park_until(deadline)
    }
}
