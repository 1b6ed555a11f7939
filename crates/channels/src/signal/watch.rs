//! A channel that keeps only the latest value.

use std::sync::Arc;

use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{Acquire, Release};
use chanmux_core::unwind::run_each_despite_panics;
use chanmux_core::{Lock, Semaphore};
use chanmux_events::{Event, Miss, Watcher};

use super::Closing;
use crate::tag::Tag;
use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel, RecvError, SendError};

/// Makes a channel that holds one value, which each send replaces.
///
/// Every receiver gets a clone of the latest value whenever there is one that it has not seen. The
/// initial value counts as seen. A send never waits, and allocates once.
///
/// ```
/// use chanmux::prelude::*;
///
/// let (tx, mut rx) = chanmux::watch("starting");
/// assert_eq!(rx.get(), "starting");
/// tx.send("loading").unwrap();
/// tx.send("ready").unwrap();
/// assert_eq!(rx.recv(), Ok("ready"));
/// assert!(rx.try_recv().unwrap_err().is_empty());
/// ```
#[must_use]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn watch<T>(initial: T) -> (Sender<T>, Receiver<T>) {
    let state = WatchState {
        value: Arc::new(initial),
        version: SEND,
        senders: 1,
        receivers: 1,
        has_ended: false,
    };
    let shared = Arc::new(WatchChannel {
        state: Lock::new(state),
        version: AtomicU64::new(SEND),
        modifying: Semaphore::new(1),
        changed: Event::new(),
        tag: Tag::new(1),
        emptied: Event::new(),
    });
    (Sender(Arc::clone(&shared)), Receiver { shared, seen: SEND })
}

/// The low bit of a version. The rest counts sends.
const CLOSED: u64 = 1;
const SEND: u64 = 2;

struct WatchState<T> {
    /// In an `Arc`, so that it is cloned and dropped outside the lock.
    value: Arc<T>,
    version: u64,
    senders: usize,
    receivers: usize,
    /// Closed for good, rather than for want of a receiver.
    has_ended: bool,
}

struct WatchChannel<T> {
    state: Lock<WatchState<T>>,
    /// A copy of the state's, so that a receiver with no news takes no lock.
    version: AtomicU64,
    changed: Event,
    tag: Tag,
    /// Emitted when it closes, for the senders.
    emptied: Event,
    /// Has calls of `send_modify` take turns. Nothing else waits for it.
    modifying: Semaphore,
}

impl<T> WatchChannel<T> {
    fn change<R>(&self, change: impl FnOnce(&mut WatchState<T>) -> R) -> R {
        let (result, changes) = self.state.with(|state| {
            let (before, result) = (state.version, change(state));
            state.version =
                state.version & !CLOSED | u64::from(state.has_ended || state.receivers == 0);
            // Ordering: Release pairs with the Acquire load in `version`.
            self.version.store(state.version, Release);
            (result, state.version ^ before)
        });
        if changes & CLOSED != 0 {
            run_each_despite_panics(&[&|| self.changed.emit(), &|| self.emptied.emit()]);
        } else if changes != 0 {
            self.changed.emit();
        }
        result
    }

    fn version(&self) -> u64 {
        // Ordering: Acquire pairs with the Release store in `change`.
        self.version.load(Acquire)
    }

    fn is_closed(&self) -> bool {
        self.version() & CLOSED != 0
    }

    fn close(&self) {
        self.change(|state| state.has_ended = true);
    }

    fn latest(&self) -> (Arc<T>, u64) {
        self.state.with(|state| (Arc::clone(&state.value), state.version & !CLOSED))
    }
}

/// A sending end. Clone it, or share it by reference. Dropping the last one closes the channel.
pub struct Sender<T>(Arc<WatchChannel<T>>);

opaque_debug!([T] Sender<T>);
shared_output!([T] Sender<T> => T);

impl<T> OChannel for Sender<T> {
    type Item = T;

    forward_output!(self => &mut &*self);
}

impl<T> Sender<T> {
    /// Another receiver, for which the present value counts as seen.
    ///
    /// That opens the channel again if its receivers had all gone, though not after a `close`.
    #[must_use]
    pub fn subscribe(&self) -> Receiver<T> {
        // In one step, so that a send which succeeds thanks to this receiver is news to it.
        let seen = self.0.change(|state| {
            state.receivers += 1;
            state.version & !CLOSED
        });
        self.0.tag.count(0, 1);
        Receiver { shared: Arc::clone(&self.0), seen }
    }

