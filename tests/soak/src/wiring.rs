//! Builds the channels of a plan, and gives each thread its ends.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::spsc::RingSender;
use chanmux::{
    Awaitable, BoxedOutput, ChannelSet, ExclusiveInput, Miss, Ring, Watcher, aggregate, any,
    broadcast, distribute, mpmc, mpsc,
};
use crossbeam_utils::CachePadded;

use crate::books::Links;
use crate::fuse::{self, Site};
use crate::gauge::Gauge;
use crate::message::{self, DROPPING, Message};
use crate::plan::{Fan, Flavour, LARGE_RING, Node, Plan, Quiet, RENDEZVOUS, SMALL_RING, Tree};
use crate::status::{self, Status};

pub trait AnyInput: ExclusiveInput<Item = Message> + Awaitable + Send {}

impl<C: ExclusiveInput<Item = Message> + Awaitable + Send> AnyInput for C {}

pub trait AnyOutput: OChannel<Item = Message> + Awaitable {}

impl<C: OChannel<Item = Message> + Awaitable> AnyOutput for C {}

pub type Input<'a> = Box<dyn AnyInput + 'a>;

fn input<'a>(channel: impl IChannel<Item = Message> + Send + 'a) -> Input<'a> {
    Box::new(channel.boxed().exclusive())
}

/// A sender. The kinds that have methods of their own keep their type.
pub enum End<'a> {
    Spsc(chanmux::Sender<Message>),
    Ring(RingSender<'a, Message>),
    Mpsc(mpsc::Sender<Message>),
    Mpmc(mpmc::Sender<Message>),
    Other(BoxedOutput<'a, Message>),
}

/// Evaluates `$body` with the slots of an `End`, whichever type they have.
macro_rules! with_slots {
    ($end:expr, $slots:pat => $body:expr) => {
        match $end {
            End::Spsc(tx) => match tx.slots() {
                $slots => $body,
            },
            End::Ring(tx) => match tx.slots() {
                $slots => $body,
            },
            End::Mpsc(tx) => match chanmux::mpsc::Sender::slots(tx) {
                $slots => $body,
            },
            End::Mpmc(tx) => match chanmux::mpmc::Sender::slots(tx) {
                $slots => $body,
            },
            End::Other(tx) => match chanmux::OChannel::exclusive(tx).slots() {
                $slots => $body,
            },
        }
    };
}

pub(crate) use with_slots;

impl<'a> End<'a> {
    pub fn channel(&mut self) -> &mut (dyn AnyOutput + 'a) {
        match self {
            Self::Spsc(tx) => tx,
            Self::Ring(tx) => tx,
            Self::Mpsc(tx) => tx,
            Self::Mpmc(tx) => tx,
            Self::Other(tx) => tx,
        }
    }

    fn boxed(self) -> BoxedOutput<'a, Message> {
        match self {
            Self::Spsc(tx) => tx.boxed(),
            Self::Ring(tx) => tx.boxed(),
            Self::Mpsc(tx) => tx.boxed(),
            Self::Mpmc(tx) => tx.boxed(),
            Self::Other(tx) => tx,
        }
    }
}

pub struct Output<'a> {
    pub end: End<'a>,
    pub links: Links,
    /// Whether a receiver can take the message out of a send that is pending.
    pub is_rendezvous: bool,
}

/// A link's receiver, which labels its messages with the link, and counts attempts.
struct Tap<'a> {
    receiver: Input<'a>,
    link: u8,
    status: &'a Status,
}

impl IChannel for Tap<'_> {
    type Item = Message;

    fn attempt_recv(&mut self) -> Result<Message, Miss> {
        status::count(&self.status.attempts);
        let mut message = self.receiver.attempt_recv()?;
        message.label.link = Some(self.link);
        Ok(message)
    }

    fn attempt_recv_many(&mut self, buffer: &mut Vec<Message>, max: usize) -> Result<usize, Miss> {
        status::count(&self.status.attempts);
        let before = buffer.len();
        let count = self.receiver.attempt_recv_many(buffer, max)?;
        assert!((1..=max).contains(&count), "a batch of at most {max} had {count} messages");
        assert_eq!(buffer.len(), before + count, "a batch was miscounted");
        buffer[before..].iter_mut().for_each(|message| message.label.link = Some(self.link));
        Ok(count)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.receiver.watch(watcher);
    }

    fn close(&mut self) {
        self.receiver.close();
    }
}

impl ExclusiveInput for Tap<'_> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        status::count(&self.status.attempts);
        self.receiver.attempt_ready()
    }
}

impl Awaitable for Tap<'_> {}

impl Drop for Tap<'_> {
    /// The receiver is dropped next, with messages that have no label yet.
    fn drop(&mut self) {
        DROPPING.set(Some(self.link));
    }
}

/// Room for a link, should it be a `Ring`.
#[derive(Default)]
pub struct Storage {
    small: Option<Box<Ring<Message, SMALL_RING>>>,
    large: Option<Box<Ring<Message, LARGE_RING>>>,
}

/// The ends of a link that have not been handed out. Shared ones are cloned.
struct Link<'a> {
    sender: Option<End<'a>>,
    receiver: Option<Input<'a>>,
    shared_receiver: Option<mpmc::Receiver<Message>>,
}

