//! What the combinators ask of a group of channels. The traits are sealed, and their methods are
//! not a public interface. `at` is always below the number of members.

use crate::{Miss, SendError, Watcher};

pub(super) mod sealed {
    pub trait Group {
        /// One flag for each member.
        type Flags: AsMut<[bool]> + Send + Sync + Unpin + 'static;

        fn members(&self) -> usize;

        fn flags(&self) -> Self::Flags;
    }
}

/// A group of input channels.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of input channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of receivers",
    note = "pass each member by value or as `&mut`; only shared ends also work as `&`"
)]
pub trait Inputs: sealed::Group {
    /// What [`any`](crate::any()) yields: `Any2` to `Any12` for a tuple, or an index and a message.
    type Any;

    #[doc(hidden)]
    fn attempt_at(&mut self, at: usize) -> Result<Self::Any, Miss>;
    #[doc(hidden)]
    fn watch_at(&mut self, at: usize, watcher: &mut Watcher<'_>);
    #[doc(hidden)]
    fn close_at(&mut self, at: usize);
}

/// A group of inputs whose messages all convert into `T`.
#[diagnostic::on_unimplemented(
    message = "not every member of `{Self}` is an input channel whose messages convert into `{T}`"
)]
pub trait InputsInto<T>: Inputs {
    #[doc(hidden)]
    fn merge(any: Self::Any) -> T;
}

/// A group of inputs that have the same type of message.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of input channels with one type of message",
    note = "a group is a tuple, an array or a `Vec`; to lend a list, pass `list.iter_mut().collect::<Vec<_>>()`",
    note = "for different types use `any`, or `aggregate_into` to convert them"
)]
pub trait SameInputs: InputsInto<Self::Item> {
    /// The type of their messages.
    type Item;
}

/// A group of [exclusive](crate::ExclusiveInput) inputs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of exclusive input channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of receivers",
    note = "another thread can empty a shared end first; `.exclusive()` takes one message from it and holds that"
)]
pub trait ExclusiveInputs: Inputs {
    /// What [`all`](crate::all()) yields: a tuple, array or `Vec` with a message from each.
    type All;

    #[doc(hidden)]
    fn ready_at(&mut self, at: usize) -> Result<usize, Miss>;
    #[doc(hidden)]
    fn take_all(&mut self) -> Self::All;
}

/// Takes the message that `attempt_ready` has promised.
#[inline]
pub(super) fn promised<C: crate::IChannel>(channel: &mut C) -> C::Item {
    channel.attempt_recv().unwrap_or_else(|miss| {
        panic!("`{}` said that it was ready, then missed with {miss:?}", std::any::type_name::<C>())
    })
}

/// A group of output channels.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of output channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of senders",
    note = "pass each member by value or as `&mut`; only shared ends also work as `&`"
)]
pub trait Outputs: sealed::Group {
    /// Room for a message for each member.
    #[doc(hidden)]
    type Staging;

    #[doc(hidden)]
    fn staging(&self) -> Self::Staging;
    /// Commits what is staged for member `at`, and returns whether the member took it. A refused
    /// message stays staged.
    #[doc(hidden)]
    fn deliver_at(&mut self, at: usize, staging: &mut Self::Staging) -> bool;
    #[doc(hidden)]
    fn unstage_all(staging: &mut Self::Staging);
    #[doc(hidden)]
    fn reserve_at(&mut self, at: usize) -> Result<(), Miss>;
    #[doc(hidden)]
    fn release_at(&mut self, at: usize);
    #[doc(hidden)]
    fn is_void_at(&mut self, at: usize) -> bool;
    #[doc(hidden)]
    fn watch_at(&mut self, at: usize, watcher: &mut Watcher<'_>);
    #[doc(hidden)]
    fn close_at(&mut self, at: usize);
}

/// `deliver_at` for one member.
#[inline]
pub(super) fn deliver<C: crate::OChannel>(channel: &mut C, staged: &mut Option<C::Item>) -> bool {
    let Some(value) = staged.take() else { return false };
    *staged = channel.commit(value).err().map(SendError::into_inner);
    staged.is_none()
}

/// A group of outputs into each of whose messages `T` converts.
#[diagnostic::on_unimplemented(
    message = "not every member of `{Self}` is an output channel into whose messages `{T}` converts"
)]
pub trait OutputsFrom<T>: Outputs {
    #[doc(hidden)]
    fn stage(staging: &mut Self::Staging, at: usize, value: T);
}

/// A group of outputs that have the same type of message.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of output channels with one type of message",
    note = "for different types use `broadcast_into`, or `with` on the members that differ"
)]
pub trait SameOutputs: OutputsFrom<Self::Item> {
    /// The type of their messages.
    type Item;

    #[doc(hidden)]
    fn unstage(staging: &mut Self::Staging, at: usize) -> Option<Self::Item>;
    #[doc(hidden)]
    fn commit_at(&mut self, at: usize, value: Self::Item) -> Result<(), SendError<Self::Item>>;
}

/// A group of [exclusive](crate::ExclusiveOutput) outputs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of exclusive output channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of senders",
    note = "another thread can fill a shared end first; `.exclusive()` holds one reservation in it"
)]
pub trait ExclusiveOutputs: Outputs {}
