//! What a wait holds from one pass over its sources to the next.

use std::cell::Cell;
use std::sync::Arc;
use std::task::Waker;

#[cfg(feature = "diagnostics")]
use chanmux_core::sys::Record;
use chanmux_core::unwind::discard;
use chanmux_core::{Entry, WaitQueue};

use crate::attempt::Attempt;
use crate::background::BackgroundWait;
use crate::claim::{Pairing, Verdict};
use crate::os::PollSet;
use crate::rescue::Rescue;
use crate::waiter::{Sleeper, Waiter};

/// A wait's place in the queue of one source.
#[derive(Debug, Default)]
pub(crate) struct Subscription {
    queue: u64,
    pub(crate) entry: Entry<Waiter>,
    /// Whether it has joined a line in which it can get a wake-up that is meant for one.
    pub(crate) has_turn: bool,
    /// Whether it has had such a wake-up since it last left.
    pub(crate) was_woken: bool,
    pub(crate) rescue: Rescue,
}

impl Subscription {
    #[inline]
    pub(crate) fn is_in(&self, queue: &WaitQueue<Waiter, 4>, line: usize) -> bool {
        self.queue == queue.id() && self.entry.line() == Some(line)
    }

    #[inline]
    fn begin(&mut self, queue: u64) {
        (self.queue, self.has_turn, self.was_woken) = (queue, false, false);
        self.rescue = Rescue::NotBegun;
    }
}

#[derive(Debug)]
pub(crate) struct WaitState {
    /// The first `held` are in the order in which they were last named. The rest are spare.
    pub(crate) subscriptions: Vec<Subscription>,
    held: usize,
    pub(crate) sleeper: Arc<Sleeper>,
    is_task: bool,
    /// While it is idle: the next idle state, and how many there are from this one on.
    next_idle: Option<Box<Self>>,
    idle_count: usize,
    /// A thread's waker, while the state is not in use.
    pub(crate) waker: Option<Waker>,
    /// Whether peers may have claimed it since it was last shut.
    pub(crate) is_open: bool,
    has_waker: bool,
    pub(crate) must_announce: bool,
    /// A pairing that no attempt has used.
    pub(crate) pairing: Option<Pairing>,
    pub(crate) descriptors: PollSet,
    pub(crate) background: Option<BackgroundWait>,
    /// Where reports find the wait: its thread's record, or a task's own.
    #[cfg(feature = "diagnostics")]
    pub(crate) record: Option<Arc<Record>>,
}

/// The most idle states that a thread keeps for tasks, and the most subscriptions in each.
const KEPT: (usize, usize) = (32, 4);
/// The subscriptions that a thread has from its first wait on.
const PREPARED: usize = if chanmux_core::sys::LOOM { 0 } else { 16 };
/// The same for a wait inside an attempt, which seldom names many sources.
const PREPARED_INSIDE: usize = PREPARED / 4;
/// Subscriptions beyond so many are freed by the next wait that is much narrower.
const WIDE: usize = 1024;

chanmux_core::per_thread! {
    /// The idle states of this thread and of its tasks, so that a wait allocates nothing.
    static IDLE: [Cell<Option<Box<WaitState>>>; 2] = [Cell::new(None), Cell::new(None)];
}

impl WaitState {
    #[inline]
    pub(crate) fn borrow(is_task: bool) -> Box<Self> {
        let idle = IDLE.try_with(|idle| idle[usize::from(is_task)].take());
        let Ok(Some(mut state)) = idle else { return Self::first(is_task) };
        IDLE.with(|idle| idle[usize::from(is_task)].set(state.next_idle.take()));
        state
    }

    #[cold]
    fn first(is_task: bool) -> Box<Self> {
        if !is_task {
            Self::new(false, PREPARED_INSIDE).give_back();
        }
        Self::new(is_task, if is_task { 1 } else { PREPARED })
    }

    #[cold]
    fn new(is_task: bool, prepared: usize) -> Box<Self> {
        let (sleeper, mut subscriptions) = (Sleeper::new(is_task), Vec::with_capacity(prepared));
        for _ in 0..prepared {
            subscriptions.push(Subscription::default());
        }
        Box::new(Self {
            subscriptions,
            held: 0,
            waker: (!is_task).then(|| Arc::clone(&sleeper).into()),
            sleeper,
            is_task,
            next_idle: None,
            idle_count: 0,
            is_open: false,
            has_waker: false,
            must_announce: false,
            pairing: None,
            descriptors: PollSet::default(),
            background: None,
            #[cfg(feature = "diagnostics")]
            record: if is_task { Some(Record::new(true)) } else { Record::own() },
        })
    }

