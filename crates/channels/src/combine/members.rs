//! How the combinators reach the members of a group. Other crates cannot name these traits.
//!
//! `at` is always below the number of members.

use crate::{IChannel, Miss, OChannel, SendError, Watcher};

/// A tuple, an array or a `Vec`.
pub trait Group {
    /// One flag for each member.
    type Flags: AsMut<[bool]> + Send + Sync + Unpin + 'static;

    fn members(&self) -> usize;
    fn flags(&self) -> Self::Flags;
}

/// Inputs.
pub trait InputMembers: Group {
    /// A message, together with which member it came from.
    type One;

    fn attempt_at(&mut self, at: usize) -> Result<Self::One, Miss>;
    fn input_at(&mut self, at: usize) -> &mut dyn AnyInput;
}

/// What is asked of an input when speed does not matter.
pub trait AnyInput {
    fn watch_input(&mut self, watcher: &mut Watcher<'_>);
    fn close_input(&mut self);
}

impl<C: IChannel> AnyInput for C {
    fn watch_input(&mut self, watcher: &mut Watcher<'_>) {
        self.watch(watcher);
    }

    fn close_input(&mut self) {
        self.close();
    }
}

/// Converts the message of any member into `T`.
pub trait MergeMessage<Any, T> {
    fn merge(any: Any) -> T;
}

/// Exclusive inputs.
pub trait ExclusiveMembers {
    /// A message from each.
    type Each;

    fn ready_at(&mut self, at: usize) -> Result<usize, Miss>;
    /// Takes a message from each member. All must have been found ready.
    fn take_all(&mut self) -> Self::Each;
}

/// Outputs.
pub trait OutputMembers: Group {
    /// Room for a message for each member.
    type Staging;

    fn staging(&self) -> Self::Staging;
    /// Commits what is staged for member `at`, and returns whether the member took it. A refused
    /// message stays staged.
    fn deliver_at(&mut self, at: usize, staging: &mut Self::Staging) -> bool;
    fn unstage_all(staging: &mut Self::Staging);
    fn reserve_at(&mut self, at: usize) -> Result<(), Miss>;
    fn output_at(&mut self, at: usize) -> &mut dyn AnyOutput;
}

/// What is asked of an output when speed does not matter.
pub trait AnyOutput {
    fn release_room(&mut self);
    fn is_void(&mut self) -> bool;
    fn watch_output(&mut self, watcher: &mut Watcher<'_>);
    fn close_output(&mut self);
}

impl<C: OChannel> AnyOutput for C {
    fn release_room(&mut self) {
        self.release();
    }

    fn is_void(&mut self) -> bool {
        self.reservation_is_void()
    }

    fn watch_output(&mut self, watcher: &mut Watcher<'_>) {
        self.watch(watcher);
    }

    fn close_output(&mut self) {
        self.close();
    }
}

/// Converts a `T` into the message of any member, and stages that.
pub trait StageMessage<T>: OutputMembers {
    fn stage(staging: &mut Self::Staging, at: usize, value: T);
}

/// Outputs whose messages are all of type `T`, so that a refused one can be handed back.
pub trait CommitMessage<T>: OutputMembers {
    fn unstage(staging: &mut Self::Staging, at: usize) -> Option<T>;
    fn commit_at(&mut self, at: usize, value: T) -> Result<(), SendError<T>>;
}

/// Takes the message that `attempt_ready` has promised.
#[inline]
pub(super) fn promised<C: IChannel>(channel: &mut C) -> C::Item {
    channel.attempt_recv().unwrap_or_else(|miss| {
        panic!("`{}` said that it was ready, then missed with {miss:?}", std::any::type_name::<C>())
    })
}

/// `deliver_at` for one member.
#[inline]
pub(super) fn deliver<C: OChannel>(channel: &mut C, staged: &mut Option<C::Item>) -> bool {
    let Some(value) = staged.take() else { return false };
    *staged = channel.commit(value).err().map(SendError::into_inner);
    staged.is_none()
}
