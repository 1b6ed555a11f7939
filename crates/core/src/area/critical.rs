//! The area and its guard. The gate decides who owns the area, and only its owner has a guard.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::panic::{self, AssertUnwindSafe};
use std::{fmt, thread};

use super::{gate, pool};
use crate::const_fn;
use crate::spin::Backoff;
use crate::sys::atomic::{AtomicUsize, Ordering::Relaxed};

/// State that one thread at a time runs handlers on, without ever making a thread wait.
///
/// A thread that finds the area idle runs its handler at once, with no allocation or copy. One that
/// finds it busy, also a few microseconds later, queues the handler and returns. The thread inside
/// runs the queue before it leaves. Each thread's handlers run in the order in which it submitted them.
///
/// A thread that has queued 256 handlers without seeing one start yields its core, and again at each
/// doubling of that count, since the thread inside may have been preempted.
///
/// # The draining thread does others' work
///
/// A call that enters the area returns only when the queue is empty, however much others add to it.
/// The queue has no bound of its own. Watch [`backlog`](Self::backlog), or bound it by taking a
/// [`Semaphore`](crate::Semaphore) permit for each event. Queued handlers of any size reuse
/// storage, of which the area keeps up to 1 MiB.
///
/// # Panics in handlers
///
/// The rest of the queue still runs and the area becomes idle, with the state as the handler left
/// it. The first panic then resumes on the thread that ran it, which may not have submitted it.
///
/// ```
/// let area = chanmux_core::CriticalArea::new(0);
/// std::thread::scope(|scope| {
///     for amount in 1..=4 {
///         let area = &area;
///         scope.spawn(move || area.submit(move |total| *total += amount));
///     }
/// });
/// assert_eq!(area.into_inner(), 10);
/// ```
pub struct CriticalArea<T> {
    gate: gate::Gate<T>,
    // Ordering: Relaxed throughout; it guards no data, and the gate orders each rise before its fall.
    backlog: AtomicUsize,
    pool: pool::Pool<T>,
    state: UnsafeCell<T>,
}

// SAFETY: as for a mutex, one thread at a time reaches the state. Queued handlers are `Send`.
unsafe impl<T: Send> Sync for CriticalArea<T> {}

impl<T> CriticalArea<T> {
    const_fn! {
        /// Puts `state` in an idle area.
        pub fn new(state: T) -> Self {
            Self {
                gate: gate::Gate::new(),
                backlog: AtomicUsize::new(0),
                pool: pool::Pool::new(),
                state: UnsafeCell::new(state),
            }
        }
    }

    /// Runs `handler` on the state: now if the area is idle, or else on the thread that is inside.
    ///
    /// A handler may submit; what it submits runs after it has returned.
    ///
    /// # Panics
    ///
    /// If a handler that this call ran panicked, whoever submitted it.
    #[inline]
    pub fn submit(&self, handler: impl FnOnce(&mut T) + Send + 'static) {
        match self.try_hold() {
            Some(mut state) => handler(&mut state),
            None => self.queue(handler),
        }
    }

