//! Events, deadlines, descriptors and the one wait loop of chanmux. Nothing here knows of queues.
//!
//! An [`Event`] is a signal that one thread emits and another waits for. An [`EventMux`] puts
//! several behind one [`Signal`]. A [`Handler`] is what sleeps, and a [`Subscriber`] ties it to a
//! signal for a scope:
//!
//! ```
//! use chanmux_events::{Event, EventMux, Handler, Signal, Subscriber};
//! use std::time::Duration;
//!
//! let (reload, quit) = (Event::new(), Event::new());
//! let either = EventMux::new([&reload, &quit]);
//! let handler = Handler::new();
//! let subscriber = Subscriber::new(&handler, &either);
//! assert!(!subscriber.wait_timeout(Duration::from_millis(1)));
//!
//! std::thread::scope(|scope| {
//!     scope.spawn(|| quit.emit());
//!     subscriber.wait();
//! });
//! assert_eq!(either.signalled().collect::<Vec<_>>(), [1]);
//! ```
//!
//! To wait for a condition rather than a signal, describe it as an [`Operation`] and call [`wait`].

mod attempt;
mod background;
mod claim;
mod event;
mod handler;
mod mux;
mod os;
mod outcome;
mod pace;
mod rescue;
mod shared;
mod signal;
mod state;
mod turn;
mod wait;
mod waiter;
mod watcher;

pub use event::Event;
pub use handler::Handler;
pub use mux::{EventMux, Signalled};
pub use outcome::{Limit, Miss, WaitError};
pub use signal::{Signal, Subscriber, Watchable};
pub use wait::{call::wait, operation::Operation};
pub use watcher::Watcher;

/// What chanmux's own channels are built from, for a source that needs more than an [`Event`].
pub mod source {
    pub use chanmux_core::WakeSlot;

    #[cfg(chanmux_loom)]
    pub use crate::background::serve_tasks;
    pub use crate::os::{Descriptor, Identity, Interest, Poller, probe};
    pub use crate::shared::{Partner, Shared, Side, Waiters};
    pub use crate::turn::PairingStep;
    pub use crate::wait::registration::{Observed, Registration};
    pub use crate::wait::sole::SoleSource;
    pub use crate::wait::{call::wait_after_miss, call::wait_out_of_line, thread::stand_by};
    pub use crate::watcher::{has_a_future, needs_a_partner};
    pub use crate::{
        attempt::{Attempt, OuterPoll},
        pace::Pace,
        waiter::Observer,
    };
}
