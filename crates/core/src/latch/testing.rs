//! The checking latch: a plain latch, and a record of who took it and where.

use std::panic::Location;

use lock_api::{GuardNoSend, GuardSend, RawMutex};

use super::exclusive::{RawLatch, not_held};
use super::lock::Lock;
use crate::const_fn;
use crate::sys::thread_number;

/// The lock inside a [`TestLatch`](crate::TestLatch). Locking it on the thread that holds it, or
/// unlocking it on any other, panics.
///
/// ```
/// use chanmux_core::{lock_api::Mutex, raw::RawTestLatch};
///
/// let latch = Mutex::<RawTestLatch, _>::new(1);
/// assert_eq!(*latch.lock(), 1);
/// ```
#[derive(Debug, Default)]
pub struct RawTestLatch {
    latch: RawLatch,
    holder: Lock<Option<(usize, &'static Location<'static>)>>,
}

impl RawTestLatch {
    const_fn! {
        /// Makes a free latch.
        #[must_use]
        pub fn new() -> Self {
            Self { latch: RawLatch::new(), holder: Lock::new(None) }
        }
    }

    /// Where this thread took the latch, if it holds it.
    fn own_site(&self) -> Option<&'static Location<'static>> {
        let (thread, site) = self.holder.with(|holder| *holder)?;
        (thread == thread_number()).then_some(site)
    }

    #[track_caller]
    fn record(&self, _taken: GuardSend) -> GuardNoSend {
        let taken = Some((thread_number(), Location::caller()));
        self.holder.with(|holder| *holder = taken);
        GuardNoSend::new()
    }
}

// SAFETY: every guard stands for one acquisition of the inner latch, which gives the exclusion.
unsafe impl RawMutex for RawTestLatch {
    #[cfg(not(chanmux_loom))]
    const INIT: Self = Self::new();
    #[cfg(chanmux_loom)]
    const INIT: Self = panic!("loom's atomics are made at run time; use `new`");
    type Guard = GuardNoSend;

    #[track_caller]
    fn lock(&self) -> GuardNoSend {
        if let Some(first) = self.own_site() {
            panic!(
                "TestLatch locked twice on one thread: first at {first}, again at {}; \
                 drop the first guard, or use a RecursiveLatch",
                Location::caller()
            );
        }
        self.record(self.latch.lock())
    }

    #[track_caller]
    fn try_lock(&self) -> Option<GuardNoSend> {
        Some(self.record(self.latch.try_lock()?))
    }

    #[track_caller]
    unsafe fn unlock(&self, _guard: GuardNoSend) {
        if self.own_site().is_none() {
            not_held("TestLatch");
        }
        self.holder.with(|holder| *holder = None);
        // SAFETY: the record showed that this thread holds the inner latch.
        unsafe { self.latch.unlock(GuardSend::new()) }
    }

    fn is_locked(&self) -> bool {
        self.latch.is_locked()
    }
}
