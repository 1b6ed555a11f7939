//! The kinds of group that the combinators take. The traits in `members` seal them and hold their
//! methods.
//!
//! Each is implemented for tuples, arrays and `Vec`s directly. With a blanket implementation, the
//! compiler's errors would name the sealed traits.

use super::members::{
    CommitMessage, ExclusiveMembers, InputMembers, MergeMessage, OutputMembers, StageMessage,
};

/// A group of input channels.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of input channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of receivers",
    note = "pass each member by value or as `&mut`; only shared ends also work as `&`"
)]
pub trait Inputs: InputMembers<One = <Self as Inputs>::Any> {
    /// What [`any`](crate::any()) yields: `Any2` to `Any12` for a tuple, or an index and a message.
    type Any;
}

/// A group of inputs whose messages all convert into `T`.
#[diagnostic::on_unimplemented(
    message = "not every member of `{Self}` is an input channel whose messages convert into `{T}`"
)]
pub trait InputsInto<T>: Inputs + MergeMessage<<Self as Inputs>::Any, T> {}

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
pub trait ExclusiveInputs:
    Inputs + ExclusiveMembers<Each = <Self as ExclusiveInputs>::All>
{
    /// What [`all`](crate::all()) yields: a tuple, array or `Vec` with a message from each.
    type All;
}

/// A group of output channels.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of output channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of senders",
    note = "pass each member by value or as `&mut`; only shared ends also work as `&`"
)]
pub trait Outputs: OutputMembers {}

/// A group of outputs into each of whose messages `T` converts.
#[diagnostic::on_unimplemented(
    message = "not every member of `{Self}` is an output channel into whose messages `{T}` converts"
)]
pub trait OutputsFrom<T>: Outputs + StageMessage<T> {}

/// A group of outputs that have the same type of message.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of output channels with one type of message",
    note = "for different types use `broadcast_into`, or `with` on the members that differ"
)]
pub trait SameOutputs: OutputsFrom<Self::Item> + CommitMessage<Self::Item> {
    /// The type of their messages.
    type Item;
}

/// A group of [exclusive](crate::ExclusiveOutput) outputs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of exclusive output channels",
    label = "expected a tuple of 2 to 12, an array or a `Vec` of senders",
    note = "another thread can fill a shared end first; `.exclusive()` holds one reservation in it"
)]
pub trait ExclusiveOutputs: Outputs {}
