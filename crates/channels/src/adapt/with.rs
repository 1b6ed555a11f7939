//! Adapters that map messages on their way into an output.

use std::marker::PhantomData;

use crate::{Awaitable, ExclusiveOutput, Miss, OChannel, SendError, Slot, Watcher};

/// The channel of [`OChannel::with`].
#[must_use = "channels do nothing unless written"]
pub struct With<C, F, T> {
    output: C,
    map: F,
    item: PhantomData<fn(T)>,
}

opaque_debug!([C, F, T] With<C, F, T>);

impl<C, F, T> With<C, F, T> {
    pub(crate) fn new(output: C, map: F) -> Self {
        Self { output, map, item: PhantomData }
    }
}

impl<C: OChannel, T, F: FnMut(&T) -> C::Item> OChannel for With<C, F, T> {
    type Item = T;

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        // The slot gives the room back if `map` panics.
        Slot::new(&mut self.output).try_send((self.map)(&value)).map_err(|_| SendError(value))
    }

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.output.attempt_reserve()
    }

    fn release(&mut self) {
        self.output.release();
    }

    fn reservation_is_void(&mut self) -> bool {
        self.output.reservation_is_void()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.output.watch(watcher);
    }

    fn close(&mut self) {
        self.output.close();
    }
}

impl<C: ExclusiveOutput, T, F: FnMut(&T) -> C::Item> ExclusiveOutput for With<C, F, T> {}

impl<C: Awaitable, F, T> Awaitable for With<C, F, T> {}

/// The channel of [`OChannel::with_owned`].
#[must_use = "channels do nothing unless written"]
pub struct WithOwned<C, F, G, T> {
    output: C,
    map: F,
    undo: G,
    item: PhantomData<fn(T)>,
}

opaque_debug!([C, F, G, T] WithOwned<C, F, G, T>);

impl<C, F, G, T> WithOwned<C, F, G, T> {
    pub(crate) fn new(output: C, map: F, undo: G) -> Self {
        Self { output, map, undo, item: PhantomData }
    }
}

impl<C: OChannel, T, F: FnMut(T) -> C::Item, G: FnMut(C::Item) -> T> OChannel
    for WithOwned<C, F, G, T>
{
    type Item = T;

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let sent = Slot::new(&mut self.output).try_send((self.map)(value));
        sent.map_err(|SendError(mapped)| SendError((self.undo)(mapped)))
    }

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.output.attempt_reserve()
    }

    fn release(&mut self) {
        self.output.release();
    }

    fn reservation_is_void(&mut self) -> bool {
        self.output.reservation_is_void()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.output.watch(watcher);
    }

    fn close(&mut self) {
        self.output.close();
    }
}

impl<C: ExclusiveOutput, T, F: FnMut(T) -> C::Item, G: FnMut(C::Item) -> T> ExclusiveOutput
    for WithOwned<C, F, G, T>
{
}

impl<C: Awaitable, F, G, T> Awaitable for WithOwned<C, F, G, T> {}
