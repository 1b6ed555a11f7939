//! What stands in a queue, and how it is woken.

use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::Instant;

use chanmux_core::{Lock, Parker, Spin};

use crate::claim::Claim;
use crate::outcome::earlier;

/// A thread's wait, or the wait of a task that a peer can claim.
#[derive(Debug, Default)]
pub(crate) struct Sleeper {
    pub(crate) claim: Claim,
    pub(crate) is_task: bool,
    /// A task's latest waker.
    waker: Lock<Option<Waker>>,
    pub(crate) parker: Parker,
    /// Interrupts `poll`. Set before the first sleep that includes a descriptor.
    pub(crate) wake_fd: Lock<Option<Waker>>,
}

impl Sleeper {
    pub(crate) fn new(is_task: bool) -> Arc<Self> {
        Arc::new(Self { is_task, ..Self::default() })
    }

    /// Tells it from all other waits that are under way.
    pub(crate) fn id(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub(crate) fn swap_waker(&self, new: Option<Waker>) -> Option<Waker> {
        self.waker.with(|waker| std::mem::replace(waker, new))
    }

    pub(crate) fn notify(&self) {
        if self.is_task {
            if let Some(waker) = self.swap_waker(None) {
                waker.wake();
            }
        } else {
            self.parker.unpark_with(|| _ = self.wake_fd.with(|fd| fd.clone()).map(Waker::wake));
        }
    }

    /// Sleeps until woken, until `deadline`, or until the end of one of the library's own pauses.
    pub(crate) fn sleep(&self, spin: &mut Spin, deadline: Option<Instant>, pause: Option<Instant>) {
        self.parker.spin_then_park(spin, earlier(deadline, pause));
    }
}

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.notify();
    }
}

/// Follows sources on behalf of a reader that may not be waiting, as a set does for each member.
pub trait Observer: Send + Sync {
    /// Records that a source has changed.
    ///
    /// A source with several notifiers calls this under its latch, so that none of them returns
    /// before the record is made. It must be brief, and must not use a channel.
    fn mark(&self);

    /// Wakes the reader, after `mark` and outside the latch.
    fn wake_reader(&self);
}

/// With a narrower tag, each move would copy words that are out of line with those just stored.
#[repr(usize)]
pub(crate) enum Waiter {
    Task(Waker),
    Sleeper(Arc<Sleeper>),
    Observer(Arc<dyn Observer>),
    /// It stays in its event's queue. The number is the setting of the event that it last heard of.
    Subscriber(Arc<Sleeper>, u32),
}

impl Waiter {
    /// Stands in for a waiter that stays in its queue unwoken.
    pub(crate) fn nobody() -> Self {
        Self::Task(Waker::noop().clone())
    }

    pub(crate) fn sleeper(&self) -> Option<&Arc<Sleeper>> {
        if let Self::Sleeper(sleeper) = self { Some(sleeper) } else { None }
    }

    /// Whether it is the wait whose sleeper has this id.
    pub(crate) fn is(&self, id: usize) -> bool {
        self.sleeper().is_some_and(|sleeper| sleeper.id() == id)
    }

    /// The half of a wake-up that is done under the latch.
    pub(crate) fn mark(&self) {
        if let Self::Observer(observer) = self {
            observer.mark();
        }
    }

    pub(crate) fn wake(self) {
        match self {
            Self::Task(waker) => waker.wake(),
            Self::Sleeper(sleeper) | Self::Subscriber(sleeper, _) => sleeper.notify(),
            Self::Observer(observer) => observer.wake_reader(),
        }
    }
}