    /// Enters the area if it is idle, and keeps it busy until the guard is dropped.
    #[inline]
    #[must_use = "dropping the guard leaves the area"]
    pub fn try_hold(&self) -> Option<AreaGuard<'_, T>> {
        self.gate.try_enter().then(|| AreaGuard { area: self, lends: PhantomData })
    }

    /// How many handlers are queued and have not started.
    #[must_use]
    pub fn backlog(&self) -> usize {
        self.backlog.load(Relaxed)
    }

    /// Whether some thread is inside.
    #[must_use]
    pub fn is_busy(&self) -> bool {
        self.gate.is_busy()
    }

    /// Reaches the state, after running whatever a forgotten guard left queued.
    ///
    /// # Panics
    ///
    /// If one of those handlers panics.
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: `&mut self` shows that no guard is in use.
        unsafe { self.drain() };
        self.state.get_mut()
    }

    /// Takes the state out, after running whatever a forgotten guard left queued.
    ///
    /// # Panics
    ///
    /// If one of those handlers panics.
    pub fn into_inner(mut self) -> T {
        self.get_mut();
        self.state.into_inner()
    }

    #[cold]
    pub(super) fn queue(&self, handler: impl FnOnce(&mut T) + Send + 'static) {
        crate::per_thread! {
            /// How many handlers this thread has queued since a pause last helped.
            static QUEUED: Cell<u32> = Cell::new(0);
        }
        // The thread inside is about to leave, as a rule, and queueing costs far more than entering.
        // It may also be this thread, so a pause that does not help is soon made only now and then.
        let queued = QUEUED.replace(QUEUED.get().wrapping_add(1));
        if queued < 8 || queued % 64 == 0 {
            let backlog = self.backlog();
            if queued >= 256 && queued.is_power_of_two() {
                crate::sys::yield_now();
            }
            Backoff::new().contended();
            let entered = self.try_hold();
            if entered.is_some() || self.backlog() < backlog {
                QUEUED.replace(0);
            }
            if let Some(mut state) = entered {
                return handler(&mut state);
            }
        }
        let mut node = self.pool.get();
        node.job.fill(handler);
        self.backlog.fetch_add(1, Relaxed);
        if self.gate.push(node) {
            // SAFETY: the push found the area idle, and so entered it.
            unsafe { self.drain() }
        }
    }

    /// Runs the queue until it is empty, and leaves the area.
    ///
    /// # Safety
    ///
    /// The caller must own the area, and gives it up.
    #[cold]
    unsafe fn drain(&self) {
        // Dropping a payload can panic too, so all are kept until the area has been left.
        let mut panics = Vec::new();
        loop {
            for mut node in self.gate.take() {
                self.backlog.fetch_sub(1, Relaxed);
                // SAFETY: this thread owns the area, and a handler cannot enter it again.
                let state = unsafe { &mut *self.state.get() };
                let run = AssertUnwindSafe(|| node.job.finish(Some(state)));
                panics.extend(panic::catch_unwind(run).err());
                self.pool.put(node);
            }
            if self.gate.try_leave() {
                break;
            }
        }
        let first = panics.into_iter().next();
        // A second unwinding would abort. The panic hook has already reported each one.
        if let Some(payload) = first.filter(|_| !thread::panicking()) {
            panic::resume_unwind(payload);
        }
    }
}

impl<T: Default> Default for CriticalArea<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for CriticalArea<T> {
    fn from(state: T) -> Self {
        Self::new(state)
    }
}

/// Leaves the state out: entering to look at it could mean running handlers.
impl<T> fmt::Debug for CriticalArea<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CriticalArea")
            .field("busy", &self.is_busy())
            .field("backlog", &self.backlog())
            .finish_non_exhaustive()
    }
}

/// Keeps a [`CriticalArea`] busy and lends its state. Dropping it runs what has queued meanwhile.
///
/// # Panics
///
/// Dropping it resumes a queued handler's panic, unless the thread is already unwinding.
///
/// ```
/// let area = chanmux_core::CriticalArea::new(Vec::new());
/// let mut held = area.try_hold().unwrap();
/// area.submit(|log| log.push("queued"));
/// held.push("held");
/// drop(held);
/// assert_eq!(area.into_inner(), ["held", "queued"]);
/// ```
#[must_use = "dropping the guard leaves the area"]
pub struct AreaGuard<'a, T> {
    area: &'a CriticalArea<T>,
    /// Makes the guard `Sync` only if `T` is.
    lends: PhantomData<&'a mut T>,
}

impl<T> Deref for AreaGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard owns the area, and no handler runs before it is dropped.
        unsafe { &*self.area.state.get() }
    }
}

impl<T> DerefMut for AreaGuard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and `&mut self` excludes other loans from this guard.
        unsafe { &mut *self.area.state.get() }
    }
}

impl<T> Drop for AreaGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if !self.area.gate.try_leave() {
            // SAFETY: the guard still owns the area, and its loans have ended.
            unsafe { self.area.drain() }
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for AreaGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
