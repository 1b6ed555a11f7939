//! The receiving ends of shared channels.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::AtomicUsize;
use chanmux_core::sys::atomic::Ordering::Relaxed;
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::source::Side;
use chanmux_events::{Miss, Watcher};

use super::channel::{Channel, Queue, any_end};
use super::zero::Rendezvous;
use super::{Many, One, Sender};
use crate::adapt::{Inspect, Readiness};
use crate::traits::receive;
use crate::{Awaitable, ExclusiveInput, IChannel, TryRecvError};

/// Counts a receiver out. The last one closes the channel and drops its messages.
fn leave(
    receivers: &AtomicUsize,
    close: &dyn Fn(),
    drop_one: &mut dyn FnMut() -> Result<(), Miss>,
) {
    // Ordering: Relaxed; where there are several receivers, draining is an ordinary receive.
    if receivers.fetch_sub(1, Relaxed) == 1 {
        let mut close = Some(close);
        run_despite_panics(|| {
            close.take().map(|close| close()).is_some()
                || matches!(drop_one(), Ok(()) | Err(Miss::Retry))
        });
    }
}

/// The receiving end of an [`mpsc`](crate::mpsc) channel. It has the methods of [`IChannel`].
///
/// Dropping it closes the channel and drops the messages in it.
pub struct SoleReceiver<T>(Arc<Channel<T, One>>);

any_end!([T] SoleReceiver<T>);
impl_into_iterator!([T] SoleReceiver<T>);

impl<T> SoleReceiver<T> {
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
        match &self.0.queue {
            // SAFETY: this is the only receiver, and the reference keeps it borrowed.
            Queue::Array(array) => unsafe { array.peek() },
            // SAFETY: this is the only receiver, and the reference keeps it borrowed.
            Queue::List(list) => unsafe { list.peek() },
            Queue::Zero(_) => unreachable!("an mpsc channel has room for a message"),
        }
    }
}

impl<T> IChannel for SoleReceiver<T> {
    type Item = T;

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

impl<T> ExclusiveInput for SoleReceiver<T> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.front().map(|_| 1)
    }
}

impl<T> Awaitable for SoleReceiver<T> {}

impl<T> Drop for SoleReceiver<T> {
    fn drop(&mut self) {
        let channel = &*self.0;
        // SAFETY: this is the only receiver, and it is no longer borrowed.
        let drop_one = &mut || unsafe { channel.recv() }.map(drop);
        leave(&channel.receivers, &|| channel.close_for_good(), drop_one);
    }
}

/// A receiving end of an [`mpmc`](crate::mpmc) channel. Clone it, or share it by reference.
///
/// Dropping the last one closes the channel and drops the messages in it. It cannot peek, since
/// another receiver could take the message; [`exclusive`](IChannel::exclusive) gives one that can.
pub struct SharedReceiver<T>(Arc<Channel<T, Many>>);

any_end!([T] SharedReceiver<T>);
shared_input!([T] SharedReceiver<T> => T);

impl<T> SharedReceiver<T> {
    #[track_caller]
    pub(crate) fn open(capacity: Option<usize>) -> (Sender<T, Many>, Self) {
        let channel = Channel::open(capacity);
        (Sender(Arc::clone(&channel)), Self(channel))
    }

    /// An input that is ready whenever a receive would not wait, and takes nothing.
    ///
    /// Another receiver may still get the message first. At zero capacity it is ready while a sender
    /// waits; a task's send arm counts too, which only a receive that waits can meet.
    pub fn ready(&self) -> Readiness<&Self> {
        Readiness::new(self)
    }

    /// Opens a zero-capacity channel that gives `refuse` each value whose receiver went without it.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn open_refusing(refuse: fn(T)) -> (Sender<T, Many>, Self) {
        let channel = Channel::with(Queue::Zero(Rendezvous::new(Some(refuse))));
        (Sender(Arc::clone(&channel)), Self(channel))
    }
}

impl<T> IChannel for &SharedReceiver<T> {
    type Item = T;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        // SAFETY: a channel for many receivers asks nothing of them.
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

impl<T> Inspect for &SharedReceiver<T> {
    fn inspect(&mut self) -> Result<(), Miss> {
        // The close is read first, since the last message comes before it.
        let miss = if self.is_closed() { Miss::Closed } else { Miss::NotReady };
        let is_there =
            self.0.rendezvous().map_or_else(|| !self.is_empty(), Rendezvous::has_a_sender);
        is_there.then_some(()).ok_or(miss)
    }

    fn watch_arrivals(&mut self, watcher: &mut Watcher<'_>) {
        watcher.out_of_turn(|watcher| self.watch(watcher));
    }
}

impl<T> Clone for SharedReceiver<T> {
    fn clone(&self) -> Self {
        // The `Arc` goes first, since it guards against overflow for both counts.
        let channel = Arc::clone(&self.0);
        // Ordering: Relaxed; `self` keeps the count above zero.
        channel.receivers.fetch_add(1, Relaxed);
        channel.tag.count(0, 1);
        Self(channel)
    }
}

impl<T> Drop for SharedReceiver<T> {
    fn drop(&mut self) {
        self.0.tag.count(0, -1);
        let drop_one = &mut || receive(&mut &*self).map(drop);
        leave(&self.0.receivers, &|| self.0.close_for_good(), drop_one);
    }
}
