//! Channels in a known state, and one that counts how often it is attempted.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{ExclusiveInput, Miss, Receiver, Sender, Watcher, channel};

/// A timeout that is not meant to run out.
pub const HOUR: Duration = Duration::from_secs(3600);

/// An open channel that holds `items`, and has room for 64 in all.
pub fn holding<T>(items: impl IntoIterator<Item = T>) -> (Sender<T>, Receiver<T>) {
    let (mut tx, rx) = channel(64);
    items.into_iter().for_each(|item| tx.try_send(item).unwrap());
    (tx, rx)
}

/// The messages that can be had without waiting.
pub fn available<C: IChannel>(mut channel: C) -> Vec<C::Item> {
    channel.try_iter().collect()
}

/// Counts the attempts on the channels that it has wrapped.
#[derive(Clone, Default)]
pub struct Attempts(Arc<AtomicUsize>);

impl Attempts {
    pub fn on<C>(&self, channel: C) -> Counted<C> {
        Counted(channel, self.clone())
    }

    /// How many there have been since the last call.
    pub fn take(&self) -> usize {
        self.0.swap(0, SeqCst)
    }
}

pub struct Counted<C>(C, Attempts);

impl<C> Counted<C> {
    fn attempted(&mut self) -> &mut C {
        self.1.0.fetch_add(1, SeqCst);
        &mut self.0
    }
}

impl<C: IChannel> IChannel for Counted<C> {
    type Item = C::Item;

    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        self.attempted().attempt_recv()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<C: ExclusiveInput> ExclusiveInput for Counted<C> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempted().attempt_ready()
    }
}
