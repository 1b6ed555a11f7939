//! Timers. A thread that waits on some needs no other: it sleeps until the earliest deadline.
//!
//! A timer is read through `&self`, so it needs no `mut` binding. Each firing goes to one reader.

use std::fmt;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use chanmux_core::Lock;
use chanmux_core::sys::{self, Origin, deadline_after};
use chanmux_events::{Event, Miss, Watcher};

use crate::select::operand::{SharedEnd, SharedInputOperand};
use crate::{Awaitable, ExclusiveInput, IChannel};

/// The time: the real one, or inside `testing::run` the test's. Measure deadlines from this.
#[inline]
#[must_use]
pub fn now() -> Instant {
    sys::now()
}

/// Sleeps for `duration` on the clock of [`now`]. One too large for an `Instant` means for ever.
///
/// ```
/// let (start, moment) = (chanmux::time::now(), std::time::Duration::from_millis(1));
/// chanmux::time::sleep(moment);
/// assert!(chanmux::time::now() >= start + moment);
/// ```
#[cfg_attr(feature = "diagnostics", track_caller)]
#[inline]
pub fn sleep(duration: Duration) {
    let _ = after(duration).recv();
}

/// A timer that fires once, `delay` from now. A delay too large for an `Instant` means never.
///
/// ```
/// use chanmux::{after, select};
/// use std::time::Duration;
///
/// let (_tx, mut rx) = chanmux::channel::<u8>(1);
/// select! {
///     recv(rx) -> _ => unreachable!(),
///     recv(after(Duration::from_millis(1))) -> _ => println!("timed out"),
/// }
/// ```
#[cfg_attr(feature = "diagnostics", track_caller)]
#[inline]
pub fn after(delay: Duration) -> Timer {
    Timer(Schedule::starting(deadline_after(delay)))
}

/// A timer that fires once, at `deadline`.
#[cfg_attr(feature = "diagnostics", track_caller)]
#[inline]
pub fn at(deadline: Instant) -> Timer {
    Timer(Schedule::starting(Some(deadline)))
}

/// A timer that fires every `period`, starting one period from now.
///
/// # Panics
///
/// If `period` is zero.
///
/// ```
/// use std::time::Duration;
///
/// let period = Duration::from_millis(1);
/// let ticks: Vec<_> = chanmux::tick(period).into_iter().take(2).collect();
/// assert!(ticks[1] - ticks[0] >= period);
/// ```
#[track_caller]
#[inline]
pub fn tick(period: Duration) -> Ticker {
    assert!(
        !period.is_zero(),
        "tick period is {period:?}; give a period above zero, or use `generate` for a channel that is always ready"
    );
    Ticker { schedule: Schedule::starting(deadline_after(period)), period }
}

/// An input that is never ready and never ends, unless it is closed.
pub const fn never<T>() -> Never<T> {
    Never { closed: false, item: PhantomData }
}

/// When a timer fires next, or why it will not.
struct Schedule {
    next: Lock<Result<Instant, Miss>>,
    /// Tells other readers that it has been closed.
    closed: Event,
    #[cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "it is empty"))]
    origin: Origin,
}

impl Schedule {
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn starting(deadline: Option<Instant>) -> Self {
        Self {
            next: Lock::new(deadline.ok_or(Miss::NotReady)),
            closed: Event::new(),
            origin: Origin::here(),
        }
    }

    #[inline]
    fn next(&self) -> Result<Instant, Miss> {
        self.next.with(|next| *next)
    }

    /// If the deadline has come, gives it and the time to `fire`, which says what follows.
    fn if_due<R>(
        &self,
        fire: impl FnOnce(Instant, Instant) -> (R, Result<Instant, Miss>),
    ) -> Result<R, Miss> {
        let now = sys::now();
        self.next.with(|next| {
            let deadline =
                Some((*next)?).filter(|&deadline| now >= deadline).ok_or(Miss::NotReady)?;
            let result;
            (result, *next) = fire(deadline, now);
            Ok(result)
        })
    }

    #[inline]
    fn attempt_ready(&self) -> Result<usize, Miss> {
        self.if_due(|deadline, _| (1, Ok(deadline)))
    }

    #[inline]
    fn watch(&self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            Source::new("wait for", "timer", self).made_at(self.origin.0).due(self.next().ok())
        );
        watcher.event(&self.closed);
        if let Ok(deadline) = self.next() {
            watcher.deadline(deadline);
        }
    }

    #[inline]
    fn close(&self) {
        self.next.with(|next| *next = Err(Miss::Closed));
        self.closed.emit();
    }
}

