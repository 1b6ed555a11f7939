//! How a wait that is stuck gets past tasks on the other side that were woken and never polled.

use crate::attempt::Attempt;
use crate::shared::{Side, Waiters};

/// How far it has got at one source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Rescue {
    #[default]
    NotBegun,
    /// The source's version when it began, and a measure of how long it has gone on.
    UnderWay(u64, u32),
    Over,
}

impl Rescue {
    /// Wakes more of the tasks on `side` if a pause `is_over`. Returns its age while it is under way.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        waiters: &Waiters,
        side: Side,
        version: u64,
        is_over: bool,
        is_thread: bool,
    ) -> Option<u32> {
        // Only a task that can be claimed is able to tell itself from the others on `side`.
        let has_others = || is_thread || Attempt::waiter() <= 1 || waiters.wake_tasks(side, 0);
        *self = match *self {
            Self::NotBegun if has_others() => Self::UnderWay(version, 0),
            // Whoever has acted since has woken someone to carry on.
            Self::UnderWay(began, _) if began != version => Self::Over,
            Self::UnderWay(_, age) if is_over => {
                match waiters.wake_tasks(side, 1 << (age / 8).min(24)) {
                    // A thread's pauses are far longer than a task's, so it doubles its count sooner.
                    true => Self::UnderWay(version, age + if is_thread { 4 } else { 1 }),
                    false => Self::Over,
                }
            }
            unchanged => unchanged,
        };
        if let Self::UnderWay(_, age) = *self { Some(age) } else { None }
    }
}
