//! Opens any kind of channel behind one pair of types, so that each test is compiled once.

use chanmux::{BoxedInput, BoxedOutput};

use crate::message::Message;

pub type Input<'a> = BoxedInput<'a, Message>;
pub type Output<'a> = BoxedOutput<'a, Message>;

/// Takes the ends of a channel, which may borrow from the caller.
pub type Body<'b> = Box<dyn for<'a> FnOnce(Vec<Output<'a>>, Vec<Input<'a>>) + 'b>;

/// What a kind makes of the capacity that it is asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    AsAsked,
    Unbounded,
    Zero,
}

/// A channel, and what is wrapped around each of its ends.
#[derive(Clone, Copy)]
pub struct Kind {
    pub room: Room,
    /// Takes a capacity, and how many ends to make on each side that can be shared.
    open: fn(usize, usize, Body<'_>),
    input: fn(Input<'_>) -> Input<'_>,
    output: fn(Output<'_>) -> Output<'_>,
}

impl Kind {
    pub const fn new(room: Room, open: fn(usize, usize, Body<'_>)) -> Self {
        Self { room, open, input: |input| input, output: |output| output }
    }

    pub const fn reading(self, input: fn(Input<'_>) -> Input<'_>) -> Self {
        Self { input, ..self }
    }

    pub const fn writing(self, output: fn(Output<'_>) -> Output<'_>) -> Self {
        Self { output, ..self }
    }

    /// How many messages a bounded channel that was opened with `capacity` holds.
    pub fn holds(self, capacity: usize) -> u64 {
        if self.room == Room::Zero { 0 } else { capacity as u64 }
    }

    /// Runs `body` on a new channel.
    pub fn open(self, capacity: usize, body: impl for<'a> FnOnce(Output<'a>, Input<'a>)) {
        self.share(capacity, 1, |mut outputs, mut inputs| {
            body(outputs.remove(0), inputs.remove(0))
        });
    }

    /// Runs `body` on a new channel with `copies` ends on each side that can be shared.
    pub fn share(
        self,
        capacity: usize,
        copies: usize,
        body: impl for<'a> FnOnce(Vec<Output<'a>>, Vec<Input<'a>>),
    ) {
        self.wrap(capacity, copies, Box::new(body));
    }

    fn wrap(self, capacity: usize, copies: usize, body: Body<'_>) {
        chanmux::set_spinning(false);
        let wrap: Body<'_> = Box::new(|outputs, inputs| {
            let outputs = outputs.into_iter().map(self.output).collect();
            body(outputs, inputs.into_iter().map(self.input).collect());
        });
        (self.open)(if self.room == Room::Zero { 0 } else { capacity }, copies, wrap);
    }
}
