//! The operations that a task can wait for, and the task that is polled by hand.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use chanmux::prelude::*;
use chanmux::{all, select_async};
use futures::{SinkExt, StreamExt};

use crate::messages::{Account, Message, Outcome};
use crate::network::{Batch, Gauge, Loan, Network};

/// How many messages a stream or a sink passes before its task ends.
const RUN: usize = 3;

/// What a task does. The numbers are those of the plan's inputs and outputs.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Recv {
        input: usize,
    },
    Send {
        output: usize,
    },
    /// Pauses after each message.
    Stream {
        input: usize,
    },
    /// Pauses after each message.
    Sink {
        output: usize,
    },
    /// Waits for a slot, pauses while it holds that, and then uses it.
    Slot {
        output: usize,
    },
    /// Waits for `all` of a message and a slot.
    Relay {
        input: usize,
        output: usize,
    },
    /// The arm of the second input ends when that closes, and the select goes on without it.
    Select {
        inputs: [Option<usize>; 2],
        outputs: [Option<usize>; 2],
    },
}

impl Operation {
    /// The inputs and the outputs that it uses.
    pub fn ends(self) -> ([Option<usize>; 2], [Option<usize>; 2]) {
        let one = |end| [Some(end), None];
        match self {
            Self::Recv { input } | Self::Stream { input } => (one(input), [None; 2]),
            Self::Send { output } | Self::Sink { output } | Self::Slot { output } => {
                ([None; 2], one(output))
            }
            Self::Relay { input, output } => (one(input), one(output)),
            Self::Select { inputs, outputs } => (inputs, outputs),
        }
    }
}

/// Makes the messages for one output, and records the outcomes of their sends.
pub struct Producer {
    account: Account,
    /// The outcome of a send that never finishes.
    unfinished: Outcome,
    /// The channels that are all to get each message, if the output is a broadcast.
    audience: Vec<Gauge>,
    may_lose_messages: bool,
    last: Cell<usize>,
}

impl Producer {
    pub fn new(network: &Network<'_>, account: &Account, output: usize) -> Self {
        let shape = &network.plan.outputs[output];
        let audience = if shape.is_broadcast() { shape.channels() } else { &[] };
        let leaves_offer = network.plan.has_unbuffered_member(output);
        Self {
            account: account.clone(),
            unfinished: if leaves_offer { Outcome::Unknown } else { Outcome::NotSent },
            audience: audience.iter().map(|&channel| network.gauges[channel].clone()).collect(),
            may_lose_messages: network.plan.may_lose_messages(output),
            last: Cell::new(0),
        }
    }

    pub fn message(&self) -> Message {
        let message = self.account.message(self.unfinished);
        self.last.set(message.id);
        message
    }

    /// Records the result of sending the last message, and returns whether it is a success.
    pub fn record<E>(&self, result: Result<(), E>) -> bool {
        let open = self.audience.iter().filter_map(Gauge::level).count();
        let copies = if self.may_lose_messages { 0 } else { open.max(1) };
        let outcome = if result.is_ok() { Outcome::Sent(copies) } else { Outcome::NotSent };
        self.account.set_outcome(self.last.get(), outcome);
        result.is_ok()
    }
}

/// Set while a task waits for the test to resume it, and not for a channel.
#[derive(Clone, Default)]
struct Paused(Rc<Cell<bool>>);

impl Paused {
    async fn until_resumed(&self) {
        self.0.set(true);
        poll_fn(|_| if self.0.get() { Poll::Pending } else { Poll::Ready(()) }).await;
    }
}

type Body<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

