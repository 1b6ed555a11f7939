//! Events and muxes as channels, which yield `()` whenever they are read while they are set.
//!
//! Reading does not reset them. They have no end, so closing one does nothing.

use chanmux_events::{Event, EventMux, Miss, Signal, Watcher};

use crate::select::operand::SharedInputOperand;
use crate::{Awaitable, IChannel};

/// Makes `$signal`, and a reference to it, an input channel and a `select!` operand.
macro_rules! signal_channel {
    ([$($generics:tt)*] $signal:ty) => {
        signal_channel!(@channel [$($generics)*] $signal);
        signal_channel!(@channel [$($generics)*] &$signal);

        impl<$($generics)*> Awaitable for $signal {}

        impl<$($generics)*> SharedInputOperand for $signal {
            type Handle<'a> = &'a Self where Self: 'a;

            fn __chanmux_input(&self) -> &Self {
                self
            }
        }
    };
    (@channel [$($generics:tt)*] $channel:ty) => {
        /// Ready until it is reset. Reading does not reset it, and closing does nothing.
        impl<$($generics)*> IChannel for $channel {
            type Item = ();

            fn attempt_recv(&mut self) -> Result<(), Miss> {
                Signal::poll(self).then_some(()).ok_or(Miss::NotReady)
            }

            fn watch(&mut self, watcher: &mut Watcher<'_>) {
                watcher.event(self);
            }

            fn close(&mut self) {}
        }
    };
}

signal_channel!([] Event);
signal_channel!([S: Signal, M: AsRef<[S]>] EventMux<S, M>);
