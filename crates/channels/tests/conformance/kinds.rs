//! Each kind of channel, arranged so that it carries messages unchanged from one end to the other.

use std::convert::identity;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::slot::{SlotHandle, Slots};
use chanmux::{
    Any2, ChannelSet, ExclusiveInput, Miss, Ring, SendError, Slot, Watcher, aggregate, all, any,
    broadcast, broadcast_into, channel, discard, distribute, from_iter, mpmc, mpsc,
};

use crate::harness::{Body, Input, Kind, Output, Room};
use crate::mailbox::mailbox;
use crate::message::Message;
use crate::wrapper::Wrapper;

pub const SPSC: Kind = Kind::new(Room::AsAsked, |capacity, _, body| pair(channel(capacity), body));

pub const MAILBOX: Kind =
    Kind::new(Room::AsAsked, |capacity, _, body| pair(mailbox(capacity), body));

pub const RING: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    on_a_ring(capacity, Box::new(|ends| pair(ends, body)));
});

pub const MPSC: Kind = Kind::new(Room::AsAsked, |capacity, copies, body| {
    many_to_one(mpsc::bounded(capacity), copies, body);
});

pub const MPSC_UNBOUNDED: Kind =
    Kind::new(Room::Unbounded, |_, copies, body| many_to_one(mpsc::unbounded(), copies, body));

pub const MPMC: Kind = Kind::new(Room::AsAsked, bounded_mpmc);

pub const ZERO: Kind = Kind::new(Room::Zero, bounded_mpmc);

pub const MPMC_UNBOUNDED: Kind =
    Kind::new(Room::Unbounded, |_, copies, body| many_to_many(mpmc::unbounded(), copies, body));

pub const MPMC_TWICE: Kind = Kind::new(Room::AsAsked, each_end_twice);

pub const ZERO_TWICE: Kind = Kind::new(Room::Zero, each_end_twice);

pub const ALL_OF_SPSC: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    let (tx, rx) = channel(capacity);
    pair((tx, all((Backlog, rx)).map(|(_, message)| message)), body);
});

pub const ALL_OF_MPSC: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    let (tx, rx) = mpsc::bounded(capacity);
    pair((tx, all([rx]).map(|[message]| message)), body);
});

pub const BROADCAST_TO_SPSC: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    let (tx, rx) = channel(capacity);
    pair((broadcast((closed(), tx, closed())), rx), body);
});

pub const SLOTS_OF_SPSC: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    let (mut tx, rx) = channel(capacity);
    pair((ThroughSlots(tx.slots(), None), rx), body);
});

pub const SLOTS_OF_MPMC: Kind = Kind::new(Room::AsAsked, |capacity, copies, body| {
    let (tx, rx) = mpmc::bounded(capacity);
    body(repeat(copies, || ThroughSlots(tx.slots(), None).boxed()), vec![rx.boxed()]);
});

/// Three levels on each side, with no box between them.
pub const NEST_OF_RINGS: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
    let nest: RingBody<'_> = Box::new(|(tx, rx)| {
        let output = distribute((closed(), broadcast((distribute([tx]), closed()))));
        let joined = all((aggregate((ended(), rx)), Backlog)).map(|(message, _)| message);
        pair((output, any((ended(), joined)).map(either)), body);
    });
    on_a_ring(capacity, nest);
});

fn pair<'a>(
    (tx, rx): (
        impl OChannel<Item = Message> + Send + 'a,
        impl IChannel<Item = Message> + Send + 'a,
    ),
    body: Body<'_>,
) {
    body(vec![tx.boxed()], vec![rx.boxed()]);
}

fn repeat<T>(copies: usize, make: impl FnMut() -> T) -> Vec<T> {
    std::iter::repeat_with(make).take(copies).collect()
}

fn many_to_one(
    (tx, rx): (mpsc::Sender<Message>, mpsc::Receiver<Message>),
    n: usize,
    body: Body<'_>,
) {
    body(repeat(n, move || tx.clone().boxed()), vec![rx.boxed()]);
}

fn many_to_many(
    (tx, rx): (mpmc::Sender<Message>, mpmc::Receiver<Message>),
    copies: usize,
    body: Body<'_>,
) {
    body(repeat(copies, move || tx.clone().boxed()), repeat(copies, move || rx.clone().boxed()));
}

fn bounded_mpmc(capacity: usize, copies: usize, body: Body<'_>) {
    many_to_many(mpmc::bounded(capacity), copies, body);
}

fn each_end_twice(capacity: usize, copies: usize, body: Body<'_>) {
    let (tx, rx) = mpmc::bounded(capacity);
    body(
        repeat(copies, move || distribute([tx.clone(), tx.clone()]).boxed()),
        repeat(copies, move || aggregate([rx.clone(), rx.clone()]).boxed()),
    );
}

type RingEnds<'a> =
    (chanmux::spsc::RingSender<'a, Message>, chanmux::spsc::RingReceiver<'a, Message>);
