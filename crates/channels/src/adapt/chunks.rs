//! An adapter that gathers messages into batches.

use std::time::{Duration, Instant};

use chanmux_core::sys::{self, deadline_after};

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// The most messages taken between two looks at the clock. It bounds the delay that a source which
/// is always ready can cause.
const GULP: usize = 1024;

/// The channel of [`IChannel::chunks`].
#[must_use = "channels do nothing unless read"]
pub struct Chunks<C: IChannel> {
    source: C,
    max: usize,
    timeout: Duration,
    chunk: Vec<C::Item>,
    /// When `chunk` is due, if it is not empty and the timeout is not too large.
    deadline: Option<Instant>,
}

impl_into_iterator!([C: IChannel] Chunks<C>);
opaque_debug!([C: IChannel] Chunks<C>);

impl<C: IChannel> Chunks<C> {
    #[track_caller]
    pub(crate) fn new(source: C, max: usize, timeout: Duration) -> Self {
        assert!(max != 0, "chunk size is 0; give 1 or more");
        Self { source, max, timeout, chunk: Vec::new(), deadline: None }
    }

    /// Gives back the source, and the messages taken from it for the next chunk.
    pub fn into_parts(self) -> (C, Vec<C::Item>) {
        (self.source, self.chunk)
    }

    fn fill(&mut self) -> Result<(), Miss> {
        let had = self.chunk.len();
        if had == self.max {
            return Ok(());
        }
        let taken = self.source.attempt_recv_many(&mut self.chunk, GULP.min(self.max - had));
        if self.chunk.is_empty() {
            return Err(taken.err().unwrap_or(Miss::Retry));
        } else if self.deadline.is_none() {
            self.deadline = deadline_after(self.timeout);
        }
        let is_due = || self.deadline.is_some_and(|deadline| sys::now() >= deadline);
        match taken {
            Err(Miss::Closed | Miss::Spent) => Ok(()),
            _ if self.chunk.len() >= self.max || is_due() => Ok(()),
            Ok(_) => Err(Miss::Retry),
            Err(miss) => Err(miss),
        }
    }
}

impl<C: IChannel> IChannel for Chunks<C> {
    type Item = Vec<C::Item>;

    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.fill()?;
        self.deadline = None;
        Ok(std::mem::take(&mut self.chunk))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.source.watch(watcher);
        if let Some(deadline) = self.deadline {
            watcher.deadline(deadline);
        }
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput> ExclusiveInput for Chunks<C> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.fill().map(|()| 1)
    }
}

impl<C: IChannel + Awaitable> Awaitable for Chunks<C> {}
