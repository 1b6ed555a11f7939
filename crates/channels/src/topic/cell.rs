//! One message of a topic, which its subscribers read in place.
//!
//! ```text
//!  63      32 31       1     0
//! |  unread  |  readers  | EVICTED |
//! ```
//!
//! | who        | step                                   | takes the message out if then        |
//! |------------|----------------------------------------|--------------------------------------|
//! | subscriber | counts in as a reader, unless EVICTED  |                                      |
//! | subscriber | counts out, and off `unread`           | none is unread, or EVICTED and no reader |
//! | sender     | sets EVICTED                           | some are unread, and there is no reader |
//!
//! Exactly one step meets its condition, and no reader can count in after it.

use chanmux_core::sys::UnsafeCell;
use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

const EVICTED: u64 = 1;
const READER: u64 = 2;
const UNREAD: u64 = 1 << 32;
/// Nobody has written the cell yet. No count of subscribers comes near this bit.
const UNUSED: u64 = 1 << 63;

/// The most subscribers that the counts can hold.
pub(super) const MOST_SUBSCRIBERS: usize = 1 << 30;

#[inline]
fn has_readers(state: u64) -> bool {
    state % UNREAD >= READER
}

/// Whether a subscriber may count in.
#[inline]
fn is_open(state: u64) -> bool {
    state & (UNUSED | EVICTED) == 0 && state >= UNREAD
}

pub(super) struct Cell<T> {
    state: AtomicU64,
    message: UnsafeCell<Option<T>>,
}

// SAFETY: readers share the message, and one thread takes it out once they have all gone.
unsafe impl<T: Send + Sync> Sync for Cell<T> {}

// A panic leaves it whole.
impl<T> std::panic::RefUnwindSafe for Cell<T> {}

impl<T> Cell<T> {
    pub(super) fn new() -> Self {
        Self { state: AtomicU64::new(UNUSED), message: UnsafeCell::new(None) }
    }

    /// Takes `message`, for so many `subscribers`.
    ///
    /// # Safety
    ///
    /// The cell has never been filled, and no other thread is filling it.
    #[inline]
    pub(super) unsafe fn fill(&self, message: &mut Option<T>, subscribers: usize) {
        // SAFETY: nobody can count in before the store below.
        self.message.with_mut(|own| std::mem::swap(unsafe { &mut *own }, message));
        // Ordering: Release pairs with the Acquire in `read`.
        self.state.store(subscribers as u64 * UNREAD, Release);
    }

    /// Passes the message for one subscriber that has yet to, unless it has been evicted.
    ///
    /// Returns whether it did. If `read` panics, the message is still unread.
    #[inline]
    pub(super) fn read(&self, read: impl FnOnce(&T)) -> bool {
        struct Reader<'a, T>(&'a Cell<T>, u64);

        impl<T> Drop for Reader<'_, T> {
            #[inline]
            fn drop(&mut self) {
                // Ordering: AcqRel pairs with the other steps, so every read precedes the taking.
                let state = self.0.state.fetch_sub(self.1, AcqRel) - self.1;
                if !has_readers(state) && !is_open(state) {
                    // SAFETY: this was the last reader, and no other can count in.
                    drop(unsafe { self.0.take() });
                }
            }
        }

        let count_in = |state| is_open(state).then_some(state + READER);
        // Ordering: Acquire pairs with the Release in `fill`.
        if self.state.fetch_update(Acquire, Relaxed, count_in).is_err() {
            return false;
        }
        let mut reader = Reader(self, READER);
        // SAFETY: the message is not taken out while a reader is counted.
        self.message.with(|message| unsafe { &*message }.as_ref().map(read));
        reader.1 += UNREAD;
        true
    }

    /// Counts one more subscriber, a clone of one that has yet to pass it.
    pub(super) fn add_unread(&self) {
        // Ordering: Relaxed; the original keeps the count above zero.
        let _ = self.state.fetch_update(Relaxed, Relaxed, |it| is_open(it).then_some(it + UNREAD));
    }

    /// Whether no subscriber has any more use for it.
    pub(super) fn is_spent(&self) -> bool {
        // Ordering: Relaxed; it stays so, and whoever takes the message keeps the cell alive.
        let state = self.state.load(Relaxed);
        state != UNUSED && !is_open(state)
    }

    /// Keeps further subscribers out. Gives `message` what is left, unless a reader will drop it.
    #[inline]
    pub(super) fn evict(&self, message: &mut Option<T>) {
        // Ordering: AcqRel pairs with the readers' counting out.
        let before =
            self.state.fetch_update(AcqRel, Relaxed, |it| is_open(it).then_some(it | EVICTED));
        if before.is_ok_and(|state| !has_readers(state)) {
            // SAFETY: there is no reader, and none can count in.
            *message = unsafe { self.take() };
        }
    }

    /// # Safety
    ///
    /// No other thread uses the message, now or later.
    unsafe fn take(&self) -> Option<T> {
        // SAFETY: the caller is alone with the message.
        self.message.with_mut(|message| unsafe { (*message).take() })
    }
}
