//! Messages whose drops are counted.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};

/// Counts the [`Tracked`] messages that it has made and that are still alive.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<AtomicIsize>);

impl Ledger {
    /// Makes a message.
    pub fn make(&self, id: u64) -> Tracked {
        self.0.fetch_add(1, SeqCst);
        Tracked { id, ledger: self.clone() }
    }

    /// Messages made or cloned, less messages dropped. A double drop takes it below zero.
    pub fn alive(&self) -> isize {
        self.0.load(SeqCst)
    }
}

/// A message that a [`Ledger`] counts.
#[derive(Debug)]
pub struct Tracked {
    /// The number that it was made with.
    pub id: u64,
    ledger: Ledger,
}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        self.ledger.make(self.id)
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.ledger.0.fetch_sub(1, SeqCst);
    }
}
