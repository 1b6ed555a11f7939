//! A message from whichever input has one.

use super::rotation::Rotation;
use super::{ExclusiveInputs, Inputs};
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// An input that yields a message from whichever member has one, and says which that was.
///
/// A tuple yields [`Any2`](crate::Any2) to [`Any12`](crate::Any12), and an array or `Vec` yields
/// `(index, message)`. Ready members take turns, so none starves. It ends when all have.
///
/// ```
/// use chanmux::{Any2, any, from_iter};
///
/// let (mut sum, mut text) = (0, String::new());
/// for message in any((from_iter([1, 2]), from_iter(['a', 'b']))) {
///     match message {
///         Any2::A(number) => sum += number,
///         Any2::B(letter) => text.push(letter),
///     }
/// }
/// assert_eq!((sum, text.as_str()), (3, "ab"));
/// ```
pub fn any<G: Inputs>(inputs: G) -> IChannelAny<G> {
    IChannelAny { inputs, turn: Rotation::default() }
}

/// The channel of [`any()`].
#[must_use = "channels do nothing unless read"]
pub struct IChannelAny<G> {
    inputs: G,
    turn: Rotation,
}

impl_into_iterator!([G] IChannelAny<G>);
opaque_debug!([G] IChannelAny<G>);

impl<G> IChannelAny<G> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.inputs
    }
}

impl<G: Inputs> IChannelAny<G> {
    /// Takes from the first ready member, whose turn it then is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attempt_in_turn(&mut self) -> Result<G::Any, Miss> {
        self.turn.find(
            self.inputs.members(),
            #[inline(always)]
            |at| self.inputs.attempt_at(at),
        )
    }

    #[inline(always)]
    pub(super) fn end_turn(&mut self) {
        self.turn.advance(self.inputs.members());
    }
}

impl<G: Inputs> IChannel for IChannelAny<G> {
    type Item = G::Any;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_recv(&mut self) -> Result<G::Any, Miss> {
        let item = self.attempt_in_turn()?;
        self.end_turn();
        Ok(item)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.turn.watch(self.inputs.members(), watcher, |at, watcher| {
            self.inputs.input_at(at).watch_input(watcher)
        });
    }

    fn close(&mut self) {
        (0..self.inputs.members()).for_each(|at| self.inputs.input_at(at).close_input());
    }
}

impl<G: ExclusiveInputs> ExclusiveInput for IChannelAny<G> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.turn.find(self.inputs.members(), |at| self.inputs.ready_at(at))
    }
}

impl<G: Awaitable> Awaitable for IChannelAny<G> {}
