//! Which tasks may be waiting, once every woken task that is not stalled has been polled.
//!
//! A task may wait beside a message, or beside room, only if a stalled task was woken in its place.
//! That lasts until the next message, or until the other side is stuck. So on each side of a channel:
//!
//! - there are at most as many unused messages or places as woken, stalled tasks, and
//! - there are none if a task on the other side waits for them to be used.
//!
//! Closing wakes every waiter, so on a closed channel no task holds up another.

use crate::network::{Gauge, Level, Network};
use crate::plan::Plan;
use crate::task::{Operation, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Receiving,
    Sending,
}

/// One end of one channel, as named by the operation of one task.
#[derive(Clone, Copy)]
struct Interest<'a> {
    task: &'a Task<'a>,
    channel: usize,
    side: Side,
    /// Whether a message, or room, on this channel alone would let the task go on.
    is_enough: bool,
}

pub struct Oracle<'a> {
    plan: &'a Plan,
    interests: Vec<Interest<'a>>,
    /// By channel. `None` if it is closed or SPSC, where only a poll tells what a task could do.
    levels: Vec<Option<Level>>,
}

impl<'a> Oracle<'a> {
    pub fn new(network: &'a Network<'_>, tasks: &'a [Task<'a>]) -> Self {
        let mut interests = Vec::new();
        for task in tasks {
            let (inputs, outputs) = task.operation.ends();
            let needs_both = matches!(task.operation, Operation::Relay { .. });
            let mut add = |channel, side, is_enough: bool| {
                let is_enough = is_enough && !needs_both;
                interests.push(Interest { task, channel, side, is_enough });
            };
            for input in inputs.into_iter().flatten() {
                for (channel, is_enough) in network.plan.inputs[input].channels() {
                    add(channel, Side::Receiving, is_enough);
                }
            }
            for shape in outputs.into_iter().flatten().map(|at| &network.plan.outputs[at]) {
                for &channel in shape.channels() {
                    add(channel, Side::Sending, !shape.is_broadcast());
                }
            }
        }
        let levels = network.gauges.iter().map(Gauge::level).collect();
        Self { plan: network.plan, interests, levels }
    }

    fn on(&self, channel: usize, side: Side) -> impl Iterator<Item = &Interest<'a>> {
        self.interests.iter().filter(move |it| it.channel == channel && it.side == side)
    }

    fn of(&self, task: usize) -> impl Iterator<Item = &Interest<'a>> {
        self.interests.iter().filter(move |it| it.task.id == task)
    }

    /// An upper bound, since a `distribute` holds a slot in only one of its members.
    fn held_slots(&self, channel: usize) -> usize {
        self.on(channel, Side::Sending).filter(|it| it.task.may_hold_slot()).count()
    }

    /// Whether a zero-capacity slot may be held for `task`, which then can do nothing else.
    fn may_be_claimed(&self, task: usize) -> bool {
        self.of(task).any(|it| {
            it.side == Side::Receiving
                && self.plan.is_unbuffered(it.channel)
                && self.held_slots(it.channel) > 0
        })
    }

    /// Whether the task would certainly use a message, or room, on this channel.
    fn is_eager(&self, it: &Interest<'_>) -> bool {
        it.is_enough && it.task.is_waiting() && !self.may_be_claimed(it.task.id)
    }

    /// Whether another task waits on the other side, and can go on only if this side does.
    fn is_other_side_stuck(&self, it: &Interest<'_>, level: Level) -> bool {
        let (side, is_blocked) = match it.side {
            Side::Receiving => (Side::Sending, level.len == level.capacity),
            Side::Sending => (Side::Receiving, level.len == 0),
        };
        (is_blocked || level.capacity == 0)
            && self
                .on(it.channel, side)
                .any(|other| other.task.id != it.task.id && self.is_eager(other))
    }

    /// A lower bound on the messages, or the places, that this side could use.
    fn available(&self, it: &Interest<'_>, level: Level) -> usize {
        match it.side {
            _ if level.capacity == 0 => usize::from(self.is_other_side_stuck(it, level)),
            Side::Receiving => level.len,
            Side::Sending => level.capacity.saturating_sub(level.len + self.held_slots(it.channel)),
        }
    }

    fn may_be_held_up_at(&self, it: &Interest<'_>) -> bool {
        let Some(level) = self.levels[it.channel] else { return false };
        let line = self.on(it.channel, it.side);
        let stalled = line.filter(|other| other.task.is_sitting_on_wake_up()).count();
        stalled >= self.available(it, level).max(1) && !self.is_other_side_stuck(it, level)
    }

    /// Whether stalled tasks may be keeping `task` from an operation that would succeed.
    pub fn may_be_held_up(&self, task: usize) -> bool {
        self.of(task).any(|it| self.may_be_held_up_at(it))
    }

    /// Checks what the lengths of the channels show. This polls nothing, and so repairs nothing.
    pub fn check(&self) {
        for it in self.interests.iter().filter(|it| self.is_eager(it)) {
            let Some(level) = self.levels[it.channel] else { continue };
            assert!(
                self.available(it, level) == 0 || self.may_be_held_up_at(it),
                "task {} was not woken, though channel {} is ready for {:?}: {level:?}",
                it.task.id,
                it.channel,
                it.side,
            );
        }
    }
}
