//! How an arm borrows the channel that it names.
//!
//! The macro calls one method on the user's expression. Method lookup tries `&self` before
//! `&mut self`, so a shared end needs no `mut` binding, and any other channel is borrowed mutably.

#![allow(missing_docs, reason = "not a public interface")]

use std::rc::Rc;
use std::sync::Arc;

use super::arms::SendArm;
use crate::shared::{Receivers, Sender};
use crate::{IChannel, OChannel, topic, watch};

pub trait InputOperand {
    type Borrowed<'a>
    where
        Self: 'a;

    fn __chanmux_input(&mut self) -> Self::Borrowed<'_>;
}

impl<C: IChannel + ?Sized> InputOperand for C {
    type Borrowed<'a>
        = &'a mut C
    where
        Self: 'a;

    #[inline(always)]
    fn __chanmux_input(&mut self) -> &mut C {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "the select needs to know here that this `Option` holds a `{Self}`",
    label = "its type is not known yet",
    note = "give the variable a type where it is declared, or write `recv(&mut channel)`"
)]
pub trait SharedInputOperand {
    type Handle<'a>: IChannel
    where
        Self: 'a;

    fn __chanmux_input(&self) -> Self::Handle<'_>;
}

impl<S: SharedInputOperand> SharedInputOperand for Option<S> {
    type Handle<'a>
        = Option<S::Handle<'a>>
    where
        Self: 'a;

    #[inline(always)]
    fn __chanmux_input(&self) -> Self::Handle<'_> {
        Some(S::__chanmux_input(self.as_ref()?))
    }
}

pub trait OutputOperand {
    type Borrowed<'a>
    where
        Self: 'a;

    fn __chanmux_output(&mut self) -> Self::Borrowed<'_>;
}

impl<C: OChannel + ?Sized> OutputOperand for C {
    type Borrowed<'a>
        = &'a mut C
    where
        Self: 'a;

    #[inline(always)]
    fn __chanmux_output(&mut self) -> &mut C {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "the select needs to know here that this `Option` holds a `{Self}`",
    label = "its type is not known yet",
    note = "give the variable a type where it is declared, or write `send(&mut channel, value)`"
)]
pub trait SharedOutputOperand {
    type Handle<'a>: OChannel
    where
        Self: 'a;

    fn __chanmux_output(&self) -> Self::Handle<'_>;
}

impl<S: SharedOutputOperand> SharedOutputOperand for Option<S> {
    type Handle<'a>
        = Option<S::Handle<'a>>
    where
        Self: 'a;

    #[inline(always)]
    fn __chanmux_output(&self) -> Self::Handle<'_> {
        Some(S::__chanmux_output(self.as_ref()?))
    }
}

/// The first borrow of a variable that a body seems to assign, if it is known to need no `mut`.
pub trait SharedEnd {
    #[inline(always)]
    fn __chanmux_assigned(&self) -> &Self {
        self
    }
}

/// The same for any other, such as an `Option` whose type is not known yet.
pub trait MaybeExclusive {
    #[inline(always)]
    fn __chanmux_assigned(&mut self) -> &mut Self {
        self
    }
}

impl<C: ?Sized> MaybeExclusive for C {}

/// A pointer to a shared end is borrowed as that end is.
macro_rules! shared_through {
    ($($pointer:ty),*) => {$(
        impl<S: SharedEnd> SharedEnd for $pointer {}

        impl<S: SharedInputOperand> SharedInputOperand for $pointer {
            type Handle<'a>
                = S::Handle<'a>
            where
                Self: 'a;

            #[inline(always)]
            fn __chanmux_input(&self) -> Self::Handle<'_> {
                S::__chanmux_input(self)
            }
        }

        impl<S: SharedOutputOperand> SharedOutputOperand for $pointer {
            type Handle<'a>
                = S::Handle<'a>
            where
                Self: 'a;

            #[inline(always)]
            fn __chanmux_output(&self) -> Self::Handle<'_> {
                S::__chanmux_output(self)
            }
        }
    )*};
}

shared_through!(&S, Box<S>, Rc<S>, Arc<S>);

/// An `Option` that was borrowed mutably before its type was known may turn out to hold a pointer.
macro_rules! found_shared {
    ($($pointer:ty),*) => {$(
        impl<S: SharedInputOperand> InputOperand for Option<$pointer> {
            type Borrowed<'a>
                = Option<S::Handle<'a>>
            where
                Self: 'a;

            #[inline(always)]
            fn __chanmux_input(&mut self) -> Self::Borrowed<'_> {
                SharedInputOperand::__chanmux_input(self)
            }
        }

        impl<S: SharedOutputOperand> OutputOperand for Option<$pointer> {
            type Borrowed<'a>
                = Option<S::Handle<'a>>
            where
                Self: 'a;

            #[inline(always)]
            fn __chanmux_output(&mut self) -> Self::Borrowed<'_> {
                SharedOutputOperand::__chanmux_output(self)
            }
        }
    )*};
}

found_shared!(Rc<S>, Arc<S>, &Rc<S>, &Arc<S>);

/// A borrowed sender that can be swapped for a clone, which takes over its reservation.
pub trait BorrowedSender {
    type Owned: OChannel;

    fn into_owned(self) -> Self::Owned;
}

impl<T, R: Receivers> BorrowedSender for &Sender<T, R> {
    type Owned = Sender<T, R>;

    fn into_owned(self) -> Self::Owned {
        self.clone()
    }
}

impl<T> BorrowedSender for &watch::Sender<T> {
    type Owned = watch::Sender<T>;

    fn into_owned(self) -> Self::Owned {
        self.clone()
    }
}

impl<T> BorrowedSender for &topic::Sender<T> {
    type Owned = topic::Sender<T>;

    fn into_owned(self) -> Self::Owned {
        self.clone()
    }
}

impl<S: BorrowedSender> BorrowedSender for Option<S> {
    type Owned = Option<S::Owned>;

    fn into_owned(self) -> Self::Owned {
        self.map(S::into_owned)
    }
}

impl<S: BorrowedSender> SendArm<S> {
    /// Ends the borrow of a shared sender, so that the arm's value may change the sender's owner.
    pub fn with_own_sender(self) -> SendArm<S::Owned> {
        SendArm(self.0.map(S::into_owned))
    }
}

/// What method lookup falls back on for any other channel, which stays borrowed.
pub trait KeepBorrow: Sized {
    #[inline(always)]
    fn with_own_sender(self) -> Self {
        self
    }
}

impl<C> KeepBorrow for SendArm<C> {}
