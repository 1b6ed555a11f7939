//! An adapter that ends after a number of messages.

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// The channel of [`TakeExt::take`](crate::TakeExt::take).
#[must_use = "channels do nothing unless read"]
pub struct Take<C> {
    source: C,
    left: usize,
}

input_channel!([C] Take<C>);

impl<C: IChannel> Take<C> {
    /// Ends after `count` messages of `source`, which may be any channel.
    pub fn new(source: C, count: usize) -> Self {
        Self { source, left: count }
    }

    /// Gives the source back, with the rest of its messages.
    pub fn into_inner(self) -> C {
        self.source
    }

    fn source(&mut self) -> Result<&mut C, Miss> {
        if self.left == 0 { Err(Miss::Closed) } else { Ok(&mut self.source) }
    }
}

impl<C: IChannel> IChannel for Take<C> {
    type Item = C::Item;

    #[inline]
    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        self.source()?.attempt_recv().inspect(|_| self.left -= 1)
    }

    fn attempt_recv_many(&mut self, buffer: &mut Vec<C::Item>, max: usize) -> Result<usize, Miss> {
        let max = max.min(self.left);
        self.source()?.attempt_recv_many(buffer, max).inspect(|count| self.left -= count)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.when(self.left != 0, |watcher| self.source.watch(watcher));
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput> ExclusiveInput for Take<C> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        Ok(self.source()?.attempt_ready()?.min(self.left))
    }
}

impl<C: Awaitable> Awaitable for Take<C> {}
