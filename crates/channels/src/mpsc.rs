//! Channels with many senders and one receiver.
//!
//! The receiver is exclusive, so it can [`peek`](Receiver::peek) and goes straight into
//! [`all`](crate::all).

#[doc(inline)]
pub use crate::shared::sole_receiver::Receiver;
use crate::shared::{self, One};

/// A sending end. Clone it, or share it by reference.
///
/// ```
/// let (tx, rx) = chanmux::mpsc::bounded(4);
/// let other = tx.clone();
/// std::thread::spawn(move || other.send(1));
/// tx.send(2).unwrap();
/// drop(tx);
/// assert_eq!(rx.into_iter().sum::<u32>(), 3);
/// ```
pub type Sender<T> = shared::Sender<T, One>;

/// A sending end that does not keep the channel open.
pub type WeakSender<T> = shared::WeakSender<T, One>;

/// Makes a channel with room for exactly `capacity` messages.
///
/// # Panics
///
/// If `capacity` is zero, or too large to allocate.
///
/// ```
/// let (tx, rx) = chanmux::mpsc::bounded(16);
/// for id in 1..=3 {
///     let tx = tx.clone();
///     std::thread::spawn(move || tx.send(id));
/// }
/// drop(tx);
/// assert_eq!(rx.into_iter().sum::<u32>(), 6);
/// ```
#[track_caller]
#[must_use]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    assert!(
        capacity != 0,
        "mpsc capacity is 0; give 1 or more, or use `mpmc::bounded(0)` for an unbuffered channel"
    );
    Receiver::open(Some(capacity))
}

/// Makes a channel that grows as needed, and gives the memory back as it is drained.
#[must_use]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    Receiver::open(None)
}
