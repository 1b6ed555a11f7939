//! Waiting for a count of jobs to reach zero.

use std::fmt;
use std::sync::Arc;

use chanmux_core::sys::Origin;
use chanmux_core::sys::atomic::AtomicUsize;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_events::{Event, Miss, Watcher};

use super::Level;
use crate::IChannel;

/// A count of unfinished jobs, as in Go. Clones share it, and do not count as jobs.
///
/// It is an input channel that yields `()` whenever it is read while the count is zero. To use a
/// group again, add jobs only after earlier waits have returned. Closing it ends that one handle.
///
/// ```
/// let group = chanmux::WaitGroup::new();
/// for _ in 0..3 {
///     let job = group.enter();
///     std::thread::spawn(move || drop(job));
/// }
/// group.wait();
/// ```
pub struct WaitGroup {
    shared: Arc<GuardCount>,
    level: Level,
}

struct GuardCount {
    count: AtomicUsize,
    changed: Event,
    #[cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "it is empty"))]
    origin: Origin,
}

#[cfg(feature = "diagnostics")]
impl chanmux_core::diagnostics::LiveLen for GuardCount {
    #[inline]
    fn live_len(&self) -> usize {
        // Ordering: Relaxed; the count is only shown.
        self.count.load(Relaxed)
    }
}

impl WaitGroup {
    /// Makes a group with no jobs.
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn new() -> Self {
        let shared = GuardCount {
            count: AtomicUsize::new(0),
            changed: Event::new(),
            origin: Origin::here(),
        };
        Self { shared: Arc::new(shared), level: Level::default() }
    }

    /// Counts one job until the guard is dropped, even by a panic.
    #[inline]
    pub fn enter(&self) -> WaitGroupGuard {
        self.add(1);
        WaitGroupGuard(self.clone())
    }

    /// Counts `jobs` more, each to be ended by [`done`](Self::done).
    ///
    /// # Panics
    ///
    /// If the count would overflow.
    #[track_caller]
    #[inline]
    pub fn add(&self, jobs: usize) {
        // Ordering: Relaxed; starting a job publishes nothing.
        let added =
            self.shared.count.fetch_update(Relaxed, Relaxed, |count| count.checked_add(jobs));
        assert!(added.is_ok(), "adding {jobs} jobs overflows the WaitGroup's count");
    }

    /// Ends one job.
    ///
    /// # Panics
    ///
    /// If no job is counted.
    #[track_caller]
    #[inline]
    pub fn done(&self) {
        // Ordering: Release pairs with the Acquire load in `count`, which then sees the job's work.
        match self.shared.count.fetch_update(Release, Relaxed, |count| count.checked_sub(1)) {
            Ok(1) => self.shared.changed.emit(),
            Ok(_) => {}
            Err(_) => {
                panic!("`done` on a WaitGroup whose count is 0; call `add` first, or use `enter`")
            }
        }
    }

    /// How many jobs are unfinished.
    #[inline]
    pub fn count(&self) -> usize {
        // Ordering: Acquire pairs with the Release update in `done`.
        self.shared.count.load(Acquire)
    }

    /// Waits until the count is zero.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn wait(&self) {
        // A fresh handle, which nobody else can close.
        let _ = self.clone().recv();
    }
}

impl IChannel for &WaitGroup {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.level.attempt(self.count() == 0)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            Source::new("wait for", "WaitGroup", &*self.shared)
                .made_at(self.shared.origin.0)
                .measured_by(&self.shared)
        );
        watcher.event(&self.shared.changed);
    }

    #[inline]
    fn close(&mut self) {
        self.level.close(&self.shared.changed);
    }
}

shared_input!([] WaitGroup => ());

impl Default for WaitGroup {
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for WaitGroup {
    #[inline]
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), level: Level::default() }
    }
}

impl fmt::Debug for WaitGroup {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WaitGroup").field("count", &self.count()).finish()
    }
}

/// One job of a [`WaitGroup`], which ends when this is dropped.
#[derive(Debug)]
#[must_use = "the job ends as soon as the guard is dropped"]
pub struct WaitGroupGuard(WaitGroup);

impl Drop for WaitGroupGuard {
    #[inline]
    fn drop(&mut self) {
        self.0.done();
    }
}