impl<'a> Link<'a> {
    fn open(flavour: Flavour, storage: &'a mut Storage) -> Self {
        fn sole<'a, S>(end: fn(S) -> End<'a>, (tx, rx): (S, impl AnyInput + 'a)) -> Link<'a> {
            Link { sender: Some(end(tx)), receiver: Some(Box::new(rx)), shared_receiver: None }
        }
        match flavour {
            Flavour::Spsc(capacity) => sole(End::Spsc, chanmux::channel(capacity)),
            Flavour::SmallRing => sole(End::Ring, storage.small.get_or_insert_default().split()),
            Flavour::LargeRing => sole(End::Ring, storage.large.get_or_insert_default().split()),
            Flavour::Mpsc(room) => {
                sole(End::Mpsc, room.map_or_else(mpsc::unbounded, mpsc::bounded))
            }
            Flavour::Mpmc(room) => {
                let (tx, rx) = room.map_or_else(mpmc::unbounded, mpmc::bounded);
                Self { sender: Some(End::Mpmc(tx)), receiver: None, shared_receiver: Some(rx) }
            }
            #[cfg(target_os = "linux")]
            Flavour::Socket => {
                let (writer, reader) = crate::socket::pair();
                sole(End::Other, (writer.boxed(), input(reader)))
            }
        }
    }

    fn sender(&mut self) -> End<'a> {
        match &self.sender {
            Some(End::Mpsc(tx)) => End::Mpsc(tx.clone()),
            Some(End::Mpmc(tx)) => End::Mpmc(tx.clone()),
            _ => self.sender.take().expect("the plan gives it one sender"),
        }
    }

    fn receiver(&mut self) -> Input<'a> {
        match &self.shared_receiver {
            Some(rx) => Box::new(rx.clone().exclusive()),
            None => self.receiver.take().expect("the plan gives it one receiver"),
        }
    }
}

/// The closure of a `map` that can be made to panic. The message goes down with it.
pub fn pass_or_panic(message: Message) -> Message {
    if fuse::is_due(Site::Closure) {
        message::write_off(message.label);
        return fuse::explode();
    }
    message
}

fn combine<'a>(tree: &Tree, links: &mut [Link<'a>], status: &'a Status) -> Input<'a> {
    let mut each =
        |trees: &[Tree]| Vec::from_iter(trees.iter().map(|tree| combine(tree, links, status)));
    match tree {
        &Tree::Link(link) => {
            Box::new(Tap { receiver: links[usize::from(link)].receiver(), link, status })
        }
        Tree::Aggregate(members) => Box::new(aggregate(each(members))),
        Tree::Any(members) => Box::new(any(each(members)).map(|(_, message)| message)),
        Tree::Set(members) => {
            Box::new(ChannelSet::from_iter(each(members)).filter_map(|(_, message)| message.ok()))
        }
        Tree::Map(source) => Box::new(combine(source, links, status).map(pass_or_panic)),
        Tree::Filter(source) => Box::new(combine(source, links, status).filter(move |message| {
            let is_kept = message.label.serial % 7 < 5;
            if !is_kept {
                message::write_off(message.label);
                // It is dropped next, and this wait may go to sleep instead of returning.
                status.alive.store(message::alive() - 1, Relaxed);
            }
            is_kept
        })),
        Tree::Coroutine(source) => {
            Box::new(combine(source, links, status).convert(|mut inbox, mut outbox| async move {
                while let Ok(message) = inbox.recv().await {
                    outbox.send(message).await;
                }
            }))
        }
        Tree::Chunks(source) => input(
            combine(source, links, status)
                .chunks(5, Duration::from_micros(50))
                .flat_map(|chunk| chunk),
        ),
    }
}

pub fn mask(links: &[u8]) -> Links {
    links.iter().fold(0, |mask, link| mask | 1 << link)
}

fn outputs<'a>(plan: &Plan, node: &Node, links: &mut [Link<'a>]) -> Vec<Output<'a>> {
    let separate = node.out_links.iter().map(|&link| Output {
        end: links[usize::from(link)].sender(),
        links: mask(&[link]),
        is_rendezvous: plan.links[usize::from(link)] == RENDEZVOUS,
    });
    let combined = match node.fan {
        Fan::Choose => return separate.collect(),
        Fan::Distribute => distribute(Vec::from_iter(separate.map(|one| one.end.boxed()))).boxed(),
        Fan::Broadcast => {
            broadcast(Vec::from_iter(separate.map(|one| one.end.boxed().exclusive()))).boxed()
        }
    };
    vec![Output { end: End::Other(combined), links: mask(&node.out_links), is_rendezvous: false }]
}

/// The inputs and outputs of one thread.
pub type Ends<'a> = (Vec<Input<'a>>, Vec<Output<'a>>);

/// The ends of each thread, and a gauge on each link if sinks pause. `storage` has an entry for each link.
pub fn build<'a>(
    plan: &Plan,
    storage: &'a mut [Storage],
    statuses: &'a [CachePadded<Status>],
) -> (Vec<Ends<'a>>, Vec<Gauge>) {
    let links = plan.links.iter().zip(storage);
    let mut links = Vec::from_iter(links.map(|(&flavour, storage)| Link::open(flavour, storage)));
    // A gauge keeps its channel's memory, and would hide a race to free that. So few rounds have any.
    let gauged = links.iter().filter(|_| plan.quiet == Some(Quiet::SinksPause));
    let gauges = gauged
        .map(|link| match &link.sender {
            Some(End::Mpsc(tx)) => Gauge::Mpsc(tx.downgrade()),
            Some(End::Mpmc(tx)) => Gauge::Mpmc(tx.downgrade()),
            _ => Gauge::None,
        })
        .collect();
    let ends = |(node, status): (&Node, &'a CachePadded<Status>)| {
        let inputs = node.inputs.iter().map(|tree| combine(tree, &mut links, status)).collect();
        (inputs, outputs(plan, node, &mut links))
    };
    (plan.nodes.iter().zip(statuses).map(ends).collect(), gauges)
}
