//! Channels with their type erased.

use crate::shared::Rendezvous;
use crate::{Awaitable, IChannel, OChannel};

/// Any input channel of `T`s, made by [`IChannel::boxed`].
///
/// The box hides what the channel can do. In [`all`](crate::all) it therefore needs
/// [`exclusive`](IChannel::exclusive). For a channel that is not `Send`, use
/// `Box<dyn IChannel<Item = T>>`, which is a channel too.
///
/// ```
/// use chanmux::{aggregate, prelude::*};
///
/// let (mut tx, rx) = chanmux::channel(1);
/// tx.send(1).unwrap();
/// drop(tx);
/// let kinds = vec![rx.boxed(), chanmux::from_iter([2]).boxed()];
/// assert_eq!(aggregate(kinds).into_iter().sum::<i32>(), 3);
/// ```
pub struct BoxedInput<'a, T>(Box<dyn IChannel<Item = T> + Send + 'a>);

impl_into_iterator!(['a, T] BoxedInput<'a, T>);
opaque_debug!(['a, T] BoxedInput<'a, T>);

impl<'a, T> BoxedInput<'a, T> {
    pub(crate) fn new(channel: impl IChannel<Item = T> + Send + 'a) -> Self {
        Self(Box::new(channel))
    }
}

impl<T> IChannel for BoxedInput<'_, T> {
    type Item = T;

    forward_input!(self => &mut self.0);
}

impl<T> Awaitable for BoxedInput<'_, T> {}

/// Any output channel of `T`s, made by [`OChannel::boxed`].
///
/// In [`broadcast`](crate::broadcast) it needs [`exclusive`](OChannel::exclusive).
pub struct BoxedOutput<'a, T>(Box<dyn OChannel<Item = T> + Send + 'a>);

opaque_debug!([T] BoxedOutput<'_, T>);

impl<'a, T> BoxedOutput<'a, T> {
    pub(crate) fn new(channel: impl OChannel<Item = T> + Send + 'a) -> Self {
        Self(Box::new(channel))
    }
}

impl<T> OChannel for BoxedOutput<'_, T> {
    type Item = T;

    forward_output!(self => &mut self.0);

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<Self::Item>> {
        self.0.rendezvous()
    }
}

impl<T> Awaitable for BoxedOutput<'_, T> {}
