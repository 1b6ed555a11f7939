//! Several inputs merged into one.

use std::marker::PhantomData;

use super::{ExclusiveInputs, IChannelAny, InputsInto, SameInputs, any};
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// A turn is one message, or this fraction of all that have been delivered, up to the longest.
///
/// Looking at a ring takes a cache line from its sender, so a long stream is much faster in runs.
const TURN_SHARE: u64 = 256;
const LONGEST_TURN: u64 = 64;

/// An input that yields the messages of all its members, which have one type.
///
/// Ready members take turns, so none starves. A turn is one message at first, and grows to 64 as the
/// stream gets long; [`any`](crate::any()) alternates strictly. It ends when all members have.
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
    AggregateChannel { any: any(inputs), delivered: 0, turn_ends_at: 0, item: PhantomData }
}

/// The channel of [`aggregate()`] and [`aggregate_into`].
#[must_use = "channels do nothing unless read"]
pub struct AggregateChannel<G, T> {
    any: IChannelAny<G>,
    delivered: u64,
    turn_ends_at: u64,
    item: PhantomData<fn() -> T>,
}

impl_into_iterator!([G, T] AggregateChannel<G, T>);
opaque_debug!([G, T] AggregateChannel<G, T>);

impl<G, T> AggregateChannel<G, T> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.any.into_inner()
    }
}

impl<T, G: InputsInto<T>> IChannel for AggregateChannel<G, T> {
    type Item = T;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        let item = self.any.attempt_in_turn()?;
        self.delivered += 1;
        if self.delivered >= self.turn_ends_at {
            self.any.end_turn();
            self.turn_ends_at = self.delivered + (self.delivered / TURN_SHARE).min(LONGEST_TURN);
        }
        Ok(G::merge(item))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.any.watch(watcher);
    }

    fn close(&mut self) {
        self.any.close();
    }
}

impl<T, G: InputsInto<T> + ExclusiveInputs> ExclusiveInput for AggregateChannel<G, T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.any.attempt_ready()
    }
}

impl<G: Awaitable, T> Awaitable for AggregateChannel<G, T> {}
