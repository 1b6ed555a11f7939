//! The single-producer single-consumer ring: the default channel, and the fastest.

mod cells;
mod cursor;
mod ends;
mod lent;
mod raw;
mod storage;

pub use ends::{Receiver, Sender};
pub use lent::Lent;
pub use storage::{Heap, Inline, Ring};

/// The sending end of a [`Ring`].
pub type RingSender<'a, T> = Sender<T, Inline<'a>>;

/// The receiving end of a [`Ring`].
pub type RingReceiver<'a, T> = Receiver<T, Inline<'a>>;

/// Makes a channel with one sender, one receiver and room for exactly `capacity` messages.
///
/// # Panics
///
/// If `capacity` is zero, or too large to allocate.
///
/// ```
/// use chanmux::prelude::*;
///
/// let (mut tx, rx) = chanmux::channel(16);
/// std::thread::spawn(move || tx.send_all(1..=100));
/// assert_eq!(rx.into_iter().sum::<u32>(), 5050);
/// ```
#[track_caller]
#[must_use]
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    assert!(
        capacity != 0,
        "channel capacity is 0; give 1 or more, or use `mpmc::bounded(0)` for an unbuffered channel"
    );
    let Some(views) = storage::allocate(capacity) else { crate::shared::too_large(capacity) };
    ends::pair(views)
}
