//! Taking part in tokio's cooperative budget.

use std::task::{Context, Poll};

/// Runs `poll`, unless the `tokio` feature is on and the task has to let others run first.
#[inline(always)]
pub(crate) fn within_budget<T>(
    context: &mut Context<'_>,
    poll: impl FnOnce(&mut Context<'_>) -> Poll<T>,
) -> Poll<T> {
    #[cfg(feature = "tokio")]
    {
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
        let polled = poll(context);
        if polled.is_ready() {
            budget.made_progress();
        }
        polled
    }
    #[cfg(not(feature = "tokio"))]
    poll(context)
}
