//! Adapters that turn each message into one, or none.

use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// The channel of [`IChannel::map`].
#[must_use = "channels do nothing unless read"]
pub struct Map<C, F> {
    source: C,
    map: F,
}

impl_into_iterator!([C, F] Map<C, F>);
opaque_debug!([C, F] Map<C, F>);

impl<C, F> Map<C, F> {
    pub(crate) fn new(source: C, map: F) -> Self {
        Self { source, map }
    }
}

impl<C: IChannel, U, F: FnMut(C::Item) -> U> IChannel for Map<C, F> {
    type Item = U;

    #[inline]
    fn attempt_recv(&mut self) -> Result<U, Miss> {
        self.source.attempt_recv().map(&mut self.map)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.source.watch(watcher);
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput, U, F: FnMut(C::Item) -> U> ExclusiveInput for Map<C, F> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.source.attempt_ready()
    }
}

impl<C: Awaitable, F> Awaitable for Map<C, F> {}

/// The channel of [`IChannel::filter`].
#[must_use = "channels do nothing unless read"]
pub struct Filter<C: IChannel, F> {
    source: C,
    keep: F,
    stash: Stash<C::Item>,
}

impl_into_iterator!([C: IChannel, F] Filter<C, F>);
opaque_debug!([C: IChannel, F] Filter<C, F>);

impl<C: IChannel, F> Filter<C, F> {
    pub(crate) fn new(source: C, keep: F) -> Self {
        Self { source, keep, stash: Stash::EMPTY }
    }
}

impl<C: IChannel, F: FnMut(&C::Item) -> bool> IChannel for Filter<C, F> {
    type Item = C::Item;

    #[inline]
    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        self.stash
            .take_or(|| Some(self.source.attempt_recv()?).filter(&mut self.keep).ok_or(Miss::Retry))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.source.watch(watcher);
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput, F: FnMut(&C::Item) -> bool> ExclusiveInput for Filter<C, F> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: IChannel + Awaitable, F> Awaitable for Filter<C, F> {}

/// The channel of [`IChannel::filter_map`].
#[must_use = "channels do nothing unless read"]
pub struct FilterMap<C, F, U> {
    source: C,
    map: F,
    stash: Stash<U>,
}

impl_into_iterator!([C, F, U] FilterMap<C, F, U>);
opaque_debug!([C, F, U] FilterMap<C, F, U>);

impl<C, F, U> FilterMap<C, F, U> {
    pub(crate) fn new(source: C, map: F) -> Self {
        Self { source, map, stash: Stash::EMPTY }
    }
}

impl<C: IChannel, U, F: FnMut(C::Item) -> Option<U>> IChannel for FilterMap<C, F, U> {
    type Item = U;

    #[inline]
    fn attempt_recv(&mut self) -> Result<U, Miss> {
        self.stash.take_or(|| (self.map)(self.source.attempt_recv()?).ok_or(Miss::Retry))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.source.watch(watcher);
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput, U, F: FnMut(C::Item) -> Option<U>> ExclusiveInput for FilterMap<C, F, U> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: Awaitable, F, U> Awaitable for FilterMap<C, F, U> {}
