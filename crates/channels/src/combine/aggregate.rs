//! Several inputs merged into one.

use std::marker::PhantomData;

use super::{ExclusiveInputs, IChannelAny, InputsInto, SameInputs, any};
use crate::{Awaitable, ExclusiveInput, IChannel, Miss};

/// An input that yields the messages of all its members, which have one type.
///
/// Ready members take turns, so none starves. It ends when all have.
///
/// ```
/// use chanmux::{aggregate, from_iter};
///
/// let merged = aggregate([from_iter(0..2), from_iter(10..12)]);
/// assert_eq!(merged.into_iter().collect::<Vec<_>>(), [0, 10, 1, 11]);
/// ```
pub fn aggregate<G: SameInputs>(inputs: G) -> AggregateChannel<G, G::Item> {
    aggregate_into(inputs)
}

/// Like [`aggregate()`], for members whose messages differ but all convert into `T`.
///
/// ```
/// use chanmux::{aggregate_into, from_iter};
///
/// let merged = aggregate_into::<u64, _>((from_iter([1u8]), from_iter([2u32])));
/// assert_eq!(merged.into_iter().sum::<u64>(), 3);
/// ```
pub fn aggregate_into<T, G: InputsInto<T>>(inputs: G) -> AggregateChannel<G, T> {
    AggregateChannel { any: any(inputs), item: PhantomData }
}

/// The channel of [`aggregate()`] and [`aggregate_into`].
#[must_use = "channels do nothing unless read"]
pub struct AggregateChannel<G, T> {
    any: IChannelAny<G>,
    item: PhantomData<fn() -> T>,
}

input_channel!([G, T] AggregateChannel<G, T>);

impl<G, T> AggregateChannel<G, T> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.any.into_inner()
    }
}

impl<T, G: InputsInto<T>> IChannel for AggregateChannel<G, T> {
    type Item = T;

    #[inline(always)]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        self.any.attempt_recv().map(G::merge)
    }

    watch_and_close!(any);
}

impl<T, G: InputsInto<T> + ExclusiveInputs> ExclusiveInput for AggregateChannel<G, T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.any.attempt_ready()
    }
}

impl<G: Awaitable, T> Awaitable for AggregateChannel<G, T> {}
