//! An input that says when a receiver has a message, and takes none.

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// A receiver that can tell whether it has a message without taking it, as [`Readiness`] needs.
pub trait Inspect {
    /// Succeeds if a receive would yield a message now.
    ///
    /// # Errors
    ///
    /// Says why it would not.
    fn inspect(&mut self) -> Result<(), Miss>;

    /// Names what can change that.
    fn watch_arrivals(&mut self, watcher: &mut Watcher<'_>);
}

impl<C: ExclusiveInput> Inspect for &mut C {
    fn inspect(&mut self) -> Result<(), Miss> {
        self.attempt_ready().map(drop)
    }

    fn watch_arrivals(&mut self, watcher: &mut Watcher<'_>) {
        C::watch(self, watcher);
    }
}

/// The channel of a receiver's `ready()`. It is ready whenever a receive would not wait.
///
/// It yields `()` each time that it is read while a message is there, and ends once the receiver is
/// closed and drained. Closing it leaves the receiver open.
///
/// ```
/// use chanmux::prelude::*;
///
/// let (mut tx, mut rx) = chanmux::channel(1);
/// std::thread::spawn(move || tx.send("here"));
/// chanmux::select! { recv(rx.ready()) -> _ => assert_eq!(rx.len(), 1) }
/// assert_eq!(rx.try_recv(), Ok("here"));
/// ```
#[must_use = "channels do nothing unless read"]
pub struct Readiness<R> {
    receiver: R,
    is_closed: bool,
}

impl_into_iterator!([R] Readiness<R>);
opaque_debug!([R] Readiness<R>);

impl<R: Inspect> Readiness<R> {
    /// Follows `receiver`, which may be `&mut` of any [`ExclusiveInput`].
    pub fn new(receiver: R) -> Self {
        Self { receiver, is_closed: false }
    }
}

impl<R: Inspect> IChannel for Readiness<R> {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        if self.is_closed { Err(Miss::Closed) } else { self.receiver.inspect() }
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.when(!self.is_closed, |watcher| self.receiver.watch_arrivals(watcher));
    }

    fn close(&mut self) {
        self.is_closed = true;
    }
}

impl<C: ExclusiveInput> ExclusiveInput for Readiness<&mut C> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|()| 1)
    }
}

impl<R> Awaitable for Readiness<R> {}
