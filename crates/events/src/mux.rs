//! Several signals behind one.

use std::iter::FusedIterator;
use std::marker::PhantomData;

use crate::event::Event;
use crate::signal::{Signal, sealed::Events};

/// Several events, or muxes, as one [`Signal`] that is set while any of them is.
///
/// `M` is an array, a slice or a `Vec` of members `S`. To mix events and muxes, use `&dyn Signal`.
///
/// ```
/// use chanmux_events::{Event, EventMux, Signal};
///
/// let (a, b, c) = (Event::new(), Event::new(), Event::new());
/// let inner = EventMux::new([&a, &b]);
/// let outer = EventMux::new([&inner as &dyn Signal, &c]);
/// b.emit();
/// assert!(outer.reset());
/// assert!(!b.poll());
/// ```
#[derive(Debug)]
pub struct EventMux<S, M> {
    members: M,
    member: PhantomData<fn() -> S>,
}

impl<S: Signal, M: AsRef<[S]>> EventMux<S, M> {
    /// Combines `members`. With none, the mux is never signalled.
    pub const fn new(members: M) -> Self {
        Self { members, member: PhantomData }
    }

    /// The members, in the order given.
    pub fn members(&self) -> &[S] {
        self.members.as_ref()
    }

    /// The positions of the members that are signalled.
    pub fn signalled(&self) -> Signalled<'_, S> {
        Signalled(self.members().iter().enumerate())
    }
}

impl<S: Signal, M: AsRef<[S]>> Signal for EventMux<S, M> {
    fn poll(&self) -> bool {
        self.members().iter().any(S::poll)
    }

    fn reset(&self) -> bool {
        self.members().iter().fold(false, |any, member| member.reset() | any)
    }
}

impl<S: Signal, M: AsRef<[S]>> Events for EventMux<S, M> {
    fn for_each_event(&self, visit: &mut dyn FnMut(&Event)) {
        self.members().iter().for_each(|member| member.for_each_event(visit));
    }
}

/// The iterator of [`EventMux::signalled`].
#[derive(Debug)]
pub struct Signalled<'a, S>(std::iter::Enumerate<std::slice::Iter<'a, S>>);

impl<S: Signal> Iterator for Signalled<'_, S> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        self.0.find_map(|(at, member)| member.poll().then_some(at))
    }
}

impl<S: Signal> FusedIterator for Signalled<'_, S> {}