fn body<'a>(
    operation: Operation,
    network: &Network<'a>,
    account: &Account,
    paused: Paused,
) -> Body<'a> {
    let reader = |input: usize| network.inputs[input].lend();
    let writer =
        |output: usize| (network.outputs[output].lend(), Producer::new(network, account, output));
    let account = account.clone();
    let receive = move |batch: Option<Batch>| account.receive(batch.unwrap_or_default());
    match operation {
        Operation::Recv { input } => {
            let mut rx = reader(input);
            Box::pin(async move { receive(rx.get().recv_async().await.ok()) })
        }
        Operation::Send { output } => {
            let (mut tx, producer) = writer(output);
            Box::pin(async move {
                producer.record(tx.get().send_async(producer.message()).await);
            })
        }
        Operation::Stream { input } => {
            let mut rx = reader(input);
            Box::pin(async move {
                let mut stream = rx.get().into_stream().take(RUN);
                while let Some(batch) = stream.next().await {
                    receive(Some(batch));
                    paused.until_resumed().await;
                }
            })
        }
        Operation::Sink { output } => {
            let (mut tx, mut producer) = writer(output);
            // A sink may send a message before it is flushed.
            producer.unfinished = Outcome::Unknown;
            Box::pin(async move {
                let mut sink = tx.get().into_sink();
                for _ in 0..RUN {
                    if !producer.record(sink.send(producer.message()).await) {
                        break;
                    }
                    paused.until_resumed().await;
                }
            })
        }
        Operation::Slot { output } => {
            let (mut tx, producer) = writer(output);
            Box::pin(async move {
                let mut exclusive = tx.get().exclusive();
                if let Ok(slot) = exclusive.slots().recv_async().await {
                    paused.until_resumed().await;
                    producer.record(slot.try_send(producer.message()));
                }
            })
        }
        Operation::Relay { input, output } => {
            let (mut rx, (mut tx, producer)) = (reader(input), writer(output));
            Box::pin(async move {
                let mut exclusive = tx.get().exclusive();
                if let Ok((batch, slot)) = all((rx.get(), exclusive.slots())).recv_async().await {
                    receive(Some(batch));
                    producer.record(slot.try_send(producer.message()));
                }
            })
        }
        Operation::Select { inputs, outputs } => {
            let mut readers = inputs.map(|input| input.map(reader));
            let [(tx_a, a), (tx_b, b)] = outputs.map(|output| output.map(writer).unzip());
            let mut writers = [tx_a, tx_b];
            Box::pin(async move {
                let [mut rx_a, mut rx_b] = readers.each_mut().map(|rx| rx.as_mut().map(Loan::get));
                let [mut tx_a, mut tx_b] = writers.each_mut().map(|tx| tx.as_mut().map(Loan::get));
                let (a, b) = (a.as_ref(), b.as_ref());
                select_async! {
                    recv(rx_a) -> batch => receive(batch.ok()),
                    recv(rx_b) -> Ok(batch) => receive(Some(batch)),
                    send(tx_a, a.unwrap().message()) -> sent => _ = a.unwrap().record(sent),
                    send(tx_b, b.unwrap().message()) -> sent => _ = b.unwrap().record(sent),
                }
            })
        }
    }
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

pub struct Task<'a> {
    pub id: usize,
    pub operation: Operation,
    /// A stalled task is not polled, even if it has been woken.
    pub is_stalled: bool,
    body: Body<'a>,
    woken: Arc<Woken>,
    paused: Paused,
    /// Whether its last poll ended in a pause, even if it has been resumed since.
    is_at_pause: bool,
}

impl<'a> Task<'a> {
    pub fn new(id: usize, operation: Operation, network: &Network<'a>, account: &Account) -> Self {
        let paused = Paused::default();
        let body = body(operation, network, account, paused.clone());
        Self {
            id,
            operation,
            is_stalled: false,
            body,
            woken: Arc::default(),
            paused,
            is_at_pause: false,
        }
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(Relaxed)
    }

    pub fn is_paused(&self) -> bool {
        self.paused.0.get()
    }

    /// Whether a channel may have spent a wake-up on it that it will not use.
    pub fn is_sitting_on_wake_up(&self) -> bool {
        self.is_stalled && self.is_woken() && !self.is_at_pause
    }

    pub fn may_hold_slot(&self) -> bool {
        match self.operation {
            Operation::Slot { .. } => self.is_at_pause,
            Operation::Relay { .. } => true,
            _ => false,
        }
    }

    /// Whether it waits for a channel, and would be polled if it were woken.
    pub fn is_waiting(&self) -> bool {
        !self.is_stalled && !self.is_paused()
    }

    /// Ends a pause or a stall.
    pub fn resume(&mut self) {
        self.is_stalled = false;
        if self.paused.0.replace(false) {
            self.woken.0.store(true, Relaxed);
        }
    }

    /// From now on, waking an earlier waker does nothing. The caller has to poll next.
    pub fn change_waker(&mut self) {
        self.woken = Arc::default();
    }

    pub fn poll(&mut self) -> Poll<()> {
        self.woken.0.store(false, Relaxed);
        let waker = Waker::from(Arc::clone(&self.woken));
        let result = self.body.as_mut().poll(&mut Context::from_waker(&waker));
        self.is_at_pause = self.is_paused();
        result
    }
}
