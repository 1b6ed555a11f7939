//! Timers. They need no thread: whoever waits on one sleeps until the earliest deadline.
//!
//! A timer is read through `&self`, so it needs no `mut` binding, but it is not `Sync`.

use std::cell::Cell;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use chanmux_core::sys::{self, deadline_after};
use chanmux_events::{Miss, Watcher};

use crate::select::operand::SharedInputOperand;
use crate::{Awaitable, ExclusiveInput, IChannel};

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
pub fn after(delay: Duration) -> Timer {
    Timer(Schedule::starting(deadline_after(delay)))
}

/// A timer that fires once, at `deadline`.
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
#[derive(Debug)]
struct Schedule(Cell<Result<Instant, Miss>>);

impl Schedule {
    fn starting(deadline: Option<Instant>) -> Self {
        Self(Cell::new(deadline.ok_or(Miss::NotReady)))
    }

    /// The deadline and the time now, if it has come.
    fn due(&self) -> Result<(Instant, Instant), Miss> {
        let (deadline, now) = (self.0.get()?, sys::now());
        if now >= deadline { Ok((deadline, now)) } else { Err(Miss::NotReady) }
    }

    fn watch(&self, watcher: &mut Watcher<'_>) {
        if let Ok(deadline) = self.0.get() {
            watcher.deadline(deadline);
        }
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
    pub fn reset(&mut self, delay: Duration) {
        *self = after(delay);
    }

    /// Like [`reset`](Self::reset), to fire at `deadline`.
    pub fn reset_at(&mut self, deadline: Instant) {
        *self = at(deadline);
    }

    /// Makes the timer spent without firing. An unread firing is forgotten.
    pub fn stop(&mut self) {
        self.0.0.set(Err(Miss::Spent));
    }

    /// When it will fire, if it will.
    pub fn deadline(&self) -> Option<Instant> {
        self.0.0.get().ok()
    }
}

impl IChannel for &Timer {
    type Item = Instant;

    fn attempt_recv(&mut self) -> Result<Instant, Miss> {
        let (deadline, _) = self.0.due()?;
        self.0.0.set(Err(Miss::Spent));
        Ok(deadline)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.0.set(Err(Miss::Closed));
    }
}

shared_input!([] Timer => Instant);

impl ExclusiveInput for Timer {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.0.due().map(|_| 1)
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
    pub fn reset(&mut self, period: Duration) {
        *self = tick(period);
    }

    /// The time between ticks.
    pub fn period(&self) -> Duration {
        self.period
    }
}

impl IChannel for &Ticker {
    type Item = Instant;

    fn attempt_recv(&mut self) -> Result<Instant, Miss> {
        let (deadline, now) = self.schedule.due()?;
        let late = (now - deadline).as_nanos() % self.period.as_nanos();
        let latest = now - Duration::from_nanos_u128(late);
        self.schedule.0.set(latest.checked_add(self.period).ok_or(Miss::NotReady));
        Ok(latest)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.schedule.watch(watcher);
    }

    fn close(&mut self) {
        self.schedule.0.set(Err(Miss::Closed));
    }
}

shared_input!([] Ticker => Instant);

impl ExclusiveInput for Ticker {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.schedule.due().map(|_| 1)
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

    fn attempt_recv(&mut self) -> Result<T, Miss> {
        Err(if self.closed { Miss::Closed } else { Miss::NotReady })
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {
        self.closed = true;
    }
}

/// Lets a `select!` arm name one that has no `mut` binding.
impl<T> SharedInputOperand for Never<T> {
    type Handle<'a>
        = Self
    where
        Self: 'a;

    fn __chanmux_input(&self) -> Self {
        self.clone()
    }
}

impl<T> ExclusiveInput for Never<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|_| 1)
    }
}

impl<T> Awaitable for Never<T> {}

impl<T> Clone for Never<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Default for Never<T> {
    fn default() -> Self {
        never()
    }
}
