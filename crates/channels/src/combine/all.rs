//! A message from every input at once.

use super::{ExclusiveInputs, Inputs};
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// An input that yields one message from every member, as a tuple, array or `Vec`.
///
/// It takes nothing until all members are ready. It ends as soon as one has ended, and leaves the
/// others' messages in their channels. A member that can only tell that it is ready by making its
/// message, such as a generator or a filter, keeps that message until it is next read.
///
/// ```
/// use chanmux::{all, from_iter, prelude::*};
///
/// let (mut tx, mut rx) = chanmux::channel(4);
/// tx.send_slice(&[10, 20, 30]).unwrap();
/// let pairs = all((from_iter(['a', 'b']), &mut rx));
/// assert_eq!(pairs.into_iter().collect::<Vec<_>>(), [('a', 10), ('b', 20)]);
/// assert_eq!(rx.recv(), Ok(30));
/// ```
pub fn all<G: ExclusiveInputs>(inputs: G) -> IChannelAll<G> {
    IChannelAll { ready: inputs.flags(), inputs, sure: 0, stuck: false }
}

/// The channel of [`all()`].
#[must_use = "channels do nothing unless read"]
pub struct IChannelAll<G: Inputs> {
    inputs: G,
    /// The members found ready, which a wait need not wake for.
    ready: G::Flags,
    /// How many messages every member is known to have, so that a burst costs one look at each.
    sure: usize,
    /// A member has ended, so none is worth waiting for.
    stuck: bool,
}

impl_into_iterator!([G: ExclusiveInputs] IChannelAll<G>);
opaque_debug!([G: ExclusiveInputs] IChannelAll<G>);

impl<G: ExclusiveInputs> IChannelAll<G> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.inputs
    }
}

impl<G: ExclusiveInputs> IChannel for IChannelAll<G> {
    type Item = G::All;

    #[inline]
    fn attempt_recv(&mut self) -> Result<G::All, Miss> {
        let sure = self.attempt_ready()?;
        // If a member panics, some have given a message and some have not.
        self.sure = 0;
        let items = self.inputs.take_all();
        self.sure = sure - 1;
        Ok(items)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        for (at, &ready) in self.ready.as_mut().iter().enumerate() {
            watcher.when(!ready && !self.stuck, |watcher| {
                self.inputs.input_at(at).watch_input(watcher)
            });
        }
    }

    fn close(&mut self) {
        self.sure = 0;
        (0..self.inputs.members()).for_each(|at| self.inputs.input_at(at).close_input());
    }
}

impl<G: ExclusiveInputs> ExclusiveInput for IChannelAll<G> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        if self.sure != 0 {
            return Ok(self.sure);
        } else if self.stuck || self.inputs.members() == 0 {
            return Err(Miss::Closed);
        }
        // Members found ready are asked again: it is cheap, and an output's slots can end meanwhile.
        let (mut least, mut missed) = (usize::MAX, None);
        for (at, ready) in self.ready.as_mut().iter_mut().enumerate() {
            let found = self.inputs.ready_at(at);
            *ready = found.is_ok();
            match found {
                Ok(count) => least = least.min(count.max(1)),
                Err(miss) => missed = missed.max(Some(miss)),
            }
            self.stuck |= matches!(found, Err(Miss::Closed | Miss::Spent));
        }
        match missed {
            Some(_) if self.stuck => Err(Miss::Closed),
            Some(miss) => Err(miss),
            None => Ok(least),
        }
    }
}

impl<G: ExclusiveInputs + Awaitable> Awaitable for IChannelAll<G> {}
