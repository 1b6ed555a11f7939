//! Channels in async code, and async code as channels.

#[macro_use]
#[path = "../common/flavours.rs"]
mod flavours;

mod cancelling;
mod combinators;
mod coroutines;
mod executors;
mod interleavings;
mod polled;
mod selecting;
mod streams;
mod transfer;
mod wakers;

use chanmux::{Awaitable, IChannel, OChannel};

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;

/// A sender that a task can own.
trait Tx<T = u32>: OChannel<Item = T> + Awaitable + Send + 'static {}

impl<C: OChannel + Awaitable + Send + 'static> Tx<C::Item> for C {}

/// A receiver that a task can own.
trait Rx<T = u32>: IChannel<Item = T> + Awaitable + Send + 'static {}

impl<C: IChannel + Awaitable + Send + 'static> Rx<C::Item> for C {}

/// Sends `filler` until there is no room, and returns how often it did.
fn fill<T>(tx: &mut impl Tx<T>, mut filler: impl FnMut() -> T) -> usize {
    (0..).take_while(|_| tx.try_send(filler()).is_ok()).count()
}
