//! What a call does before it reports that nothing was ready.

use chanmux_core::barrier;

use super::operation::{AnyOperation, conclusion};
use super::registration::run;
use crate::outcome::{Miss, WaitError};
use crate::pace::Pace;
use crate::watcher::{Pass, Watcher};

/// Bounds the work of a call that must not wait, on a source that never runs dry.
pub(super) const MOST_RETRIES: u32 = 1 << 16;
/// How many of those a [`Pace::Costly`] one counts as.
const COSTLY: u32 = 512;
/// Bounds it on sources whose messages others always get to first.
const MOST_LOOKS: u32 = 256;

/// Ends a wait that has no time left, after following up to `retries` of [`Miss::Retry`].
///
/// Attempting several sources takes time, and a message can move from one to another meanwhile. So
/// the last attempt counts only if the sources' versions are the same after it as before. The first
/// look at them also wakes a stalled task, and has descriptors checked afresh.
pub(super) fn give_up(
    operation: &mut AnyOperation<'_>,
    mut miss: Miss,
    mut retries: u32,
) -> Result<(), WaitError> {
    let (mut looks, mut before) = (0, None);
    loop {
        if miss == Miss::Retry {
            let cost = if Pace::take_costly() { COSTLY } else { 1 };
            retries = retries.checked_sub(cost).ok_or(WaitError::Timeout)?;
        } else {
            let (mut none, is_first) = (None, looks == 0);
            let watcher = Watcher::new(Pass::Inspect, &mut none);
            let watcher = Watcher { refreshes: is_first, rescues: is_first, ..watcher };
            let found = run(watcher, operation);
            let is_steady = found.sources < 2 || before == Some(found.version);
            if (is_steady && !found.is_unsettled) || looks == MOST_LOOKS {
                return Err(WaitError::Timeout);
            }
            (looks, before) = (looks + 1, Some(found.version));
            // Ordering: pairs with the barrier in `Event::emit`, which then sees that its version
            // has been read, or has published its change to the attempt below.
            barrier::full();
        }
        let attempt = operation.attempt();
        if let Some(ended) = conclusion(attempt, true) {
            return ended;
        }
        miss = attempt.err().unwrap_or(miss);
    }
}
