//! The receiving end of a channel that has one.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::Ordering::Relaxed;
use chanmux_events::source::{Side, SoleSource};
use chanmux_events::{Miss, Watcher};

use super::channel::{Channel, Queue, any_end};
use super::receiver::{Leaving, leave};
use super::{One, Sender};
use crate::adapt::Readiness;
use crate::{Awaitable, ExclusiveInput, IChannel, TryRecvError};

/// The receiving end of an [`mpsc`](crate::mpsc) channel. It has the methods of [`IChannel`].
///
/// ```
/// use chanmux::prelude::*;
///
/// let (tx, mut rx) = chanmux::mpsc::unbounded();
/// std::thread::spawn(move || tx.send("done"));
/// assert_eq!(rx.recv(), Ok("done"));
/// ```
///
/// Dropping it closes the channel and drops the messages in it.
pub struct Receiver<T>(Arc<Channel<T, One>>);

any_end!([T] Receiver<T>);
impl_into_iterator!([T] Receiver<T>);

impl<T> Receiver<T> {
    #[track_caller]
    pub(crate) fn open(capacity: Option<usize>) -> (Sender<T, One>, Self) {
        let channel = Channel::open(capacity);
        (Sender(Arc::clone(&channel)), Self(channel))
    }

    /// An input that is ready whenever a receive would not wait, and takes nothing.
    pub fn ready(&mut self) -> Readiness<&mut Self> {
        Readiness::new(self)
    }

    /// Looks at the next message without taking it or waiting for it.
    ///
    /// # Errors
    ///
    /// As for [`try_recv`](IChannel::try_recv).
    pub fn peek(&mut self) -> Result<&T, TryRecvError> {
        self.front().map_err(TryRecvError::after)
    }

    fn front(&mut self) -> Result<&T, Miss> {
        match &*self.0.queue {
            // SAFETY: this is the only receiver, and the reference keeps it borrowed.
            Queue::Array(array) => unsafe { array.peek() },
            // SAFETY: this is the only receiver, and the reference keeps it borrowed.
            Queue::List(list) => unsafe { list.peek() },
            Queue::Zero(_) => unreachable!("an mpsc channel has room for a message"),
        }
    }
}

impl<T> IChannel for Receiver<T> {
    type Item = T;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        Some(SoleSource::Shared(&*self.0, Side::Receive))
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        // SAFETY: this is the only receiver, it cannot be cloned, and it is borrowed exclusively.
        unsafe { self.0.recv() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(Side::Receive, watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T> ExclusiveInput for Receiver<T> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.front().map(|_| 1)
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        // Ordering: Relaxed; the count is only reported.
        self.0.receivers.store(0, Relaxed);
        leave(&mut &mut *self);
    }
}

impl<T> Leaving for &mut Receiver<T> {
    fn close_for_good(&self) {
        self.0.close_for_good();
    }

    fn drop_a_message(&mut self) -> Result<(), Miss> {
        self.attempt_recv().map(drop)
    }
}
