//! An adapter that ends after a number of messages.

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// The channel of [`IChannelExt::take`](crate::IChannelExt::take).
#[must_use = "channels do nothing unless read"]
pub struct Take<C> {
    source: C,
    left: usize,
}

impl_into_iterator!([C] Take<C>);
opaque_debug!([C] Take<C>);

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
        /// Counts what has been appended, also if the source panics partway through.
        struct CountOnDrop<'a, T> {
            had: usize,
            buffer: &'a mut Vec<T>,
            left: &'a mut usize,
        }

        impl<T> Drop for CountOnDrop<'_, T> {
            fn drop(&mut self) {
                *self.left = self.left.saturating_sub(self.buffer.len().saturating_sub(self.had));
            }
        }

        if self.left == 0 {
            return Err(Miss::Closed);
        }
        let batch = CountOnDrop { had: buffer.len(), buffer, left: &mut self.left };
        self.source.attempt_recv_many(batch.buffer, max.min(*batch.left))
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
