//! Each message to one output.

use super::SameOutputs;
use super::rotation::Rotation;
use crate::{Awaitable, ExclusiveOutput, Miss, OChannel, SendError, Watcher};

/// An output that gives each message to one member that has room.
///
/// Members with room take turns. It waits while all are full, and fails when all are closed.
///
/// ```
/// use chanmux::{channel, distribute, prelude::*};
///
/// let ((a, mut first), (b, mut second)) = (channel(1), channel(4));
/// distribute([a, b]).send_all(1..=4).unwrap();
/// assert_eq!(first.iter().collect::<Vec<_>>(), [1]);
/// assert_eq!(second.iter().collect::<Vec<_>>(), [2, 3, 4]);
/// ```
pub fn distribute<G: SameOutputs>(outputs: G) -> Distribute<G> {
    Distribute { outputs, turn: Rotation::default(), reserved: false }
}

/// The channel of [`distribute()`].
#[must_use = "channels do nothing unless written"]
pub struct Distribute<G> {
    outputs: G,
    turn: Rotation,
    /// Whether the member whose turn it is holds a reservation.
    reserved: bool,
}

opaque_debug!([G] Distribute<G>);

impl<G> Distribute<G> {
    /// Gives the members back.
    pub fn into_inner(self) -> G {
        self.outputs
    }
}

impl<G: SameOutputs> OChannel for Distribute<G> {
    type Item = G::Item;

    #[inline]
    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        if !self.reserved {
            self.turn.find(self.outputs.members(), |at| self.outputs.reserve_at(at))?;
            self.reserved = true;
        }
        Ok(())
    }

    #[inline]
    fn commit(&mut self, mut value: G::Item) -> Result<(), SendError<G::Item>> {
        while std::mem::take(&mut self.reserved) {
            let at = self.turn.current();
            self.turn.advance(self.outputs.members());
            let Err(SendError(refused)) = self.outputs.commit_at(at, value) else { return Ok(()) };
            // That member has closed meanwhile. Another may have room.
            value = refused;
            let _ = self.attempt_reserve();
        }
        Err(SendError(value))
    }

    fn release(&mut self) {
        if std::mem::take(&mut self.reserved) {
            self.outputs.output_at(self.turn.current()).release_room();
        }
    }

    fn reservation_is_void(&mut self) -> bool {
        self.reserved && self.outputs.output_at(self.turn.current()).is_void()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.turn.watch(self.outputs.members(), watcher, |at, watcher| {
            self.outputs.output_at(at).watch_output(watcher)
        });
    }

    fn close(&mut self) {
        (0..self.outputs.members()).for_each(|at| self.outputs.output_at(at).close_output());
    }
}

impl<G: super::ExclusiveOutputs + SameOutputs> ExclusiveOutput for Distribute<G> {}

impl<G: Awaitable> Awaitable for Distribute<G> {}
