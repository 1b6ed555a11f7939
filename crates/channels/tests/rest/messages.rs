//! The messages, and the account of what became of each.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::network::Batch;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The send failed, or has not finished and can have sent nothing.
    NotSent,
    /// The send has not finished, but a receiver may have the message.
    Unknown,
    /// The send succeeded, and at least this many copies have to arrive.
    Sent(usize),
}

#[derive(Debug)]
struct Record {
    outcome: Outcome,
    /// The channels from which it was received.
    received: Vec<usize>,
    /// Copies that went down with a receiver.
    discarded: usize,
    alive: isize,
}

#[derive(Default)]
struct State {
    records: Vec<Record>,
    is_discarding: bool,
}

#[derive(Clone, Default)]
pub struct Account(Arc<Mutex<State>>);

pub struct Message {
    pub id: usize,
    account: Account,
}

impl Clone for Message {
    fn clone(&self) -> Self {
        self.account.state().records[self.id].alive += 1;
        Self { id: self.id, account: self.account.clone() }
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        let State { records, is_discarding } = &mut *self.account.state();
        records[self.id].alive -= 1;
        records[self.id].discarded += usize::from(*is_discarding);
    }
}

impl Account {
    /// Ignores poison, since messages are dropped while a failed check unwinds.
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn message(&self, outcome: Outcome) -> Message {
        let records = &mut self.state().records;
        records.push(Record { outcome, received: Vec::new(), discarded: 0, alive: 1 });
        Message { id: records.len() - 1, account: self.clone() }
    }

    pub fn set_outcome(&self, id: usize, outcome: Outcome) {
        self.state().records[id].outcome = outcome;
    }

    pub fn receive(&self, batch: Batch) {
        for (channel, message) in batch {
            self.state().records[message.id].received.push(channel);
        }
    }

    /// Runs `drop_input`, which alone may destroy messages that were sent.
    pub fn discarding(&self, drop_input: impl FnOnce()) {
        self.state().is_discarding = true;
        drop_input();
        self.state().is_discarding = false;
    }

    /// Checks every message, once all ends have been dropped.
    pub fn audit(&self) {
        for (id, record) in self.state().records.iter().enumerate() {
            let Record { outcome, received, discarded, alive } = record;
            let is_repeated = (0..received.len()).any(|at| received[..at].contains(&received[at]));
            let fault = match *outcome {
                _ if *alive != 0 => "was not dropped exactly once",
                _ if is_repeated => "was received twice",
                Outcome::NotSent if received.len() + discarded > 0 => "arrived but was not sent",
                Outcome::Sent(copies) if received.len() + discarded < copies => "was lost",
                _ => continue,
            };
            panic!("message {id} {fault}: {record:?}");
        }
    }
}
