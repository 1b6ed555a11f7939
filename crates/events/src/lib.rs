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

mod claim;
mod event;
mod handler;
mod list;
mod mux;
#[cfg(unix)]
mod os;
mod slot;
mod subscriber;
mod wait;
mod watcher;

pub use event::{Event, Signal};
pub use handler::Handler;
pub use mux::{EventMux, Signalled};
pub use subscriber::Subscriber;
pub use wait::{Limit, Miss, Operation, WaitError, wait};
pub use watcher::Watcher;

/// The parts that `chanmux` builds its own channels from. Not a public interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::claim::{Pairing, Partner, Place};
    pub use crate::list::WaitList;
    #[cfg(unix)]
    pub use crate::os::{Interest, probe};
    pub use crate::slot::{Notice, WakeSlot};
    pub use crate::wait::{Observed, Pace, Registration, stand_by, wait_after_miss};
}
