//! How an arm borrows the channel that it names.
//!
//! The macro calls one method on the user's expression. Method lookup tries `&self` before
//! `&mut self`, so a shared end needs no `mut` binding, and any other channel is borrowed mutably.

#![allow(missing_docs, reason = "not a public interface")]

use std::rc::Rc;
use std::sync::Arc;

use crate::{IChannel, OChannel};

macro_rules! pointers {
    ($shared:ident, $method:ident: $($pointer:ty),*) => {$(
        impl<S: $shared> $shared for $pointer {
            type Handle<'a>
                = S::Handle<'a>
            where
                Self: 'a;

            #[inline(always)]
            fn $method(&self) -> Self::Handle<'_> {
                S::$method(self)
            }
        }
    )*};
}

macro_rules! operand {
    ($channel:ident, $exclusive:ident, $shared:ident, $method:ident) => {
        pub trait $exclusive {
            #[inline(always)]
            fn $method(&mut self) -> &mut Self {
                self
            }
        }

        impl<C: $channel + ?Sized> $exclusive for C {}

        pub trait $shared {
            type Handle<'a>: $channel
            where
                Self: 'a;

            fn $method(&self) -> Self::Handle<'_>;
        }

        pointers!($shared, $method: &S, Box<S>, Rc<S>, Arc<S>);

        impl<S: $shared> $shared for Option<S> {
            type Handle<'a>
                = Option<S::Handle<'a>>
            where
                Self: 'a;

            #[inline(always)]
            fn $method(&self) -> Self::Handle<'_> {
                self.as_ref().map(S::$method)
            }
        }
    };
}

operand!(IChannel, InputOperand, SharedInputOperand, __chanmux_input);
operand!(OChannel, OutputOperand, SharedOutputOperand, __chanmux_output);
