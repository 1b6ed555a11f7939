//! The one thread that waits for all tasks' deadlines and descriptors.
//!
//! It runs the ordinary wait loop. A task leaves its waker under a latch, and emits an event if the
//! thread would otherwise sleep past its deadline or miss its descriptor.
//!
//! A cancelled deadline does not move the thread's alarm later. So a loop that sets a timeout for
//! each message wakes the thread once in each such period, rather than for each message.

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

struct Background {
    /// The process in which the thread was started, which a child of a fork is not.
    process: Lock<Option<u32>>,
    alarms: Lock<Alarms>,
    descriptors: Lock<Option<Descriptors>>,
    changed: Event,
}

#[cfg(not(chanmux_loom))]
static BACKGROUND: Background = Background::new();
#[cfg(chanmux_loom)]
sys::loom::lazy_static! {
    static ref BACKGROUND: Background = Background::new();
}

impl Background {
    const_fn! {
        fn new() -> Self {
            Self {
                process: Lock::new(None),
                alarms: Lock::new(Alarms { wakers: BTreeMap::new(), next: None }),
                descriptors: Lock::new(None),
                changed: Event::new(),
            }
        }
    }

    /// Starts the thread unless it runs. A failure is tried again by the next wait.
    fn start(&self) {
        let process = Some(if cfg!(target_family = "wasm") { 0 } else { std::process::id() });
        let started = self.process.with(|started_in| {
            if *started_in == process || sys::LOOM {
                return Ok(None);
            }
            // An epoll instance that is shared with the parent would lose reports to it.
            let inherited = self.descriptors.with(Option::take);
            let thread = std::thread::Builder::new().name("chanmux".to_owned());
            thread.spawn(|| {
                #[cfg(feature = "diagnostics")]
                sys::Record::leave_out_this_thread();
                loop {
                    serve_tasks();
                }
            })?;
            *started_in = process;
            Ok::<_, std::io::Error>(inherited)
        });
        match started {
            Ok(inherited) => {
                inherited.into_iter().flat_map(|it| it.wakers).for_each(|it| it.1.wake())
            }
            Err(error) => panic!(
                "a task cannot wait for a timer or a descriptor, because the thread that serves \
                 them could not be started: {error}"
            ),
        }
    }
}

/// Waits until some tasks are due, and wakes them. A model calls this in place of the thread.
pub fn serve_tasks() {
    for waker in wait(&mut Due, Limit::Never).unwrap_or_default() {
        wake_on_the_way_out(|| waker.wake());
    }
}

struct Due;

impl Operation for Due {
    type Output = Vec<Waker>;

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
}

impl BackgroundWait {
    pub(crate) fn new() -> Self {
        static NEXT: PlainAtomicU64 = PlainAtomicU64::new(0);
        BACKGROUND.start();
        // Ordering: Relaxed; only the number matters.
        Self { id: NEXT.fetch_add(1, Relaxed), deadline: None, has_descriptors: false }
    }

    /// Has `waker` woken at `deadline`, or once one of `wanted`, which is sorted, is ready.
    pub(crate) fn set(&mut self, deadline: Option<Instant>, wanted: &[Wanted], waker: &Waker) {
        let (id, mut is_news) = (self.id, false);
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
                is_news |= poller.subscribe(id, wanted);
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
    #[inline(never)]
    fn drop(&mut self) {
        self.set(None, &[], Waker::noop());
    }
}
