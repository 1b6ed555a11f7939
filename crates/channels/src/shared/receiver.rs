//! The receiving ends of a channel that may have many.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::Ordering::Relaxed;
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::source::{Side, SoleSource};
use chanmux_events::{Miss, Watcher};

use super::channel::{Channel, Queue, any_end};
use super::zero::Rendezvous;
use super::{Many, Sender};
use crate::IChannel;
use crate::adapt::{Inspect, Readiness};
use crate::traits::receive;

/// A receiver that is being dropped. All types of message share [`leave`].
pub(super) trait Leaving {
    fn close_for_good(&self);
    fn drop_a_message(&mut self) -> Result<(), Miss>;
}

/// Ends the last receiver: closes the channel and drops its messages.
pub(super) fn leave(receiver: &mut dyn Leaving) {
    let mut is_closed = false;
    run_despite_panics(|| {
        if std::mem::replace(&mut is_closed, true) {
            return matches!(receiver.drop_a_message(), Ok(()) | Err(Miss::Retry));
        }
        receiver.close_for_good();
        true
    });
}

/// A receiving end of an [`mpmc`](crate::mpmc) channel. Clone it, or share it by reference.
///
/// ```
/// let (tx, rx) = chanmux::mpmc::bounded(4);
/// let workers = [rx.clone(), rx].map(|rx| std::thread::spawn(move || rx.iter().sum::<u32>()));
/// tx.send_all(1..=10).unwrap();
/// drop(tx);
/// assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<u32>(), 55);
/// ```
///
/// It is an [`IChannel`], by value and by reference, so it also has that trait's adapters.
///
/// Dropping the last one closes the channel and drops the messages in it. It cannot peek, since
/// another receiver could take the message; [`exclusive`](IChannel::exclusive) gives one that can.
pub struct Receiver<T>(Arc<Channel<T, Many>>);

any_end!([T] Receiver<T>);
shared_input!(#[doc(hidden)] [T] Receiver<T> => T,
    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.0.sole_source(Side::Receive)
    }
);

impl<T> Receiver<T> {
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

// Hidden, like the one for the receiver itself, so that its page lists each method once.
#[doc(hidden)]
impl<T> IChannel for &Receiver<T> {
    type Item = T;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        self.0.sole_source(Side::Receive)
    }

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

impl<T> Inspect for &Receiver<T> {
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

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        // The `Arc` goes first, since it guards against overflow for both counts.
        let channel = Arc::clone(&self.0);
        // Ordering: Relaxed; `self` keeps the count above zero.
        channel.receivers.fetch_add(1, Relaxed);
        channel.tag.count(0, 1);
        Self(channel)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.0.tag.count(0, -1);
        // Ordering: Relaxed; where there are several receivers, draining is an ordinary receive.
        if self.0.receivers.fetch_sub(1, Relaxed) == 1 {
            leave(&mut &*self);
        }
    }
}

impl<T> Leaving for &Receiver<T> {
    fn close_for_good(&self) {
        self.0.close_for_good();
    }

    fn drop_a_message(&mut self) -> Result<(), Miss> {
        receive(self).map(drop)
    }
}
