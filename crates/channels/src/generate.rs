//! Channels that are always ready: generators, and an output that discards.

use std::marker::PhantomData;

use chanmux_events::{Miss, Watcher};

use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, OChannel, SendError};

/// An input that calls `next` on the reader's thread for each message. `None` ends it.
///
/// `next` should not block: no other arm or timeout can fire while it runs.
///
/// ```
/// let mut n = 1u8;
/// let powers = chanmux::generate(move || {
///     n = n.checked_mul(4)?;
///     Some(n)
/// });
/// assert_eq!(powers.into_iter().collect::<Vec<_>>(), [4, 16, 64]);
/// ```
pub fn generate<T, F: FnMut() -> Option<T>>(next: F) -> Generator<std::iter::FromFn<F>> {
    from_iter(std::iter::from_fn(next))
}

/// An input that yields the items of an iterator, finite or endless.
pub fn from_iter<I: IntoIterator>(items: I) -> Generator<I::IntoIter> {
    Generator { items: Some(items.into_iter()), stash: Stash::EMPTY }
}

/// The channel of [`generate`] and [`from_iter`]. Closing it drops the iterator.
#[must_use = "channels do nothing unless read"]
pub struct Generator<I: Iterator> {
    items: Option<I>,
    stash: Stash<I::Item>,
}

impl_into_iterator!([I: Iterator] Generator<I>);
opaque_debug!([I: Iterator] Generator<I>);

impl<I: Iterator> IChannel for Generator<I> {
    type Item = I::Item;

    #[inline]
    fn attempt_recv(&mut self) -> Result<I::Item, Miss> {
        self.stash.take_or(|| {
            self.items.as_mut().and_then(I::next).ok_or_else(|| {
                self.items = None;
                Miss::Closed
            })
        })
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {
        self.items = None;
    }
}

impl<I: Iterator> ExclusiveInput for Generator<I> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<I: Iterator> Awaitable for Generator<I> {}

/// An output that always has room, and drops what it is sent.
///
/// ```
/// use chanmux::prelude::*;
///
/// assert_eq!(chanmux::discard().send_all(0..1000), Ok(1000));
/// ```
pub const fn discard<T>() -> Discard<T> {
    Discard { closed: false, item: PhantomData }
}

/// The channel of [`discard`].
#[must_use = "channels do nothing unless written"]
pub struct Discard<T> {
    closed: bool,
    item: PhantomData<fn(T)>,
}

opaque_debug!([T] Discard<T>);

impl<T> OChannel for Discard<T> {
    type Item = T;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        if self.closed { Err(Miss::Closed) } else { Ok(()) }
    }

    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        if self.closed { Err(SendError(value)) } else { Ok(()) }
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {
        self.closed = true;
    }
}

impl<T> ExclusiveOutput for Discard<T> {}

impl<T> Awaitable for Discard<T> {}

impl<T> Clone for Discard<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Default for Discard<T> {
    fn default() -> Self {
        discard()
    }
}
