//! Reading a channel with a `for` loop.

use std::fmt;

use chanmux_core::sys::Origin;

use crate::IChannel;

/// Waits for each message in turn, until the channel is closed and drained.
#[must_use = "iterators do nothing unless consumed"]
pub struct Iter<C>(C, Origin);

impl<C: fmt::Debug> fmt::Debug for Iter<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Iter").field(&self.0).finish()
    }
}

impl<C> Iter<C> {
    /// Iterates over `channel`, which is a channel or a reference to one.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn new(channel: C) -> Self {
        Self(channel, Origin::here())
    }

    /// Gives the channel back.
    pub fn into_inner(self) -> C {
        self.0
    }
}

impl<C: IChannel> Iterator for Iter<C> {
    type Item = C::Item;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<C::Item> {
        let _caller = self.1.stand_for(file!());
        self.0.recv().ok()
    }
}

impl<C: IChannel> std::iter::FusedIterator for Iter<C> {}

/// Takes messages for as long as there are any, without waiting.
#[derive(Debug)]
#[must_use = "iterators do nothing unless consumed"]
pub struct TryIter<C>(C);

impl<C> TryIter<C> {
    pub(crate) fn new(channel: C) -> Self {
        Self(channel)
    }
}

impl<C: IChannel> Iterator for TryIter<C> {
    type Item = C::Item;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<C::Item> {
        self.0.try_recv().ok()
    }
}
