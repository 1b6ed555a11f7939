//! Adapters whose messages do not match their source's one for one.

use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// The channel of [`IChannel::flat_map`].
#[must_use = "channels do nothing unless read"]
pub struct FlatMap<C, F, I: IntoIterator> {
    source: C,
    map: F,
    current: Option<I::IntoIter>,
    stash: Stash<I::Item>,
}

impl_into_iterator!([C, F, I: IntoIterator] FlatMap<C, F, I>);
opaque_debug!([C, F, I: IntoIterator] FlatMap<C, F, I>);

impl<C, F, I: IntoIterator> FlatMap<C, F, I> {
    pub(crate) fn new(source: C, map: F) -> Self {
        Self { source, map, current: None, stash: Stash::EMPTY }
    }
}

impl<C: IChannel, I: IntoIterator, F: FnMut(C::Item) -> I> IChannel for FlatMap<C, F, I> {
    type Item = I::Item;

    #[inline]
    fn attempt_recv(&mut self) -> Result<I::Item, Miss> {
        self.stash.take_or(|| {
            let next = |current: &mut Option<I::IntoIter>| {
                current.as_mut()?.next().or_else(|| {
                    *current = None;
                    None
                })
            };
            if let Some(item) = next(&mut self.current) {
                return Ok(item);
            }
            self.current = Some((self.map)(self.source.attempt_recv()?).into_iter());
            next(&mut self.current).ok_or(Miss::Retry)
        })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.when(self.current.is_none(), |watcher| self.source.watch(watcher));
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C: ExclusiveInput, I: IntoIterator, F: FnMut(C::Item) -> I> ExclusiveInput
    for FlatMap<C, F, I>
{
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: Awaitable, F, I: IntoIterator> Awaitable for FlatMap<C, F, I> {}

/// The channel of [`IChannel::assemble`].
#[must_use = "channels do nothing unless read"]
pub struct Assemble<C, S, U, F, G> {
    source: C,
    step: F,
    /// `None` once flushed.
    unfinished: Option<(S, G)>,
    /// What the closures push to. It is emptied into `ready`, and kept for its capacity.
    pushed: Vec<U>,
    ready: std::collections::VecDeque<U>,
}

impl_into_iterator!([C, S, U, F, G] Assemble<C, S, U, F, G>);
opaque_debug!([C, S, U, F, G] Assemble<C, S, U, F, G>);

impl<C, S, U, F, G> Assemble<C, S, U, F, G>
where
    C: IChannel,
    F: FnMut(&mut S, C::Item, &mut Vec<U>),
    G: FnOnce(S, &mut Vec<U>),
{
    pub(crate) fn new(source: C, state: S, step: F, flush: G) -> Self {
        Self {
            source,
            step,
            unfinished: Some((state, flush)),
            pushed: Vec::new(),
            ready: [].into(),
        }
    }

    /// Feeds one message to the closures, unless records are ready, and returns how many are.
    fn fill(&mut self) -> Result<usize, Miss> {
        if self.ready.is_empty() && self.pushed.is_empty() {
            let (state, _) = self.unfinished.as_mut().ok_or(Miss::Closed)?;
            match self.source.attempt_recv() {
                Ok(item) => (self.step)(state, item, &mut self.pushed),
                Err(Miss::Closed | Miss::Spent) => {
                    if let Some((state, flush)) = self.unfinished.take() {
                        flush(state, &mut self.pushed);
                    }
                }
                Err(miss) => return Err(miss),
            }
        }
        self.ready.extend(self.pushed.drain(..));
        match self.ready.len() {
            0 if self.unfinished.is_none() => Err(Miss::Closed),
            0 => Err(Miss::Retry),
            count => Ok(count),
        }
    }
}

impl<C, S, U, F, G> IChannel for Assemble<C, S, U, F, G>
where
    C: IChannel,
    F: FnMut(&mut S, C::Item, &mut Vec<U>),
    G: FnOnce(S, &mut Vec<U>),
{
    type Item = U;

    fn attempt_recv(&mut self) -> Result<U, Miss> {
        self.fill()?;
        self.ready.pop_front().ok_or(Miss::Retry)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.when(self.ready.is_empty(), |watcher| self.source.watch(watcher));
    }

    fn close(&mut self) {
        self.source.close();
    }
}

impl<C, S, U, F, G> ExclusiveInput for Assemble<C, S, U, F, G>
where
    C: ExclusiveInput,
    F: FnMut(&mut S, C::Item, &mut Vec<U>),
    G: FnOnce(S, &mut Vec<U>),
{
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.fill()
    }
}

impl<C: Awaitable, S, U, F, G> Awaitable for Assemble<C, S, U, F, G> {}
