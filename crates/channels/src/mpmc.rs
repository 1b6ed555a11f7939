//! Channels with many senders and many receivers, buffered or not.
//!
//! Each message goes to one receiver. The errors, iterators, timers and macros are here too, so that
//! `use chanmux::mpmc as crossbeam_channel;` covers the common uses of that crate.
//!
//! ```
//! use chanmux::mpmc as crossbeam_channel;
//! use crossbeam_channel::{TryRecvError, after, select, unbounded};
//!
//! let (tx, rx) = unbounded();
//! assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
//! tx.send(1).unwrap();
//! select! {
//!     recv(rx) -> message => assert_eq!(message, Ok(1)),
//!     recv(after(std::time::Duration::from_secs(60))) -> _ => panic!("no message"),
//! }
//! ```

#[doc(inline)]
pub use crate::shared::receiver::Receiver;
use crate::shared::{self, Many};
#[doc(no_inline)]
pub use crate::{
    RecvError, RecvTimeoutError, Select, SendError, SendTimeoutError, TryRecvError, TrySendError,
    after, at, never, tick,
};
#[cfg(feature = "macros")]
#[doc(no_inline)]
pub use crate::{select, select_async, select_biased};

/// A sending end. Clone it, or share it by reference.
///
/// ```
/// let (tx, rx) = chanmux::mpmc::bounded(4);
/// let other = tx.clone();
/// std::thread::spawn(move || other.send(1));
/// tx.send(2).unwrap();
/// drop(tx);
/// assert_eq!(rx.into_iter().sum::<u32>(), 3);
/// ```
pub type Sender<T> = shared::Sender<T, Many>;

/// A sending end that does not keep the channel open.
pub type WeakSender<T> = shared::WeakSender<T, Many>;

/// What [`Receiver::iter`] returns: it waits for each message, and ends once the channel has.
pub type Iter<'a, T> = crate::iter::Iter<&'a Receiver<T>>;

/// What [`Receiver::try_iter`] returns: it ends when no message is ready.
pub type TryIter<'a, T> = crate::iter::TryIter<&'a Receiver<T>>;

/// Like [`Iter`], but it owns the receiver.
pub type IntoIter<T> = crate::iter::Iter<Receiver<T>>;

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
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    Receiver::open(None)
}