    #[inline]
    pub(crate) fn give_back(mut self: Box<Self>) {
        // A thread that is ending has nowhere to keep it, and drops it.
        let _ = IDLE.try_with(|idle| {
            let idle = &idle[usize::from(self.is_task)];
            let next = idle.take();
            self.idle_count = next.as_ref().map_or(1, |next| next.idle_count + 1);
            if self.is_task && (self.idle_count > KEPT.0 || self.subscriptions.len() > KEPT.1) {
                return idle.set(next);
            }
            self.next_idle = next;
            idle.set(Some(self));
        });
    }

    /// Lets peers claim the wait, and wake it through `waker` if it is a task's.
    #[inline]
    pub(crate) fn open(&mut self, waker: &Waker) {
        Attempt::set_waiter(self.sleeper.id());
        if self.is_task {
            self.has_waker = true;
            discard(self.sleeper.swap_waker(Some(waker.clone())));
        }
        if !std::mem::replace(&mut self.is_open, true) {
            self.must_announce |= self.sleeper.claim.open();
        }
    }

    #[inline]
    pub(crate) fn shut(&mut self) -> Verdict {
        if !self.is_open {
            return Verdict::Free;
        }
        let verdict = self.sleeper.claim.shut();
        self.is_open = matches!(verdict, Verdict::Taken);
        if let Verdict::Paired(pairing) = verdict {
            self.pairing = Some(pairing);
        }
        verdict
    }

    /// Shuts for good. Returns `false` if a peer still has a claim, which will then fail.
    #[inline]
    pub(crate) fn end(&mut self) -> bool {
        while matches!(self.shut(), Verdict::Taken) {
            if self.sleeper.claim.abandon() {
                return false;
            }
        }
        true
    }

    /// Makes a state that has left its queues fit for another wait.
    #[inline]
    pub(crate) fn reset(&mut self) {
        (self.pairing, self.must_announce, self.background) = (None, false, None);
        #[cfg(feature = "diagnostics")]
        self.record.iter().filter(|_| self.is_task).for_each(|record| record.clear());
        // A pass that has panicked leaves its descriptors.
        self.descriptors.clear();
        if std::mem::take(&mut self.has_waker) {
            discard(self.sleeper.swap_waker(None));
        }
    }

    #[inline]
    pub(crate) fn held_at(&self, at: usize) -> Option<&Subscription> {
        self.subscriptions.get(at).filter(|_| at < self.held)
    }

    /// Ends a wait that holds one subscription at most, and lends that for it to leave.
    #[inline]
    pub(crate) fn take_only(&mut self) -> Option<&mut Subscription> {
        self.subscriptions.get_mut(std::mem::take(&mut self.held).checked_sub(1)?)
    }

    /// Makes the subscription to `queue` the one at `at`, as a pass has named it after so many.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn bring_to(&mut self, at: usize, queue: u64) {
        if at == self.held && at < self.subscriptions.len() {
            self.subscriptions[at].begin(queue);
            self.held += 1;
        } else if at >= self.held || self.subscriptions[at].queue != queue {
            self.search_for(at, queue);
        }
    }

    #[cold]
    fn search_for(&mut self, at: usize, queue: u64) {
        let mut found = at;
        while found < self.held && self.subscriptions[found].queue != queue {
            found += 1;
        }
        if found == self.held {
            if self.held == self.subscriptions.len() {
                self.subscriptions.push(Subscription::default());
            }
            self.subscriptions[found].begin(queue);
            self.held += 1;
        }
        self.subscriptions.swap(at, found);
    }

    /// Ends a pass that named `named` queues. Any other in which it still stands is abandoned.
    #[inline]
    pub(crate) fn end_pass(&mut self, named: usize, has_left: bool) {
        if named != self.held || self.subscriptions.len() > WIDE {
            self.trim(named);
        }
        self.held = if has_left { 0 } else { named };
    }

    #[cold]
    fn trim(&mut self, named: usize) {
        for unnamed in &mut self.subscriptions[named..self.held] {
            if unnamed.entry.line().is_some() {
                unnamed.entry = Entry::new();
            }
        }
        if self.subscriptions.len() > WIDE.max(4 * named) {
            self.subscriptions.truncate(WIDE.max(named));
            self.subscriptions.shrink_to_fit();
        }
    }
}
