//! What [`mpsc`](crate::mpsc) and [`mpmc`](crate::mpmc) channels have in common.

mod array;
mod channel;
mod gap;
mod list;
pub(crate) mod receiver;
mod run;
mod sender;
pub(crate) mod sole_receiver;
mod zero;

#[doc(no_inline)]
pub use crate::mpmc::Receiver as SharedReceiver;
#[doc(no_inline)]
pub use crate::mpsc::Receiver as SoleReceiver;
pub use sender::{Closed, Sender, WeakSender};
pub use zero::Rendezvous;
pub(crate) use zero::Stamp;

/// How many receivers a channel may have: [`One`] or [`Many`]. Sealed.
pub trait Receivers: sealed::Count + Send + Sync + 'static {}

mod sealed {
    pub trait Count {
        const MANY: bool;
    }
}

/// Marks the senders of an [`mpsc`](crate::mpsc) channel.
#[derive(Debug)]
pub enum One {}

/// Marks the senders of an [`mpmc`](crate::mpmc) channel.
#[derive(Debug)]
pub enum Many {}

impl sealed::Count for One {
    const MANY: bool = false;
}

impl sealed::Count for Many {
    const MANY: bool = true;
}

impl Receivers for One {}
impl Receivers for Many {}

#[cold]
#[track_caller]
pub(crate) fn too_large(capacity: usize) -> ! {
    panic!(
        "channel capacity {capacity} is too large to allocate; give a smaller one, or use \
         `mpsc::unbounded()` or `mpmc::unbounded()`"
    )
}