type RingBody<'b> = Box<dyn for<'a> FnOnce(RingEnds<'a>) + 'b>;

fn on_a_ring(capacity: usize, body: RingBody<'_>) {
    match capacity {
        1 => body(Ring::<_, 1>::new().split()),
        3 => body(Ring::<_, 3>::new().split()),
        1000 => body(Ring::<_, 1000>::new().split()),
        _ => panic!("the suite has no ring of {capacity}"),
    }
}

/// An output that sends each message through a slot from `Slots`.
struct ThroughSlots<H: SlotHandle>(Slots<H>, Option<Slot<H>>);

impl<H: SlotHandle> OChannel for ThroughSlots<H> {
    type Item = H::Item;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.attempt_recv().map(|slot| self.1 = Some(slot))
    }

    fn commit(&mut self, value: H::Item) -> Result<(), SendError<H::Item>> {
        self.1.take().expect("a commit follows a reservation").try_send(value)
    }

    fn release(&mut self) {
        self.1 = None;
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

/// The sender is only borrowed, so this closes the channel in its place.
impl<H: SlotHandle> Drop for ThroughSlots<H> {
    fn drop(&mut self) {
        self.close();
    }
}

/// An input that has accepted more than any test reads, so that closing an `all` of it and another
/// channel still drains the other.
struct Backlog;

impl IChannel for Backlog {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), Miss> {
        Ok(())
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn close(&mut self) {}
}

impl ExclusiveInput for Backlog {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        Ok(usize::MAX)
    }
}

fn ended() -> chanmux::generate::Generator<std::iter::Empty<Message>> {
    from_iter(std::iter::empty())
}

fn closed() -> chanmux::generate::Discard<Message> {
    let mut output = discard();
    output.close();
    output
}

fn either((Any2::A(message) | Any2::B(message)): Any2<Message, Message>) -> Message {
    message
}

pub fn any_of_tuple(rx: Input<'_>) -> Input<'_> {
    any((ended(), rx)).map(either).boxed()
}

pub fn any_of_vec(rx: Input<'_>) -> Input<'_> {
    any(vec![ended().boxed(), rx, ended().boxed()]).map(|(_, message)| message).boxed()
}

pub fn aggregated(rx: Input<'_>) -> Input<'_> {
    aggregate((rx, ended())).boxed()
}

pub fn all_held(rx: Input<'_>) -> Input<'_> {
    all((rx.exclusive(), Backlog)).map(|(message, _)| message).boxed()
}

pub fn in_a_set(rx: Input<'_>) -> Input<'_> {
    ChannelSet::from_iter([rx]).filter_map(|(_, news)| news.ok()).boxed()
}

pub fn mapped(rx: Input<'_>) -> Input<'_> {
    rx.map(identity).boxed()
}

/// Follows each message with a `None`, for a filter to reject.
fn padded(rx: Input<'_>) -> impl IChannel<Item = Option<Message>> + Send {
    rx.flat_map(|message| [Some(message), None])
}

pub fn filtered(rx: Input<'_>) -> Input<'_> {
    padded(rx).filter(Option::is_some).map(Option::unwrap).boxed()
}

pub fn filter_mapped(rx: Input<'_>) -> Input<'_> {
    padded(rx).filter_map(identity).boxed()
}

pub fn flat_mapped(rx: Input<'_>) -> Input<'_> {
    rx.flat_map(Some).boxed()
}

pub fn assembled(rx: Input<'_>) -> Input<'_> {
    rx.assemble((), |(), message, done| done.push(message), |(), _| {}).boxed()
}

pub fn chunked(rx: Input<'_>) -> Input<'_> {
    rx.chunks(2, Duration::ZERO).flat_map(identity).boxed()
}

pub fn taken(rx: Input<'_>) -> Input<'_> {
    rx.take(usize::MAX).boxed()
}

pub fn dyn_input(rx: Input<'_>) -> Input<'_> {
    (Box::new(rx) as Box<dyn IChannel<Item = Message> + Send>).boxed()
}

pub fn some_input(rx: Input<'_>) -> Input<'_> {
    Some(rx).boxed()
}

pub fn nested_input(rx: Input<'_>) -> Input<'_> {
    any_of_vec(in_a_set(all_held(aggregated(rx))))
}

pub fn broadcast_held(tx: Output<'_>) -> Output<'_> {
    broadcast((closed(), tx.exclusive())).boxed()
}

pub fn broadcast_converted(tx: Output<'_>) -> Output<'_> {
    broadcast_into::<Message, _>(vec![tx.exclusive(), closed().boxed().exclusive()]).boxed()
}

pub fn distributed(tx: Output<'_>) -> Output<'_> {
    distribute((closed(), tx)).boxed()
}

pub fn with_clone(tx: Output<'_>) -> Output<'_> {
    tx.with(Message::clone).boxed()
}

pub fn with_moved(tx: Output<'_>) -> Output<'_> {
    tx.with_owned(identity, identity).boxed()
}

pub fn dyn_output(tx: Output<'_>) -> Output<'_> {
    (Box::new(tx) as Box<dyn OChannel<Item = Message> + Send>).boxed()
}

pub fn some_output(tx: Output<'_>) -> Output<'_> {
    Some(tx).boxed()
}

pub fn nested_output(tx: Output<'_>) -> Output<'_> {
    distributed(broadcast_held(distributed(tx)))
}

pub fn wrapped(tx: Output<'_>) -> Output<'_> {
    Wrapper(tx).boxed()
}