impl fmt::Debug for Schedule {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.next().fmt(f)
    }
}

/// The channel of [`after`] and [`at`]. Its one message is the deadline.
///
/// Once it has fired it is spent. As in Go, it then fires no `select!` arm and a timed wait on it
/// times out; a `for` loop or a plain `recv`, which could only hang, ends.
#[derive(Debug)]
#[must_use = "timers do nothing unless read"]
pub struct Timer(Schedule);

impl Timer {
    /// Starts the timer anew, even if it is spent or closed. An unread firing is forgotten.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn reset(&mut self, delay: Duration) {
        *self = after(delay);
    }

    /// Like [`reset`](Self::reset), to fire at `deadline`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn reset_at(&mut self, deadline: Instant) {
        *self = at(deadline);
    }

    /// Makes the timer spent without firing. An unread firing is forgotten.
    #[inline]
    pub fn stop(&mut self) {
        *self.0.next.get_mut() = Err(Miss::Spent);
    }

    /// When it will fire, if it will.
    #[inline]
    pub fn deadline(&self) -> Option<Instant> {
        self.0.next().ok()
    }
}

impl IChannel for &Timer {
    type Item = Instant;

    #[inline]
    fn attempt_recv(&mut self) -> Result<Instant, Miss> {
        self.0.if_due(|deadline, _| (deadline, Err(Miss::Spent)))
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    #[inline]
    fn close(&mut self) {
        self.0.close();
    }
}

shared_input!([] Timer => Instant);

impl ExclusiveInput for Timer {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.0.attempt_ready()
    }
}

/// The channel of [`tick`]. Each message is the instant at which that tick was due.
///
/// A slow reader gets the latest tick that is due and skips the ones before. Ticks stay whole
/// periods apart, so the schedule does not drift.
#[derive(Debug)]
#[must_use = "timers do nothing unless read"]
pub struct Ticker {
    schedule: Schedule,
    period: Duration,
}

impl Ticker {
    /// Starts the ticker anew with `period`. An unread tick is forgotten.
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    #[inline]
    pub fn reset(&mut self, period: Duration) {
        *self = tick(period);
    }

    /// The time between ticks.
    #[inline]
    pub fn period(&self) -> Duration {
        self.period
    }
}

impl IChannel for &Ticker {
    type Item = Instant;

    #[inline]
    fn attempt_recv(&mut self) -> Result<Instant, Miss> {
        self.schedule.if_due(|deadline, now| {
            let late = (now - deadline).as_nanos() % self.period.as_nanos();
            let latest =
                now - Duration::new((late / 1_000_000_000) as u64, (late % 1_000_000_000) as u32);
            (latest, latest.checked_add(self.period).ok_or(Miss::NotReady))
        })
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.schedule.watch(watcher);
    }

    #[inline]
    fn close(&mut self) {
        self.schedule.close();
    }
}

shared_input!([] Ticker => Instant);

impl ExclusiveInput for Ticker {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.schedule.attempt_ready()
    }
}

/// The channel of [`never()`].
#[must_use = "channels do nothing unless read"]
pub struct Never<T> {
    closed: bool,
    item: PhantomData<fn() -> T>,
}

impl_into_iterator!([T] Never<T>);
opaque_debug!([T] Never<T>);

impl<T> IChannel for Never<T> {
    type Item = T;

    #[inline]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        Err(if self.closed { Miss::Closed } else { Miss::NotReady })
    }

    #[inline]
    fn watch(&mut self, _: &mut Watcher<'_>) {}

    #[inline]
    fn close(&mut self) {
        self.closed = true;
    }
}

impl<T> SharedEnd for Never<T> {}

/// Lets a `select!` arm name one that has no `mut` binding.
impl<T> SharedInputOperand for Never<T> {
    type Handle<'a>
        = Self
    where
        Self: 'a;

    #[inline]
    fn __chanmux_input(&self) -> Self {
        self.clone()
    }
}

impl<T> ExclusiveInput for Never<T> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|_| 1)
    }
}

impl<T> Awaitable for Never<T> {}

impl<T> Clone for Never<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Default for Never<T> {
    #[inline]
    fn default() -> Self {
        never()
    }
}
