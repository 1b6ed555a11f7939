//! Where a thread or a task leaves word of its wait, for a report to find.
//!
//! A waiter describes its own sources just before it sleeps, so a report touches no channel.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::{self, Thread};
use std::time::Instant;

use super::{Source, Wait};
use crate::sys::{self, Origin};

type Line = &'static Location<'static>;
type Describe<'a> = dyn FnMut(&mut Vec<Source>) + 'a;

/// Each record, under its address. It and the records use std's lock, which no model follows.
static ALL: Mutex<BTreeMap<usize, Weak<Record>>> = Mutex::new(BTreeMap::new());

crate::per_thread! {
    static OWN: OnceCell<Arc<Record>> = OnceCell::new();
    static STARTED_AT: Cell<Option<Line>> = Cell::new(None);
    /// A user's line, and the file of the library for whose lines it stands.
    static STAND_IN: Cell<Option<(Line, &'static str)>> = Cell::new(None);
}

fn with<T, R>(mutex: &Mutex<T>, visit: impl FnOnce(&mut T) -> R) -> R {
    visit(&mut mutex.lock().unwrap_or_else(PoisonError::into_inner))
}

pub(super) fn all() -> Vec<Arc<Record>> {
    with(&ALL, |all| all.values().filter_map(Weak::upgrade).collect())
}

#[derive(Clone, Debug)]
struct Begun {
    thread: (Thread, Option<Line>),
    location: Line,
    since: Instant,
    clock: Clock,
}

/// The clock that a waiter goes by, which may not be that of whoever asks for a report.
#[derive(Clone, Debug)]
struct Clock(#[cfg(feature = "testing")] Option<Weak<crate::testing::clock::Seat>>);

impl Clock {
    fn current() -> Self {
        Self(
            #[cfg(feature = "testing")]
            crate::testing::clock::current().as_ref().map(Arc::downgrade),
        )
    }

    fn now(&self) -> Instant {
        #[cfg(feature = "testing")]
        if let Some(seat) = self.0.as_ref().and_then(Weak::upgrade) {
            return seat.now();
        }
        sys::real_now()
    }
}

/// The wait of one thread, or of one task at a time.
#[derive(Debug)]
pub struct Record {
    is_task: bool,
    contents: Mutex<(Option<Begun>, Vec<Source>)>,
}

impl Record {
    /// Makes one that shows no wait.
    #[must_use]
    pub fn new(is_task: bool) -> Arc<Self> {
        let sources = Vec::with_capacity(if is_task { 1 } else { 16 });
        let record = Arc::new(Self { is_task, contents: Mutex::new((None, sources)) });
        with(&ALL, |all| all.insert(Arc::as_ptr(&record).addr(), Arc::downgrade(&record)));
        record
    }

    /// This thread's, unless it is ending.
    pub fn own() -> Option<Arc<Self>> {
        OWN.try_with(|own| Arc::clone(own.get_or_init(|| Self::new(false)))).ok()
    }

    /// Keeps this thread, which is the library's own, out of reports.
    pub fn leave_out_this_thread() {
        Self::own().inspect(|own| _ = with(&ALL, |all| all.remove(&Arc::as_ptr(own).addr())));
    }

    /// Shows a wait that began at `since`, or now if that is `None`, until `clear`.
    ///
    /// On a target with no clock it shows nothing, since a report gives each wait's duration.
    pub fn show(&self, origin: Origin, since: &mut Option<Instant>, describe: &mut Describe<'_>) {
        if sys::HAS_NO_CLOCK {
            return;
        }
        let (begun, mut sources) = with(&self.contents, std::mem::take);
        sources.clear();
        describe(&mut sources);
        let since = *since.get_or_insert_with(|| begun.map_or_else(sys::now, |begun| begun.since));
        let stand_in = STAND_IN.get().filter(|&(_, file)| file == origin.0.file());
        let location = stand_in.map_or(origin.0, |(outer, _)| outer);
        let thread = (thread::current(), STARTED_AT.get());
        let begun = Begun { thread, location, since, clock: Clock::current() };
        with(&self.contents, |it| *it = (Some(begun), sources));
    }

    /// Shows no wait.
    pub fn clear(&self) {
        with(&self.contents, |(begun, sources)| {
            *begun = None;
            sources.clear();
            sources.shrink_to(64);
        });
    }

    /// A test gives `now`, since it holds the latch of its clock.
    pub(super) fn wait(&self, now: Option<Instant>) -> Option<Wait> {
        let (begun, sources) = with(&self.contents, |(begun, sources)| {
            Some((begun.clone()?, sources.iter().map(Source::up_to_date).collect()))
        })?;
        let Begun { thread: (thread, thread_started_at), location, since, clock } = begun;
        let now = now.unwrap_or_else(|| clock.now());
        let (is_task, duration) = (self.is_task, now.saturating_duration_since(since));
        Some(Wait { thread, thread_started_at, is_task, location, duration, sources, now })
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        with(&ALL, |all| all.remove(&std::ptr::from_ref(self).addr()));
    }
}

/// Shows a wait of this thread until the result is dropped, unless a caller further out does so.
pub fn begin_wait(
    origin: Origin,
    since: &mut Option<Instant>,
    describe: &mut Describe<'_>,
) -> Shown {
    let record = Record::own().filter(|record| with(&record.contents, |it| it.0.is_none()));
    Shown(record.inspect(|record| record.show(origin, since, describe)))
}

/// The guard of [`begin_wait`].
#[derive(Debug)]
#[must_use]
pub struct Shown(Option<Arc<Record>>);

impl Drop for Shown {
    fn drop(&mut self) {
        self.0.iter().for_each(|record| record.clear());
    }
}

pub(crate) fn set_started_at(line: Line) {
    STARTED_AT.replace(Some(line));
}

pub(crate) struct StandIn(Option<(Line, &'static str)>);

impl StandIn {
    #[inline]
    pub(crate) fn new(outer: Line, file: &'static str) -> Self {
        Self(STAND_IN.replace(Some((outer, file))))
    }
}

impl Drop for StandIn {
    #[inline]
    fn drop(&mut self) {
        STAND_IN.replace(self.0);
    }
}