    /// Sends a clone of the latest value, as `modify` has changed it, even while there is no receiver.
    ///
    /// Calls take turns, so none loses another's change, and `modify` must not call this again. A
    /// plain send that comes meanwhile does not wait, and counts as the later of the two. If `modify`
    /// panics, nothing has changed.
    ///
    /// # Errors
    ///
    /// After a `close`.
    ///
    /// ```
    /// let (tx, rx) = chanmux::watch(vec![1]);
    /// tx.send_modify(|list| list.push(2)).unwrap();
    /// assert_eq!(rx.get(), [1, 2]);
    /// ```
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn send_modify(&self, modify: impl FnOnce(&mut T)) -> Result<(), SendError<()>>
    where
        T: Clone,
    {
        let turn = self.0.modifying.acquire();
        let (mut value, version) = self.0.latest();
        modify(Arc::make_mut(&mut value));
        let has_ended = self.0.state.with(|state| {
            if !state.has_ended && state.version & !CLOSED == version {
                std::mem::swap(&mut state.value, &mut value);
                state.version += SEND;
            }
            // Ordering: Release pairs with the Acquire load in `version`.
            self.0.version.store(state.version, Release);
            state.has_ended
        });
        // A waker or the old value's destructor may modify it again.
        drop(turn);
        self.0.changed.emit();
        if has_ended { Err(SendError(())) } else { Ok(()) }
    }

    /// An input channel that is ready while this one is closed, or has no receiver.
    pub fn closed(&self) -> Closing<'_, Self> {
        Closing::new(self, &self.0.emptied, Self::is_closed)
    }

    /// A clone of the latest value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        T::clone(&self.0.latest().0)
    }

    /// Whether an end has closed the channel, or a side has gone.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

impl<T> OChannel for &Sender<T> {
    type Item = T;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        if self.is_closed() { Err(Miss::Closed) } else { Ok(()) }
    }

    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let mut value = Arc::new(value);
        let sent = self.0.change(|state| {
            let is_open = state.version & CLOSED == 0;
            if is_open {
                std::mem::swap(&mut state.value, &mut value);
                state.version += SEND;
            }
            is_open
        });
        // An unsent value was never shared, so it comes back out.
        Arc::into_inner(value).filter(|_| !sent).map_or(Ok(()), |value| Err(SendError(value)))
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T> ExclusiveOutput for Sender<T> {}
impl<T> ExclusiveOutput for &Sender<T> {}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.0.change(|state| state.senders += 1);
        self.0.tag.count(1, 0);
        Self(Arc::clone(&self.0))
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.0.tag.count(-1, 0);
        self.0.change(|state| {
            state.senders -= 1;
            state.has_ended |= state.senders == 0;
        });
    }
}

/// A receiving end. A clone has seen the same values, and reads on by itself.
///
/// Dropping the last one closes the channel, until a sender [subscribes](Sender::subscribe) anew.
pub struct Receiver<T> {
    shared: Arc<WatchChannel<T>>,
    seen: u64,
}

impl_into_iterator!([T] Receiver<T>);
opaque_debug!([T] Receiver<T>);

impl<T> Receiver<T> {
    /// A clone of the latest value, seen or not. This does not count as seeing it.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        T::clone(&self.shared.latest().0)
    }

    /// Whether an end has closed the channel, or a side has gone. A value may remain unseen.
    pub fn is_closed(&self) -> bool {
        self.shared.is_closed()
    }

    /// Has the latest value count as unseen, so that the next receive yields it at once.
    pub fn mark_changed(&mut self) {
        self.seen = 0;
    }
}

impl<T: Clone> Receiver<T> {
    /// Waits for a value that `accept` takes, starting with the present one, and returns it.
    ///
    /// Values that are replaced before it looks are skipped.
    ///
    /// # Errors
    ///
    /// Once the channel is closed and its last value has been refused.
    ///
    /// ```
    /// let (tx, mut rx) = chanmux::watch(0);
    /// std::thread::spawn(move || tx.send_all(1..=100));
    /// assert_eq!(rx.wait_for(|&percent| percent == 100), Ok(100));
    /// ```
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_for(&mut self, accept: impl FnMut(&T) -> bool) -> Result<T, RecvError> {
        self.mark_changed();
        self.filter(accept).recv()
    }

    /// Like [`wait_for`](Self::wait_for), in a task.
    ///
    /// # Errors
    ///
    /// As for `wait_for`.
    pub async fn wait_for_async(&mut self, accept: impl FnMut(&T) -> bool) -> Result<T, RecvError> {
        self.mark_changed();
        self.filter(accept).recv_async().await
    }
}

impl<T: Clone> IChannel for Receiver<T> {
    type Item = T;

    fn attempt_recv(&mut self) -> Result<T, Miss> {
        self.attempt_ready()?;
        let (latest, version) = self.shared.latest();
        let value = T::clone(&latest);
        self.seen = version;
        Ok(value)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.shared.tag.source("receive from", "watch").holding(0, Some(1)));
        watcher.event(&self.shared.changed);
    }

    fn close(&mut self) {
        self.shared.close();
    }
}

impl<T: Clone> ExclusiveInput for Receiver<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        match self.shared.version() {
            version if version & !CLOSED > self.seen => Ok(1),
            version if version & CLOSED != 0 => Err(Miss::Closed),
            _ => Err(Miss::NotReady),
        }
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        self.shared.change(|state| state.receivers += 1);
        self.shared.tag.count(0, 1);
        Self { shared: Arc::clone(&self.shared), seen: self.seen }
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.shared.tag.count(0, -1);
        self.shared.change(|state| state.receivers -= 1);
    }
}
