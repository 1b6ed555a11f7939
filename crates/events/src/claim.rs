//! How a peer commits a sleeping wait to one operation, which a zero-capacity channel needs.
//!
//! | state  | meaning                               | owner's `shut` | peer                     |
//! |--------|---------------------------------------|----------------|--------------------------|
//! | SHUT   | the owner is awake and may commit     | nothing        | cannot claim             |
//! | OPEN   | the owner waits and commits nothing   | -> SHUT        | `claim` -> TAKEN         |
//! | TAKEN  | a peer is making its half             | must wait      | `settle` -> PAIRED, SHUT |
//! | PAIRED | the owner must try this place first   | -> SHUT        |                          |
//!
//! OPEN and TAKEN carry a serial number that grows with each opening. A [`Partner`] left over from
//! an earlier opening therefore claims nothing, and a word can be reused for any later wait.
//!
//! Every ordering here is Relaxed. The word only decides who won; messages pass under the channel's
//! lock, which a peer holds while it claims or settles and the owner takes before it acts.

use std::sync::Arc;
use std::task::Waker;

use chanmux_core::sys::atomic::{AtomicU64, Ordering::Relaxed};

const SHUT: u64 = 0;
const OPEN: u64 = 1;
const TAKEN: u64 = 2;
const PAIRED: u64 = 3;
const TAG: u64 = 3;

/// Names one side of one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(u64);

impl Place {
    /// The place named by the address of `field`, which is aligned to four bytes or more.
    pub fn of<T>(field: &T) -> Self {
        const { assert!(align_of::<T>() >= 4) };
        Self(std::ptr::from_ref(field).addr() as u64)
    }
}

/// What the owner finds when it stops being claimable.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Free,
    Taken,
    Paired(Place),
}

/// The owner's side of the word.
#[derive(Debug, Default)]
pub(crate) struct Claim {
    word: Arc<AtomicU64>,
    serial: u64,
    is_open: bool,
    /// The waker that the partners of this opening hold, by its two addresses.
    waker: [usize; 2],
}

fn addresses(waker: &Waker) -> [usize; 2] {
    [waker.data().addr(), std::ptr::from_ref(waker.vtable()).addr()]
}

/// Words of finished waits, so that tasks on a zero-capacity channel allocate none.
#[cfg(not(chanmux_loom))]
static SPARES: chanmux_core::sys::Lock<Vec<Claim>> = chanmux_core::sys::Lock::new(Vec::new());

impl Claim {
    /// A word for a task's wait.
    pub(crate) fn spare() -> Self {
        #[cfg(not(chanmux_loom))]
        if let Some(claim) = SPARES.lock().pop() {
            return claim;
        }
        Self::default()
    }

    /// Keeps a shut word for another task. loom's words do not outlive one run of a model.
    pub(crate) fn retire(self) {
        #[cfg(not(chanmux_loom))]
        {
            const MOST_SPARES: usize = 4096;
            let mut spares = SPARES.lock();
            if spares.len() < MOST_SPARES {
                spares.push(self);
            }
        }
    }

    /// Opens the word, unless it is open already, and returns a peer's side of it.
    pub(crate) fn open(&mut self, waker: &Waker, is_thread: bool) -> Partner {
        self.begin(OPEN, waker, is_thread)
    }

    /// Like `open`, for an owner that is committed from the start.
    pub(crate) fn commit(&mut self, waker: &Waker) -> Partner {
        self.begin(TAKEN, waker, true)
    }

    fn begin(&mut self, tag: u64, waker: &Waker, is_thread: bool) -> Partner {
        if !std::mem::replace(&mut self.is_open, true) {
            self.serial += TAG + 1;
            self.waker = addresses(waker);
            self.word.swap(self.serial | tag, Relaxed);
        }
        let word = Arc::clone(&self.word);
        Partner { word, serial: self.serial, waker: waker.clone(), is_thread }
    }

    pub(crate) fn shut(&mut self) -> Verdict {
        if !self.is_open {
            return Verdict::Free;
        }
        let shut = |word| (word & TAG != TAKEN).then_some(SHUT);
        let Ok(word) = self.word.fetch_update(Relaxed, Relaxed, shut) else {
            return Verdict::Taken;
        };
        self.is_open = false;
        if word & TAG == PAIRED { Verdict::Paired(Place(word & !TAG)) } else { Verdict::Free }
    }

    /// Shuts the word even if a peer has taken it, whose `settle` then does nothing.
    pub(crate) fn abandon(&mut self) {
        if std::mem::take(&mut self.is_open) {
            self.word.swap(SHUT, Relaxed);
        }
    }

    /// Whether the peer that has taken the word will wake `waker` when it settles.
    pub(crate) fn will_wake(&self, waker: &Waker) -> bool {
        self.waker == addresses(waker)
    }

    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.word).addr()
    }
}

/// What a wait tells one side of a zero-capacity channel.
#[derive(Debug)]
pub enum Pairing {
    /// It may be claimed through this partner, which replaces any with the same id.
    Open(Partner),
    /// The wait with this id goes on, and has no use for this side at present.
    Muted(usize),
    /// The wait with this id is over.
    Gone(usize),
}

impl Pairing {
    /// Tells the wait from all others that are under way.
    pub fn id(&self) -> usize {
        match self {
            Self::Open(partner) => partner.id(),
            Self::Muted(id) | Self::Gone(id) => *id,
        }
    }
}

/// A peer's side of a wait that can be claimed.
#[derive(Debug)]
pub struct Partner {
    word: Arc<AtomicU64>,
    serial: u64,
    waker: Waker,
    is_thread: bool,
}

impl Partner {
    /// Tells this wait from all others that are under way.
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.word).addr()
    }

    /// Whether the wait is a thread's, which can be relied on to act once woken.
    pub fn is_thread(&self) -> bool {
        self.is_thread
    }

    /// Whether `claim` could succeed.
    pub fn is_open(&self) -> bool {
        self.word.load(Relaxed) == self.serial | OPEN
    }

    /// Stops the wait from committing to anything else until `settle`.
    pub fn claim(&self) -> bool {
        self.word
            .compare_exchange(self.serial | OPEN, self.serial | TAKEN, Relaxed, Relaxed)
            .is_ok()
    }

    /// Ends a claim: the wait must try `place` first, or with `None` it is free again.
    ///
    /// The caller then calls `wake`.
    pub fn settle(&self, place: Option<Place>) {
        let verdict = place.map_or(SHUT, |place| place.0 | PAIRED);
        // It fails if the wait was abandoned meanwhile, and the word is no longer this partner's.
        let _ = self.word.compare_exchange(self.serial | TAKEN, verdict, Relaxed, Relaxed);
    }

    /// Wakes the wait. This may run user code, so no lock is held.
    pub fn wake(self) {
        self.waker.wake();
    }
}
