//! The one thread that waits for all tasks' deadlines and descriptors.
//!
//! It runs the ordinary wait loop. A task leaves its waker under a latch, and emits an event if the
//! thread would otherwise sleep past its deadline or miss its descriptor.
//!
//! A cancelled deadline does not move the thread's alarm later. So a loop that sets a timeout for
//! each message wakes the thread once in each such period, rather than for each message.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::sys::{self, PlainAtomicU64};
use chanmux_core::unwind::wake_on_the_way_out;
use chanmux_core::{Lock, const_fn};

use crate::os::{Poller, Wanted};
use crate::pace::Pace;
use crate::{Event, Limit, Miss, Operation, Watcher, wait};

/// The most deadlines that are served before the descriptors have their turn.
const BATCH: usize = 256;

struct Alarms {
    wakers: BTreeMap<(Instant, u64), Waker>,
    /// When the thread looks next. No deadline is earlier.
    next: Option<Instant>,
}

#[derive(Default)]
struct Descriptors {
    poller: Poller,
    wakers: BTreeMap<u64, Waker>,
}

/// The process that last waited, which a child of a fork is not.
struct Process {
    id: u32,
    has_thread: bool,
}

struct Background {
    process: Lock<Process>,
    alarms: Lock<Alarms>,
    descriptors: Lock<Option<Descriptors>>,
    changed: Event,
}

#[cfg(not(chanmux_loom))]
static BACKGROUND: std::mem::ManuallyDrop<Background> =
    std::mem::ManuallyDrop::new(Background::new());
#[cfg(chanmux_loom)]
sys::loom::lazy_static! {
    static ref BACKGROUND: Background = Background::new();
}

impl Background {
    const_fn! {
        fn new() -> Self {
            Self {
                process: Lock::new(Process { id: 0, has_thread: false }),
                alarms: Lock::new(Alarms { wakers: BTreeMap::new(), next: None }),
                descriptors: Lock::new(None),
                changed: Event::new(),
            }
        }
    }

    /// Gives up descriptors inherited through a fork, and starts the thread if it is needed.
    ///
    /// A failure to start it is tried again by the next wait.
    #[inline]
    fn prepare(&self, needs_thread: bool) {
        let id = if cfg!(target_family = "wasm") { 0 } else { std::process::id() };
        let mut inherited = None;
        let started = self.process.with(|process| {
            if process.id != id {
                *process = Process { id, has_thread: false };
                // The parent shares the epoll instance, and would lose entries and reports.
                inherited = self.descriptors.with(Option::take);
            }
            if needs_thread && !process.has_thread && !sys::LOOM {
                std::thread::Builder::new().name("chanmux".to_owned()).spawn(|| {
                    #[cfg(feature = "diagnostics")]
                    sys::Record::leave_out_this_thread();
                    loop {
                        serve_tasks();
                    }
                })?;
                process.has_thread = true;
            }
            Ok::<_, std::io::Error>(())
        });
        for (_, waker) in inherited.into_iter().flat_map(|inherited| inherited.wakers) {
            wake_on_the_way_out(|| waker.wake());
        }
        if let Err(error) = started {
            panic!(
                "a task cannot wait for a timer or a descriptor, because the thread that serves \
                 them could not be started: {error}"
            );
        }
    }
}

/// Waits until some tasks are due, and wakes them. A model calls this in place of the thread.
#[inline]
pub fn serve_tasks() {
    for waker in wait(&mut Due, Limit::Never).unwrap_or_default() {
        wake_on_the_way_out(|| waker.wake());
    }
}

struct Due;

impl Operation for Due {
    type Output = Vec<Waker>;

    #[inline]
    fn attempt(&mut self) -> Result<Vec<Waker>, Miss> {
        let (mut due, now) = (Vec::new(), sys::now());
        BACKGROUND.alarms.with(|Alarms { wakers, next }| {
            while let Some(first) = wakers.first_entry() {
                if first.key().0 > now || due.len() == BATCH {
                    break;
                }
                due.push(first.remove());
            }
            let first = wakers.first_key_value().map(|(key, _)| key.0);
            *next = next.filter(|&next| next > now).or(first);
        });
        BACKGROUND.descriptors.with(|descriptors| {
            if let Some(Descriptors { poller, wakers }) = descriptors {
                poller.take_ready(|task| due.extend(wakers.remove(&task)));
            }
        });
        Pace::Subscribe.suggest();
        if due.is_empty() { Err(Miss::NotReady) } else { Ok(due) }
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&BACKGROUND.changed);
        if let Some(next) = BACKGROUND.alarms.with(|alarms| alarms.next) {
            watcher.deadline(next);
        }
        BACKGROUND.descriptors.with(|all| all.iter().for_each(|all| all.poller.watch(watcher)));
    }
}

/// What one task's wait has left with the thread. Dropping it takes that back.
#[derive(Debug)]
pub(crate) struct BackgroundWait {
    id: u64,
    deadline: Option<Instant>,
    has_descriptors: bool,
    /// What dropping does. Every wait can drop one, and would otherwise need all of this file.
    cancel: fn(&mut Self),
}

impl BackgroundWait {
    #[inline]
    pub(crate) fn new() -> Self {
        static NEXT: PlainAtomicU64 = PlainAtomicU64::new(0);
        // Ordering: Relaxed; only the number matters.
        Self {
            id: NEXT.fetch_add(1, Relaxed),
            deadline: None,
            has_descriptors: false,
            cancel: |wait| wait.set(None, &[], Waker::noop()),
        }
    }

    /// Has `waker` woken at `deadline`, or once one of `wanted`, which is sorted, is ready.
    #[inline]
    pub(crate) fn set(&mut self, deadline: Option<Instant>, wanted: &[Wanted], waker: &Waker) {
        let (id, mut is_news) = (self.id, false);
        let needs_thread = deadline.is_some() || !wanted.is_empty();
        if needs_thread || self.has_descriptors {
            BACKGROUND.prepare(needs_thread);
        }
        // Wakers are cloned and dropped outside the latches.
        let (mut for_alarm, mut for_descriptors) =
            (deadline.map(|_| waker.clone()), wanted.first().map(|_| waker.clone()));
        if deadline.or(self.deadline).is_some() {
            for_alarm = BACKGROUND.alarms.with(|Alarms { wakers, next }| {
                let old = std::mem::replace(&mut self.deadline, deadline);
                let old = old.and_then(|old| wakers.remove(&(old, id)));
                if let Some((deadline, waker)) = deadline.zip(for_alarm) {
                    wakers.insert((deadline, id), waker);
                    is_news = next.is_none_or(|next| deadline < next);
                    *next = if is_news { Some(deadline) } else { *next };
                }
                old
            });
        }
        if std::mem::replace(&mut self.has_descriptors, !wanted.is_empty()) || !wanted.is_empty() {
            for_descriptors = BACKGROUND.descriptors.with(|descriptors| {
                let Descriptors { poller, wakers } = descriptors.get_or_insert_default();
                is_news |= poller.subscribe(id, wanted, 0);
                match for_descriptors {
                    Some(waker) => wakers.insert(id, waker),
                    None => wakers.remove(&id),
                }
            });
        }
        if is_news {
            BACKGROUND.changed.emit();
        }
        drop((for_alarm, for_descriptors));
    }
}

impl Drop for BackgroundWait {
    fn drop(&mut self) {
        (self.cancel)(self);
    }
}
