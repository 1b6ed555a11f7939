//! The messages, and each thread's record of those that it made and dropped.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use chanmux::WaitGroupGuard;

use crate::fuse::{self, Site};

/// Names a message. A sender numbers the messages that it gets accepted, from zero and without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub sender: u8,
    pub serial: u32,
    /// The link that it came out of, once it has.
    pub link: Option<u8>,
}

impl Label {
    /// Well mixed, so that a leak and a double drop do not cancel in a sum.
    fn fingerprint(self) -> u64 {
        let product = (u64::from(self.sender) << 32 | u64::from(self.serial))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 29
    }
}

/// Messages made less messages dropped. Over all the threads of a round it comes to zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Balance {
    pub count: i64,
    pub fingerprints: u64,
}

impl Balance {
    pub fn plus(self, other: Self) -> Self {
        let fingerprints = self.fingerprints.wrapping_add(other.fingerprints);
        Self { count: self.count + other.count, fingerprints }
    }
}

thread_local! {
    static BALANCE: Cell<Balance> = const { Cell::new(Balance { count: 0, fingerprints: 0 }) };
    /// Accepted messages that were destroyed by design instead of being received.
    static WRITTEN_OFF: RefCell<Vec<Label>> = const { RefCell::new(Vec::new()) };
    /// Whether this thread is dropping inputs that may still hold messages.
    static IS_ABANDONING: Cell<bool> = const { Cell::new(false) };
    /// The link whose receiver this thread began to drop last.
    pub static DROPPING: Cell<Option<u8>> = const { Cell::new(None) };
}

#[inline]
fn count(label: Label, change: i64) {
    let fingerprints = label.fingerprint().wrapping_mul(change.cast_unsigned());
    BALANCE.set(BALANCE.get().plus(Balance { count: change, fingerprints }));
}

/// The messages that this thread has made, less those that it has dropped.
pub fn alive() -> i64 {
    BALANCE.get().count
}

pub fn write_off(label: Label) {
    WRITTEN_OFF.with_borrow_mut(|labels| labels.push(label));
}

/// Runs `drop_inputs`, and writes off each message that it drops.
pub fn abandon(drop_inputs: impl FnOnce()) {
    IS_ABANDONING.set(true);
    drop_inputs();
    IS_ABANDONING.set(false);
}

/// Ends this thread's record.
pub fn take_record() -> (Balance, Vec<Label>) {
    (BALANCE.take(), WRITTEN_OFF.take())
}

pub struct Message {
    pub label: Label,
    /// A copy of the fingerprint on the heap, where a sanitizer sees a race or a stale read.
    copy: Option<Box<u64>>,
    /// Its sender waits until this has been dropped, along with all its clones.
    pub receipt: Option<Arc<WaitGroupGuard>>,
}

impl Message {
    #[inline]
    pub fn new(sender: u8, serial: u32, uses_heap: bool) -> Self {
        let label = Label { sender, serial, link: None };
        count(label, 1);
        Self { label, copy: uses_heap.then(|| Box::new(label.fingerprint())), receipt: None }
    }
}

impl Clone for Message {
    fn clone(&self) -> Self {
        if fuse::is_due(Site::Clone) {
            return fuse::explode();
        }
        count(self.label, 1);
        Self { label: self.label, copy: self.copy.clone(), receipt: self.receipt.clone() }
    }
}

impl Drop for Message {
    #[inline]
    fn drop(&mut self) {
        let label = self.label;
        let is_whole = self.copy.as_deref().is_none_or(|&copy| copy == label.fingerprint());
        assert!(is_whole, "corrupt: {label:?} has another message's contents");
        count(label, -1);
        if IS_ABANDONING.get() {
            write_off(Label { link: label.link.or(DROPPING.get()), ..label });
        }
        if fuse::is_due(Site::Drop) {
            fuse::explode()
        }
    }
}
