//! A counted message that can run a test's code when it is cloned or dropped.

use std::fmt;
use std::sync::Arc;

use chanmux_testkit::{Ledger, Tracked};

type Action = Box<dyn Fn() + Send + Sync>;

pub struct Message {
    tracked: Tracked,
    on_clone: Option<Action>,
    /// Shared with the clones, since some outputs deliver a clone and drop the original.
    on_last_drop: Option<Arc<OnDrop>>,
}

struct OnDrop(Action);

impl Drop for OnDrop {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Message {
    pub fn new(ledger: &Ledger, id: u64) -> Self {
        Self { tracked: ledger.make(id), on_clone: None, on_last_drop: None }
    }

    pub fn id(&self) -> u64 {
        self.tracked.id
    }

    pub fn on_clone(self, action: impl Fn() + Send + Sync + 'static) -> Self {
        Self { on_clone: Some(Box::new(action)), ..self }
    }

    pub fn on_drop(self, action: impl Fn() + Send + Sync + 'static) -> Self {
        Self { on_last_drop: Some(Arc::new(OnDrop(Box::new(action)))), ..self }
    }
}

/// A message for a test that does not count drops.
pub fn message(id: u64) -> Message {
    Message::new(&Ledger::default(), id)
}

impl Clone for Message {
    fn clone(&self) -> Self {
        self.on_clone.iter().for_each(|action| action());
        Self {
            tracked: self.tracked.clone(),
            on_clone: None,
            on_last_drop: self.on_last_drop.clone(),
        }
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Message").field(&self.id()).finish()
    }
}
