//! Builds the channels of a plan, and lends their ends to one task at a time.

use std::cell::RefCell;
use std::rc::Rc;

use chanmux::adapt::Take;
use chanmux::prelude::*;
use chanmux::{
    BoxedOutput, ChannelSet, ExclusiveInput, Ring, aggregate, all, any, broadcast, distribute,
    mpmc, mpsc,
};

use crate::messages::Message;
use crate::plan::{Flavour, InputShape, OutputShape, Plan, RING_CAPACITY};

/// What an input yields: messages, each with the channel that it came from.
pub type Batch = Vec<(usize, Message)>;

pub trait AnyInput: ExclusiveInput<Item = Batch> + Awaitable {}

impl<C: ExclusiveInput<Item = Batch> + Awaitable> AnyInput for C {}

pub type Input<'a> = Box<dyn AnyInput + 'a>;
pub type Output<'a> = BoxedOutput<'a, Message>;
pub type RingStorage = Ring<Message, RING_CAPACITY>;

/// Holds an input or an output, unless that is on loan or has been dropped.
pub struct End<C>(Rc<RefCell<Option<C>>>);

impl<C> End<C> {
    fn new(channel: C) -> Self {
        Self(Rc::new(RefCell::new(Some(channel))))
    }

    pub fn is_free(&self) -> bool {
        self.0.borrow().is_some()
    }

    pub fn lend(&self) -> Loan<C> {
        Loan { channel: self.0.take(), home: Rc::clone(&self.0) }
    }

    pub fn discard(&self) {
        drop(self.0.take());
    }
}

/// Gives the end back when it is dropped.
pub struct Loan<C> {
    channel: Option<C>,
    home: Rc<RefCell<Option<C>>>,
}

impl<C> Loan<C> {
    pub fn get(&mut self) -> &mut C {
        self.channel.as_mut().expect("steps name only free ends")
    }
}

impl<C> Drop for Loan<C> {
    fn drop(&mut self) {
        self.home.replace(self.channel.take());
    }
}

/// Looks at a shared channel without keeping it open.
#[derive(Clone)]
pub enum Gauge {
    /// An SPSC channel has no handle to spare.
    None,
    Mpsc(Rc<mpsc::WeakSender<Message>>),
    Mpmc(Rc<mpmc::WeakSender<Message>>),
}

/// The state of a shared channel that is open.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub len: usize,
    pub capacity: usize,
}

impl Gauge {
    /// `None` unless the channel is shared and open.
    pub fn level(&self) -> Option<Level> {
        let (is_closed, len, capacity) = match self {
            Self::None => return None,
            Self::Mpsc(weak) => {
                weak.upgrade().map(|tx| (tx.is_closed(), tx.len(), tx.capacity()))?
            }
            Self::Mpmc(weak) => {
                weak.upgrade().map(|tx| (tx.is_closed(), tx.len(), tx.capacity()))?
            }
        };
        (!is_closed).then_some(Level { len, capacity: capacity.unwrap_or(usize::MAX) })
    }

    /// Closes the channel if it is shared, even while all of its ends are on loan.
    pub fn close(&self) {
        match self {
            Self::None => {}
            Self::Mpsc(weak) => OChannel::close(&mut weak.upgrade()),
            Self::Mpmc(weak) => OChannel::close(&mut weak.upgrade()),
        }
    }
}

/// Hands out the ends of one channel.
struct Source<'a> {
    sender: Box<dyn FnMut() -> Output<'a> + 'a>,
    receiver: Box<dyn FnMut() -> Input<'a> + 'a>,
    gauge: Gauge,
}

fn only<'a, C: 'a>(end: C) -> Box<dyn FnMut() -> C + 'a> {
    let mut end = Some(end);
    Box::new(move || end.take().expect("the plan names this end once"))
}

fn labelled<'a>(
    channel: usize,
    receiver: impl ExclusiveInput<Item = Message> + Awaitable + 'a,
) -> Input<'a> {
    Box::new(receiver.map(move |message| vec![(channel, message)]))
}

impl<'a> Source<'a> {
    fn open(channel: usize, flavour: Flavour, ring: &'a mut RingStorage) -> Self {
        let spsc = |tx, rx| Self { sender: only(tx), receiver: only(rx), gauge: Gauge::None };
        match flavour {
            Flavour::Spsc(capacity) => {
                let (tx, rx) = chanmux::channel(capacity);
                spsc(tx.boxed(), labelled(channel, rx))
            }
            Flavour::Ring => {
                let (tx, rx) = ring.split();
                spsc(tx.boxed(), labelled(channel, rx))
            }
            Flavour::Mpsc(capacity) => {
                let (tx, rx) = capacity.map_or_else(mpsc::unbounded, mpsc::bounded);
                Self {
                    gauge: Gauge::Mpsc(tx.downgrade().into()),
                    sender: Box::new(move || tx.clone().boxed()),
                    receiver: only(labelled(channel, rx)),
                }
            }
            Flavour::Mpmc(capacity) => {
                let (tx, rx) = capacity.map_or_else(mpmc::unbounded, mpmc::bounded);
                Self {
                    gauge: Gauge::Mpmc(tx.downgrade().into()),
                    sender: Box::new(move || tx.clone().boxed()),
                    receiver: Box::new(move || labelled(channel, rx.clone().exclusive())),
                }
            }
        }
    }
}

fn input<'a>(shape: &InputShape, sources: &mut [Source<'a>]) -> Input<'a> {
    let mut each = |shapes: &[InputShape]| Vec::from_iter(shapes.iter().map(|s| input(s, sources)));
    match shape {
        &InputShape::Channel(channel) => (sources[channel].receiver)(),
        InputShape::Any(members) => Box::new(any(each(members)).map(|(_, batch)| batch)),
        InputShape::Aggregate(members) => Box::new(aggregate(each(members))),
        InputShape::Set(members) => {
            Box::new(ChannelSet::from_iter(each(members)).filter_map(|(_, batch)| batch.ok()))
        }
        InputShape::All(members) => {
            Box::new(all(each(members)).map(|batches| batches.into_iter().flatten().collect()))
        }
        InputShape::Take(count, source) => Box::new(Take::new(input(source, sources), *count)),
    }
}

fn output<'a>(shape: &OutputShape, sources: &mut [Source<'a>]) -> Output<'a> {
    let mut members = shape.channels().iter().map(|&channel| (sources[channel].sender)());
    match shape {
        OutputShape::Channel(_) => members.next().expect("it has one channel"),
        OutputShape::Distribute(_) => distribute(Vec::from_iter(members)).boxed(),
        OutputShape::Broadcast(_) => {
            broadcast(Vec::from_iter(members.map(OChannel::exclusive))).boxed()
        }
    }
}

pub struct Network<'a> {
    pub plan: &'a Plan,
    pub inputs: Vec<End<Input<'a>>>,
    pub outputs: Vec<End<Output<'a>>>,
    pub gauges: Vec<Gauge>,
}

impl<'a> Network<'a> {
    /// `rings` has an entry for each channel.
    pub fn build(plan: &'a Plan, rings: &'a mut [RingStorage]) -> Self {
        let channels = plan.channels.iter().zip(rings).enumerate();
        let sources = &mut Vec::from_iter(
            channels.map(|(channel, (&flavour, ring))| Source::open(channel, flavour, ring)),
        );
        Self {
            plan,
            inputs: plan.inputs.iter().map(|shape| End::new(input(shape, sources))).collect(),
            outputs: plan.outputs.iter().map(|shape| End::new(output(shape, sources))).collect(),
            gauges: sources.iter().map(|source| source.gauge.clone()).collect(),
        }
    }
}
