//! A channel for a single message.

use crate::task::RecvFuture;
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, OChannel, RecvError, SendError};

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
    (Sender(sender), Receiver(receiver))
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

/// The receiving end: an input channel that ends after the message. A task can `.await` it.
///
/// ```
/// let (tx, rx) = chanmux::oneshot();
/// tx.send(42).unwrap();
/// assert_eq!(futures::executor::block_on(async { rx.await }), Ok(42));
/// ```
pub struct Receiver<T>(crate::Receiver<T>);

impl_into_iterator!([T] Receiver<T>);
opaque_debug!([T] Receiver<T>);

impl<T> IChannel for Receiver<T> {
    type Item = T;

    forward_input!(self => &mut self.0);
}

impl<T> ExclusiveInput for Receiver<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.0.attempt_ready()
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> IntoFuture for Receiver<T> {
    type Output = Result<T, RecvError>;
    type IntoFuture = RecvFuture<Self>;

    fn into_future(self) -> RecvFuture<Self> {
        RecvFuture::new(self)
    }
}
