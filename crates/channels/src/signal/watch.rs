//! A channel that keeps only the latest value.

use std::sync::Arc;

use chanmux_core::Lock;
use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{Acquire, Release};
use chanmux_events::{Event, Miss, Watcher};

use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel, SendError};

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
pub fn watch<T>(initial: T) -> (Sender<T>, Receiver<T>) {
    let state = WatchState { value: Arc::new(initial), version: 0, senders: 1, receivers: 1 };
    let shared = Arc::new(WatchChannel {
        state: Lock::new(state),
        version: AtomicU64::new(0),
        changed: Event::new(),
    });
    (Sender(Arc::clone(&shared)), Receiver { shared, seen: 0 })
}

/// The low bit of a version. The rest counts sends.
const CLOSED: u64 = 1;

struct WatchState<T> {
    /// In an `Arc`, so that it is cloned and dropped outside the lock.
    value: Arc<T>,
    version: u64,
    senders: usize,
    receivers: usize,
}

struct WatchChannel<T> {
    state: Lock<WatchState<T>>,
    /// A copy of the state's, so that a receiver with no news takes no lock.
    version: AtomicU64,
    changed: Event,
}

impl<T> WatchChannel<T> {
    fn change<R>(&self, change: impl FnOnce(&mut WatchState<T>) -> R) -> R {
        let (result, has_changed) = self.state.with(|state| {
            let (before, result) = (state.version, change(state));
            // Ordering: Release pairs with the Acquire load in `version`.
            self.version.store(state.version, Release);
            (result, state.version != before)
        });
        if has_changed {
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
        self.change(|state| state.version |= CLOSED);
    }

    /// Counts an end out, and closes the channel if it was the last of its side.
    fn leave(&self, side: fn(&mut WatchState<T>) -> &mut usize) {
        self.change(|state| {
            *side(state) -= 1;
            state.version |= u64::from(*side(state) == 0);
        });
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
    #[must_use]
    pub fn subscribe(&self) -> Receiver<T> {
        self.0.change(|state| state.receivers += 1);
        Receiver { shared: Arc::clone(&self.0), seen: self.0.version() & !CLOSED }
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
                state.version += 2;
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
        Self(Arc::clone(&self.0))
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.0.leave(|state| &mut state.senders);
    }
}

/// A receiving end. A clone has seen the same values, and reads on by itself.
///
/// Dropping the last one closes the channel.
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
        Self { shared: Arc::clone(&self.shared), seen: self.seen }
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.shared.leave(|state| &mut state.receivers);
    }
}
