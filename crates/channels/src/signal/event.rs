//! Events and muxes as channels, which yield `()` whenever they are read while they are set.
//!
//! Reading does not reset them. They have no end, so closing one does nothing.

use chanmux_events::{Event, EventMux, Miss, Signal, Watcher};

use crate::select::operand::{SharedEnd, SharedInputOperand};
use crate::{Awaitable, IChannel};

fn attempt(signal: &impl Signal) -> Result<(), Miss> {
    signal.poll().then_some(()).ok_or(Miss::NotReady)
}

/// Ready until it is reset. Reading does not reset it, and closing does nothing.
impl IChannel for Event {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        attempt(self)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(self);
    }

    #[inline]
    fn close(&mut self) {}
}

/// Ready until it is reset. Reading does not reset it, and closing does nothing.
impl IChannel for &Event {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        attempt(self)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(self);
    }

    #[inline]
    fn close(&mut self) {}
}

impl Awaitable for Event {}
impl SharedEnd for Event {}

impl SharedInputOperand for Event {
    type Handle<'a>
        = &'a Self
    where
        Self: 'a;

    #[inline]
    fn __chanmux_input(&self) -> &Self {
        self
    }
}

/// Ready until it is reset. Reading does not reset it, and closing does nothing.
impl<S: Signal, M: AsRef<[S]>> IChannel for EventMux<S, M> {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        attempt(self)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(self);
    }

    #[inline]
    fn close(&mut self) {}
}

/// Ready until it is reset. Reading does not reset it, and closing does nothing.
impl<S: Signal, M: AsRef<[S]>> IChannel for &EventMux<S, M> {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        attempt(self)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(self);
    }

    #[inline]
    fn close(&mut self) {}
}

impl<S: Signal, M: AsRef<[S]>> Awaitable for EventMux<S, M> {}
impl<S: Signal, M: AsRef<[S]>> SharedEnd for EventMux<S, M> {}

impl<S: Signal, M: AsRef<[S]>> SharedInputOperand for EventMux<S, M> {
    type Handle<'a>
        = &'a Self
    where
        Self: 'a;

    #[inline]
    fn __chanmux_input(&self) -> &Self {
        self
    }
}
