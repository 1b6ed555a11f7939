//! The close of a `oneshot` or a `watch`, as its sender waits for it.

use chanmux_events::{Event, Miss, Watcher};

use super::Level;
use crate::{ExclusiveInput, IChannel};

/// The channel of `closed()` on a [`oneshot`](crate::oneshot::Sender::closed) or a
/// [`watch`](crate::watch::Sender::closed) sender. It yields `()` whenever it is read while that is closed.
///
/// Closing it ends only itself.
#[must_use = "channels do nothing unless read"]
pub struct Closing<'a, S> {
    sender: &'a S,
    event: &'a Event,
    is_closed: fn(&S) -> bool,
    level: Level,
}

opaque_debug!([S] Closing<'_, S>);
shared_input!(['s, S] Closing<'s, S> => ());

impl<'a, S> Closing<'a, S> {
    /// `event` wakes its watchers when `is_closed` comes to hold.
    pub(super) fn new(sender: &'a S, event: &'a Event, is_closed: fn(&S) -> bool) -> Self {
        Self { sender, event, is_closed, level: Level::default() }
    }
}

impl<S> IChannel for &Closing<'_, S> {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.level.attempt((self.is_closed)(self.sender))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            Source::new("wait for the close of", "a oneshot or a watch", self.event)
        );
        watcher.version(|| (self.is_closed)(self.sender).into());
        watcher.event(self.event);
    }

    fn close(&mut self) {
        self.level.close(self.event);
    }
}

/// A `watch` can open again, so its close does not stay until it is read.
impl<T> ExclusiveInput for Closing<'_, crate::oneshot::Sender<T>> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|()| 1)
    }
}
