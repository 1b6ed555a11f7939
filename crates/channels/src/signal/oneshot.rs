//! A channel for a single message.

use crate::{OChannel, SendError};

/// The receiving end: an ordinary SPSC receiver, which ends after the message.
pub type Receiver<T> = crate::Receiver<T>;

/// Makes a channel for one message, such as the reply to a request.
///
/// ```
/// use chanmux::prelude::*;
///
/// let (tx, mut rx) = chanmux::oneshot();
/// std::thread::spawn(move || tx.send(42));
/// assert_eq!(rx.recv(), Ok(42));
/// ```
#[must_use]
pub fn oneshot<T>() -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = crate::channel(1);
    (Sender(sender), receiver)
}

/// The sending end. Dropping it unused closes the channel.
pub struct Sender<T>(crate::Sender<T>);

opaque_debug!([T] Sender<T>);

impl<T> Sender<T> {
    /// Sends the message. It never waits, so it suits threads and tasks alike.
    ///
    /// # Errors
    ///
    /// If the receiver has closed or gone. The error holds `value`.
    pub fn send(mut self, value: T) -> Result<(), SendError<T>> {
        self.0.commit(value)
    }

    /// Whether the receiver has closed or gone.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}
