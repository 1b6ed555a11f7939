//! The ways in which a thread can send and receive. A habit is a few of them, each used for a run.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sending {
    Plain,
    /// Sends, and waits until the message has been received. Nothing that this thread does later
    /// can then make up for a wake-up that was lost.
    WithReceipt,
    Try,
    /// Tries until it succeeds, and so never sleeps.
    Poll,
    Timed,
    Slice,
    Force,
    Reserve,
    Slots,
    Select,
    TimedSelect,
    DynamicSelect,
    Async,
    AsyncSelect,
    /// Polls a future once, and then takes its message back or drops it.
    Cancelled,
    /// One `select!` with a receive arm and a send arm.
    Exchange,
    PanickingArm,
    PanickingClosure,
    PanickingClone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiving {
    Plain,
    Try,
    /// Tries until it succeeds, and so never sleeps.
    Poll,
    Timed,
    Many,
    Select,
    TimedSelect,
    DynamicSelect,
    Async,
    AsyncSelect,
    Stream,
    /// Polls a future once, and then drops it.
    Cancelled,
    PanickingClosure,
    /// `all` of two inputs.
    Zip,
    /// `all` of an input and an output's slots.
    Pump,
}

/// Ways, each with the number of times in a row that it is used.
pub type Habit<Way> = Vec<(Way, u32)>;

/// What a thread's place in the round allows it.
#[derive(Clone, Copy)]
pub struct Allowed {
    pub timeouts: bool,
    pub panics: bool,
    pub async_send: bool,
    pub async_receive: bool,
    pub zip: bool,
    pub pump: bool,
}

/// One of `waiting`, which ensures progress, and up to three of either list.
fn draw<Way: Copy>(rng: &mut Rng, waiting: &[(Way, bool)], others: &[(Way, bool)]) -> Habit<Way> {
    let allowed = |ways: &[(Way, bool)]| -> Vec<_> {
        ways.iter().filter(|(_, is_allowed)| *is_allowed).map(|&(way, _)| way).collect()
    };
    let (waiting, all) = (allowed(waiting), allowed(&[waiting, others].concat()));
    let count = rng.usize(1..=4);
    let pick = |at| {
        let ways = if at == 0 { &waiting } else { &all };
        (ways[rng.usize(..ways.len())], 1 << rng.u32(0..7))
    };
    (0..count).map(pick).collect()
}

pub fn sending(rng: &mut Rng, allowed: Allowed) -> Habit<Sending> {
    use Sending::*;
    let waiting = [
        (Plain, true),
        (WithReceipt, true),
        (Slice, true),
        (Reserve, true),
        (Slots, true),
        (Select, true),
        (DynamicSelect, true),
        (Exchange, true),
        (Async, allowed.async_send),
        (AsyncSelect, allowed.async_send),
    ];
    let others = [
        (Try, true),
        (Force, true),
        (Timed, allowed.timeouts),
        (TimedSelect, allowed.timeouts),
        (Cancelled, allowed.async_send),
        (PanickingArm, allowed.panics),
        (PanickingClosure, allowed.panics),
        (PanickingClone, allowed.panics),
    ];
    draw(rng, &waiting, &others)
}

pub fn receiving(rng: &mut Rng, allowed: Allowed) -> Habit<Receiving> {
    use Receiving::*;
    let waiting = [
        (Plain, true),
        (Many, true),
        (Select, true),
        (DynamicSelect, true),
        (Async, allowed.async_receive),
        (AsyncSelect, allowed.async_receive),
        (Stream, allowed.async_receive),
    ];
    let others = [
        (Try, true),
        (Timed, allowed.timeouts),
        (TimedSelect, allowed.timeouts),
        (Cancelled, allowed.async_receive),
        (PanickingClosure, allowed.panics),
    ];
    let mut habit = draw(rng, &waiting, &others);
    // Few threads are placed to use these two, so those that are always do.
    habit.extend(allowed.zip.then(|| (Zip, rng.u32(1..100))));
    habit.extend(allowed.pump.then(|| (Pump, rng.u32(1..100))));
    habit
}

/// The ways of a habit in turn, for ever.
pub fn follow<Way: Copy>(habit: &[(Way, u32)]) -> impl Iterator<Item = Way> {
    habit.iter().cycle().flat_map(|&(way, times)| std::iter::repeat_n(way, times as usize))
}
