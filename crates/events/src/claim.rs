//! How a peer commits a sleeping wait to one operation, as in Go's `select`.
//!
//! | state  | meaning                             | owner's `shut`    | a peer                      |
//! |--------|-------------------------------------|-------------------|-----------------------------|
//! | SHUT   | the owner is awake and may commit   | nothing           | marks it                    |
//! | OPEN   | the owner waits and commits nothing | -> SHUT           | `claim` -> TAKEN            |
//! | TAKEN  | a peer is making its half           | marks it; waits   | others mark it; `pair` ->   |
//! |        |                                     |                   | PAIRED; `release`, below    |
//! | PAIRED | the owner must try that list first  | -> SHUT, marked   |                             |
//!
//! The mark says that someone found the wait unavailable, so it must announce itself again. `release`
//! turns a marked word SHUT and has the owner woken, and an unmarked one OPEN again without a trace.
//! Above the mark, TAKEN holds the number of the peer's thread and PAIRED the list's.

use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use chanmux_core::sys::thread_number;

const SHUT: u64 = 0;
const OPEN: u64 = 1;
const TAKEN: u64 = 2;
const PAIRED: u64 = 3;
const TAG: u64 = 3;
const MARK: u64 = 4;
const SHIFT: u32 = 3;

/// Where a peer has paired with a wait, and the number under which it left its half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pairing {
    pub(crate) list: u64,
    pub(crate) receipt: u64,
}

/// What the owner finds when it stops being claimable.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Free,
    Taken,
    Paired(Pairing),
}

/// What a peer finds.
#[derive(PartialEq, Eq)]
pub(crate) enum Availability {
    Open,
    /// It is awake, or this thread has claimed it and may yet release it without a trace.
    Soon,
    /// It joins its lists again before it is next open.
    Unavailable,
}

#[derive(Debug, Default)]
pub(crate) struct Claim {
    word: AtomicU64,
    // Ordering: Relaxed; it is written before the word becomes PAIRED, and read after.
    receipt: AtomicU64,
}

impl Claim {
    /// Replaces the word with what `next` makes of it, if anything, and returns the old value.
    ///
    /// `next` makes something of `guess`, which saves a load if it is right.
    fn update(&self, guess: u64, next: impl Fn(u64) -> Option<u64>) -> u64 {
        let mut word = guess;
        while let Some(new) = next(word) {
            // Ordering: AcqRel pairs with the other side's update. An owner that finds the mark sees
            // the peer's entry in its list, and one that finds PAIRED sees the receipt.
            match self.word.compare_exchange(word, new, AcqRel, Acquire) {
                Ok(_) => break,
                Err(found) => word = found,
            }
        }
        word
    }

    pub(crate) fn is_open(&self) -> bool {
        // Ordering: Relaxed; a wait nested in the owner's attempt joins its list, under the latch,
        // after the word is shut. Otherwise a stale value only changes who is woken sooner.
        self.word.load(Relaxed) == OPEN
    }

    /// For the owner of a shut word. Returns whether it was marked.
    pub(crate) fn open(&self) -> bool {
        self.update(SHUT, |_| Some(OPEN)) & MARK != 0
    }

    /// For an owner that is claimed from the start.
    pub(crate) fn start_taken(&self) {
        self.update(SHUT, |_| Some(TAKEN | MARK));
    }

    pub(crate) fn shut(&self) -> Verdict {
        let word = self.update(OPEN, |word| match word & TAG {
            SHUT => None,
            OPEN => Some(SHUT),
            TAKEN => Some(word | MARK),
            _ => Some(SHUT | MARK),
        });
        match word & TAG {
            TAKEN => Verdict::Taken,
            PAIRED => Verdict::Paired(Pairing {
                list: word >> SHIFT,
                receipt: self.receipt.load(Relaxed),
            }),
            _ => Verdict::Free,
        }
    }

    /// The word as this thread leaves it when it takes it.
    fn own() -> u64 {
        TAKEN | (thread_number() as u64) << SHIFT
    }

    /// Shuts a taken word for good, so that `pair` fails. Returns `false` if it is no longer taken.
    pub(crate) fn abandon(&self) -> bool {
        self.update(Self::own(), |word| (word & TAG == TAKEN).then_some(SHUT)) & TAG == TAKEN
    }

    /// Takes an open word if `takes`, and marks any other.
    ///
    /// A `patient` taker leaves no mark on a word that its own thread has taken. It may be trying
    /// for two channels that one wait names, and would wake that wait, and be woken by it, for ever.
    pub(crate) fn claim(&self, takes: bool, patient: bool) -> Availability {
        let is_spared = |word| word == Self::own() && takes && patient;
        let word = self.update(if takes { OPEN } else { SHUT }, |word| match word & TAG {
            OPEN => takes.then(Self::own),
            PAIRED => None,
            _ => (!is_spared(word)).then_some(word | MARK),
        });
        match word & TAG {
            OPEN => Availability::Open,
            _ if is_spared(word) || (word & TAG == SHUT && patient) => Availability::Soon,
            _ => Availability::Unavailable,
        }
    }

    /// Returns `false` if the wait has been abandoned.
    pub(crate) fn pair(&self, Pairing { list, receipt }: Pairing) -> bool {
        self.receipt.store(receipt, Relaxed);
        self.update(Self::own(), |word| (word & TAG == TAKEN).then_some(PAIRED | list << SHIFT))
            & TAG
            == TAKEN
    }

    /// Returns whether the owner must be woken.
    pub(crate) fn release(&self) -> bool {
        let freed = |word| if word & MARK == 0 { OPEN } else { SHUT | MARK };
        self.update(Self::own(), |word| (word & TAG == TAKEN).then(|| freed(word))) & MARK != 0
    }
}
