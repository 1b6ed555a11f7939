//! Events, handlers and the wait loop, with no channel.

mod event;
mod handler;
mod mux;
mod pace;
mod wait;

use chanmux_events::Handler;

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;

/// Whether `handler` has a notification, which this uses up.
fn is_notified(handler: &Handler) -> bool {
    handler.wait_timeout(std::time::Duration::ZERO)
}
