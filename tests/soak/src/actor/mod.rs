//! One thread of a round.

mod both;
mod receive;
mod send;

use std::mem;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;
use std::time::Duration;

use chanmux::CancellationToken;
use chanmux::prelude::*;
use fastrand::Rng;

use crate::books::Books;
use crate::fuse::{self, Site};
use crate::habit::{self, Receiving, Sending};
use crate::kernel;
use crate::message::{self, Message};
use crate::plan::{Fan, Node, Plan};
use crate::status::{self, Stage, Status};
use crate::wiring::{Input, Output, mask};

pub struct Actor<'a, 'ring> {
    plan: &'a Plan,
    node: &'a Node,
    id: u8,
    /// Those that have not ended.
    inputs: Vec<Input<'ring>>,
    /// Those that have not refused a message.
    outputs: Vec<Output<'ring>>,
    round_token: &'a CancellationToken,
    /// A child of the round's, if this thread heeds that.
    token: Option<CancellationToken>,
    is_cancelled: bool,
    status: &'a Status,
    rng: Rng,
    books: Books,
}

impl<'a, 'ring> Actor<'a, 'ring> {
    pub fn new(
        plan: &'a Plan,
        id: u8,
        inputs: Vec<Input<'ring>>,
        outputs: Vec<Output<'ring>>,
        round_token: &'a CancellationToken,
        status: &'a Status,
    ) -> Self {
        let node = &plan.nodes[usize::from(id)];
        let mut books = Books::new(plan.links.len(), plan.nodes.len());
        if node.fan == Fan::Broadcast {
            books.broadcast = mask(&node.out_links);
        }
        books.unordered = mask(&plan.links_left_late_for(id));
        let token = node.heeds_token.then(|| round_token.child());
        let (is_cancelled, rng) = (false, Rng::with_seed(node.seed));
        Self {
            plan,
            node,
            id,
            inputs,
            outputs,
            round_token,
            token,
            is_cancelled,
            status,
            rng,
            books,
        }
    }

    /// `watcher` is unparked when this thread pauses for the quiet point.
    pub fn run(mut self, watcher: &Thread) -> Books {
        let (node, mut pauses_after) = (self.node, self.node.pauses_after);
        if self.plan.quiet.is_some() {
            self.status.thread_id.store(kernel::thread_id(), Relaxed);
        }
        let (mut sends, mut receives) =
            (habit::follow(&node.sending), habit::follow(&node.receiving));
        while !self.is_cancelled && self.outputs.is_empty() == node.out_links.is_empty() {
            let moved = self.books.sent + self.books.received;
            self.status.moved.store(moved, Relaxed);
            self.status.alive.store(message::alive(), Relaxed);
            status::count(&self.status.operations);
            if pauses_after.take_if(|limit| moved >= *limit).is_some() {
                self.status.enter(Stage::Paused);
                watcher.unpark();
                self.status.resumed.wait();
            } else if node.stops_after.is_some_and(|limit| moved >= limit) {
                self.round_token.cancel();
                break;
            } else if self.owed() != 0 {
                self.status.enter(Stage::Sending);
                match sends.next().expect("a thread with an output has a way to send") {
                    Sending::Exchange => self.exchange(),
                    way => self.send(way),
                }
            } else if !self.inputs.is_empty() {
                self.status.enter(Stage::Receiving);
                match receives.next().expect("a thread with an input has a way to receive") {
                    Receiving::Zip => self.zip(),
                    Receiving::Pump => self.pump(),
                    way => self.receive(way),
                }
            } else {
                break;
            }
        }
        self.status.enter(Stage::Leaving);
        self.leave();
        self.status.alive.store(message::alive(), Relaxed);
        self.status.enter(Stage::Ended);
        (self.books.balance, self.books.written_off) = message::take_record();
        self.books
    }

    /// How many messages it has yet to send.
    fn owed(&self) -> u32 {
        if self.outputs.is_empty() || self.status.is_overtime.load(Relaxed) {
            return 0;
        }
        (self.node.quota + self.books.received).saturating_sub(self.books.sent)
    }

    /// Makes the messages from the next serial on, by their distance from it.
    fn maker(&self) -> impl Fn(u32) -> Message + Copy + use<> {
        let (id, next, uses_heap) = (self.id, self.books.sent, self.plan.uses_heap);
        move |ahead| Message::new(id, next + ahead, uses_heap)
    }

    /// Ends its part, while other threads may be in the middle of theirs.
    fn leave(&mut self) {
        for mut output in self.outputs.drain(..) {
            if self.node.closes {
                self.books.cut |= output.links;
                output.end.channel().close();
            }
        }
        let mut inputs = mem::take(&mut self.inputs);
        if inputs.is_empty() {
            return;
        }
        self.books.cut |= mask(&self.node.in_links);
        if self.node.drains {
            inputs.iter_mut().for_each(IChannel::close);
            for message in chanmux::aggregate(inputs) {
                self.books.receive(message.label);
                self.status.moved.store(self.books.sent + self.books.received, Relaxed);
            }
        } else if self.plan.has_panics {
            message::abandon(|| _ = fuse::lit(Site::Drop, self.rng.u32(1..=3), || drop(inputs)));
        } else {
            message::abandon(|| drop(inputs));
        }
    }
}

/// A timeout that runs out about as soon as a peer could act.
fn brief(rng: &mut Rng) -> Duration {
    Duration::from_nanos(rng.u64(..1 << 7) << rng.u32(..=10))
}

/// Polls `future` once, lets the other threads run, and gives it back if it was pending.
fn poll_once<F: Future + Unpin>(mut future: F) -> Result<F::Output, F> {
    futures::FutureExt::now_or_never(&mut future).ok_or_else(|| {
        std::thread::yield_now();
        future
    })
}
