//! What a wait holds from one pass over its sources to the next.

use std::cell::RefCell;
use std::sync::Arc;
use std::task::Waker;

use chanmux_core::Entry;

use crate::attempt::Attempt;
use crate::claim::{Pairing, Verdict};
use crate::waiter::{Sleeper, Waiter};

/// How far a stuck wait has got with waking the tasks on the other side of a source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Rescue {
    #[default]
    NotBegun,
    /// The source's version when it began, and a measure of how long it has gone on.
    UnderWay(u64, u32),
    Over,
}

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

#[derive(Debug)]
pub(crate) struct WaitState {
    /// The first `held` are in the order in which they were last named. The rest are spare.
    subscriptions: Vec<Subscription>,
    held: usize,
    pub(crate) sleeper: Arc<Sleeper>,
    /// A thread's waker, while the state is not in use.
    pub(crate) waker: Option<Waker>,
    /// Whether peers may have claimed it since it was last shut.
    pub(crate) is_open: bool,
    has_waker: bool,
    pub(crate) must_announce: bool,
    /// A pairing that no attempt has used.
    pub(crate) pairing: Option<Pairing>,
    #[cfg(unix)]
    pub(crate) descriptors: crate::os::PollSet,
}

/// The most idle states that a thread keeps for tasks, and the most subscriptions in each.
const KEPT: (usize, usize) = (32, 4);
/// The subscriptions that a thread has from its first wait on.
const PREPARED: usize = if chanmux_core::sys::LOOM { 0 } else { 16 };
/// Subscriptions beyond so many are freed by the next wait that is much narrower.
const WIDE: usize = 1024;

chanmux_core::per_thread! {
    /// The idle states of this thread and of its tasks, so that a wait allocates nothing.
    #[allow(clippy::vec_box, reason = "the boxes are what is being reused")]
    static IDLE: RefCell<[Vec<Box<WaitState>>; 2]> = RefCell::new([Vec::new(), Vec::new()]);
}

impl WaitState {
    #[inline]
    pub(crate) fn borrow(is_task: bool) -> Box<Self> {
        let idle = IDLE.try_with(|idle| idle.borrow_mut()[usize::from(is_task)].pop());
        idle.ok().flatten().unwrap_or_else(|| {
            if !is_task {
                // The spare is for a wait inside an attempt.
                Self::new(false, 0).give_back();
            }
            Self::new(is_task, if is_task { 1 } else { PREPARED })
        })
    }

    #[cold]
    fn new(is_task: bool, subscriptions: usize) -> Box<Self> {
        let sleeper = Sleeper::new(is_task);
        Box::new(Self {
            subscriptions: (0..subscriptions).map(|_| Subscription::default()).collect(),
            held: 0,
            waker: (!is_task).then(|| Arc::clone(&sleeper).into()),
            sleeper,
            is_open: false,
            has_waker: false,
            must_announce: false,
            pairing: None,
            #[cfg(unix)]
            descriptors: crate::os::PollSet::default(),
        })
    }

    #[inline]
    pub(crate) fn give_back(self: Box<Self>) {
        // A thread that is ending has nowhere to keep it, and drops it.
        let _ = IDLE.try_with(|idle| {
            let idle = &mut idle.borrow_mut()[usize::from(self.sleeper.is_task)];
            if !self.sleeper.is_task || (idle.len() < KEPT.0 && self.subscriptions.len() <= KEPT.1)
            {
                idle.push(self);
            }
        });
    }

    /// Lets peers claim the wait, and wake it through `waker` if it is a task's.
    #[inline]
    pub(crate) fn open(&mut self, waker: &Waker) {
        Attempt::update(|attempt| attempt.waiter = self.sleeper.id());
        if self.sleeper.is_task {
            self.has_waker = true;
            self.sleeper.swap_waker(Some(waker.clone()));
        }
        if !std::mem::replace(&mut self.is_open, true) {
            self.must_announce |= self.sleeper.claim.open();
        }
    }

    #[inline]
    pub(crate) fn shut(&mut self) -> Verdict {
        let verdict = if self.is_open { self.sleeper.claim.shut() } else { Verdict::Free };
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
        (self.pairing, self.must_announce) = (None, false);
        if std::mem::take(&mut self.has_waker) {
            self.sleeper.swap_waker(None);
        }
    }

    pub(crate) fn held(&self) -> &[Subscription] {
        &self.subscriptions[..self.held]
    }

    /// The subscription to `queue`, which a pass has named after `at` others.
    #[inline]
    pub(crate) fn subscription(&mut self, at: usize, queue: u64) -> &mut Subscription {
        let found = (at..self.held).find(|&at| self.subscriptions[at].queue == queue);
        let found = found.unwrap_or_else(|| {
            if self.held == self.subscriptions.len() {
                self.subscriptions.push(Subscription::default());
            }
            let fresh = &mut self.subscriptions[self.held];
            (fresh.queue, fresh.has_turn, fresh.was_woken) = (queue, false, false);
            fresh.rescue = Rescue::NotBegun;
            self.held += 1;
            self.held - 1
        });
        if found != at {
            self.subscriptions.swap(at, found);
        }
        &mut self.subscriptions[at]
    }

    /// Ends a pass that keeps the first `count`. Any other that is still in a queue is abandoned.
    #[inline]
    pub(crate) fn keep(&mut self, count: usize) {
        for unnamed in &mut self.subscriptions[count..self.held] {
            if unnamed.entry.line().is_some() {
                unnamed.entry = Entry::new();
            }
        }
        if self.subscriptions.len() > WIDE.max(4 * self.held) {
            self.subscriptions.truncate(WIDE.max(self.held));
            self.subscriptions.shrink_to_fit();
        }
        self.held = count;
    }
}
