//! Channels with many senders and many receivers, buffered or not.
//!
//! Each message goes to one receiver.

#[doc(inline)]
pub use crate::shared::SharedReceiver as Receiver;
use crate::shared::{self, Many};

/// A sending end. Clone it, or share it by reference.
pub type Sender<T> = shared::Sender<T, Many>;

/// A sending end that does not keep the channel open.
pub type WeakSender<T> = shared::WeakSender<T, Many>;

/// Makes a channel with room for exactly `capacity` messages.
///
/// With a capacity of zero it is Go's unbuffered channel: a send finishes only once a receiver has
/// the message, or has committed to take it.
///
/// # Panics
///
/// If `capacity` is too large to allocate.
///
/// ```
/// let (tx, rx) = chanmux::mpmc::bounded(0);
/// assert!(tx.try_send(1).unwrap_err().is_full());
/// std::thread::spawn(move || tx.send(2));
/// assert_eq!(rx.recv(), Ok(2));
/// ```
#[track_caller]
#[must_use]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    Receiver::open(Some(capacity))
}

/// Makes a channel that grows as needed, and gives the memory back as it is drained.
#[must_use]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    Receiver::open(None)
}
