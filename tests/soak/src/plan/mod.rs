//! A round, drawn from its seed.
//!
//! Links lead only from a thread to a later one, and a thread that waits for input waits for all of
//! it. So a correct library cannot deadlock, and a hang is a lost wake-up.

mod pause;

use std::fmt;

use fastrand::Rng;

use crate::habit::{self, Allowed, Habit, Receiving, Sending};
pub use pause::Quiet;

pub const SMALL_RING: usize = 3;
pub const LARGE_RING: usize = 1024;

/// A kind of channel, with its capacity. `None` is unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Spsc(usize),
    SmallRing,
    LargeRing,
    Mpsc(Option<usize>),
    Mpmc(Option<usize>),
    #[cfg(target_os = "linux")]
    Socket,
}

pub const RENDEZVOUS: Flavour = Flavour::Mpmc(Some(0));

impl Flavour {
    fn draw(rng: &mut Rng, is_roomy: bool) -> Self {
        let capacities = if is_roomy { [64, 255, 1000, 4096] } else { [1, 1, 2, 7] };
        let capacity = capacities[rng.usize(..capacities.len())];
        match rng.u32(0..if is_roomy { 10 } else { 14 }) {
            0..2 => Self::Spsc(capacity),
            2 if is_roomy => Self::LargeRing,
            2 => Self::SmallRing,
            3..5 => Self::Mpsc(Some(capacity)),
            5 => Self::Mpsc(None),
            6..9 => Self::Mpmc(Some(capacity)),
            9 => Self::Mpmc(None),
            #[cfg(target_os = "linux")]
            10 => Self::Socket,
            _ => RENDEZVOUS,
        }
    }

    fn is_awaitable(self) -> bool {
        match self {
            #[cfg(target_os = "linux")]
            Self::Socket => false,
            _ => true,
        }
    }
}

/// An input: links under combinators and adapters.
#[derive(Debug)]
pub enum Tree {
    Link(u8),
    Aggregate(Vec<Tree>),
    Any(Vec<Tree>),
    Set(Vec<Tree>),
    Map(Box<Tree>),
    Filter(Box<Tree>),
    Coroutine(Box<Tree>),
    Chunks(Box<Tree>),
}

impl Tree {
    fn draw(rng: &mut Rng, links: &[u8], has_timers: bool, is_awaitable: &mut bool) -> Self {
        let mut below = |rng: &mut Rng, links| Self::draw(rng, links, has_timers, is_awaitable);
        match (rng.u32(0..12), links) {
            (0, _) => Self::Map(below(rng, links).into()),
            (1, _) => Self::Filter(below(rng, links).into()),
            (2, _) => Self::Coroutine(below(rng, links).into()),
            (3, _) if has_timers => {
                let source = below(rng, links);
                *is_awaitable = false;
                Self::Chunks(source.into())
            }
            (5.., &[link]) => Self::Link(link),
            _ => {
                let groups = links.chunks(rng.usize(1..=links.len().div_ceil(2)));
                let members = groups.map(|group| below(rng, group)).collect();
                [Self::Aggregate, Self::Any, Self::Set][rng.usize(..3)](members)
            }
        }
    }
}

/// How a thread shares its messages among its outputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fan {
    /// It picks one, or selects between two.
    #[default]
    Choose,
    Distribute,
    Broadcast,
}

/// A thread. It sends `quota` messages, and one more for each that it receives.
#[derive(Debug, Default)]
pub struct Node {
    pub in_links: Vec<u8>,
    /// Those links, combined into two inputs at most.
    pub inputs: Vec<Tree>,
    pub receiving: Habit<Receiving>,
    pub out_links: Vec<u8>,
    pub fan: Fan,
    pub sending: Habit<Sending>,
    pub quota: u32,
    /// After this many messages it cancels the round's token and stops.
    pub stops_after: Option<u32>,
    /// After this many messages it pauses, until the quiet point is over.
    pub pauses_after: Option<u32>,
    /// Whether its selects have an arm for that token.
    pub heeds_token: bool,
    /// Whether it closes its outputs at the end, for all their senders, or just drops them.
    pub closes: bool,
    /// Whether, stopping early, it closes and drains its inputs, or just drops them.
    pub drains: bool,
    pub seed: u64,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub spins: bool,
    pub uses_heap: bool,
    pub has_panics: bool,
    /// Half of the rounds have no timeout or timer at all, which could hide a lost wake-up.
    pub has_timers: bool,
    pub quiet: Option<Quiet>,
    /// Whether each core also runs a thread that only computes.
    pub is_busy: bool,
    pub links: Vec<Flavour>,
    pub nodes: Vec<Node>,
}

impl Plan {
    /// The zero-capacity links on which a thread other than `id` drops futures or streams.
    pub fn links_left_late_for(&self, id: u8) -> Vec<u8> {
        let cancels = |node: &Node| {
            let mut ways = node.receiving.iter();
            ways.any(|(way, _)| matches!(way, Receiving::Cancelled | Receiving::Stream))
        };
        let others = (0..).zip(&self.nodes).filter(|&(other, node)| other != id && cancels(node));
        let links = others.flat_map(|(_, node)| node.in_links.iter().copied());
        links.filter(|&at| self.links[usize::from(at)] == Flavour::Mpmc(Some(0))).collect()
    }

    pub fn draw(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut plan = Self { spins: rng.bool(), uses_heap: rng.u32(..4) == 0, ..Self::default() };
        // The lengths give the slow flavours most of the time, and the fast ones most of the count.
        let length = match rng.u32(..18) {
            0 => plan.sprint(rng),
            1 | 2 => plan.network(rng, true),
            3..7 => plan.duel(rng),
            7..11 => plan.funnel(rng),
            _ => plan.network(rng, false),
        };
        let ends_early = rng.bool();
        for node in &mut plan.nodes {
            (node.seed, node.drains) = (rng.u64(..), rng.bool());
            if ends_early {
                node.stops_after =
                    (rng.u32(..3) == 0).then(|| rng.u32(..length)).or(node.stops_after);
                (node.heeds_token, node.closes) = (rng.bool(), rng.bool());
            }
        }
        plan.is_busy = rng.u32(..32) == 0;
        plan.quiet = plan.quiet.or_else(|| pause::draw(rng, &mut plan.nodes, length));
        plan
    }

    /// One ring. Long runs without a sleep let it drop its fences, and sleeps follow each of them.
    fn sprint(&mut self, rng: &mut Rng) -> u32 {
        let flavours = [Flavour::Spsc(256), Flavour::Spsc(5000), Flavour::LargeRing];
        self.nodes.resize_with(2, Node::default);
        let link = self.link(flavours[rng.usize(..flavours.len())], 0, 1);
        let (mut sending, mut receiving) = (Habit::new(), Habit::new());
        for _ in 0..8 {
            let (run, lag) = (rng.u32(35_000..50_000), rng.u32(0..=1));
            let (calm, count) = match rng.u32(..4) {
                0 => (Sending::Plain, 6_000),
                _ => (Sending::WithReceipt, rng.u32(2..20)),
            };
            let waits = [Receiving::Plain, Receiving::Select, Receiving::Async];
            sending.extend([(Sending::Poll, run), (calm, count)]);
            receiving.extend([(Receiving::Poll, run + lag), (waits[rng.usize(..3)], count - lag)]);
        }
        let quota = sending.iter().map(|(_, times)| times).sum();
        (self.nodes[0].quota, self.nodes[0].sending) = (quota, sending);
        (self.nodes[1].inputs, self.nodes[1].receiving) = (vec![Tree::Link(link)], receiving);
        quota
    }

    /// Two threads, which can have a core each, aim at the narrowest races on one link: a send
    /// against the receiver's going to sleep, or against its leaving.
    fn duel(&mut self, rng: &mut Rng) -> u32 {
        let is_stream = rng.bool();
        self.nodes.resize_with(2, Node::default);
        let flavour = if rng.bool() { Flavour::Spsc(64) } else { Flavour::draw(rng, is_stream) };
        let link = self.link(flavour, 0, 1);
        let way = if is_stream { Sending::Plain } else { Sending::WithReceipt };
        (self.nodes[0].quota, self.nodes[0].sending) = (3_000, vec![(way, 1)]);
        let receiver = &mut self.nodes[1];
        (receiver.inputs, receiver.receiving) =
            (vec![Tree::Link(link)], vec![(Receiving::Plain, 1)]);
        receiver.stops_after = is_stream.then(|| rng.u32(..2_000));
        self.nodes[0].quota
    }

    /// Sources, relays and sinks, joined at random. Returns a source's quota.
    fn network(&mut self, rng: &mut Rng, is_roomy: bool) -> u32 {
        (self.has_panics, self.has_timers) = (rng.u32(..3) == 0, rng.bool());
        let (sources, relays) = (rng.usize(1..=3), rng.usize(0..=3).saturating_sub(1));
        let (senders, count) = (sources + relays, sources + relays + rng.usize(1..=3));
        self.nodes.resize_with(count, Node::default);
        let join = |plan: &mut Self, rng: &mut Rng, from: usize, to: usize| {
            let flavour = Flavour::draw(rng, is_roomy);
            let (link, border) = (plan.link(flavour, from, to), rng.usize(from + 1..=to));
            for (at, node) in plan.nodes.iter_mut().enumerate() {
                match flavour {
                    _ if at == from || at == to || rng.u32(..3) == 0 => {}
                    Flavour::Mpsc(_) | Flavour::Mpmc(_) if at < border.min(senders) => {
                        node.out_links.push(link);
                    }
                    Flavour::Mpmc(_) if at >= border.max(sources) => node.in_links.push(link),
                    _ => {}
                }
            }
        };
        for at in 0..count {
            if at >= sources && self.nodes[at].in_links.is_empty() {
                let from = rng.usize(..at.min(senders));
                join(self, rng, from, at);
            }
            if at < senders && (self.nodes[at].out_links.is_empty() || rng.u32(..4) == 0) {
                let to = rng.usize(sources.max(at + 1)..count);
                join(self, rng, at, to);
            }
        }
        // Many short rounds, since closing is where most of the races are.
        let quota = if is_roomy { 8_000 } else { 8 } << rng.u32(0..if is_roomy { 2 } else { 8 });
        for at in 0..count {
            self.nodes[at].quota = if at < sources { quota } else { 0 };
            self.choose_ways(rng, at, quota, is_roomy);
        }
        quota
    }

    fn link(&mut self, flavour: Flavour, from: usize, to: usize) -> u8 {
        let link = u8::try_from(self.links.len()).expect("a round has few links");
        self.links.push(flavour);
        self.nodes[from].out_links.push(link);
        self.nodes[to].in_links.push(link);
        link
    }

    /// Combines the links of the thread `at`, and draws the habits that they allow.
    fn choose_ways(&mut self, rng: &mut Rng, at: usize, quota: u32, is_roomy: bool) {
        let mut links = self.nodes[at].in_links.clone();
        // `all` leaves one input unread while it waits for the other. That is safe only if the other
        // depends on no further thread, so it gets a source of its own.
        let zip = !links.is_empty() && rng.u32(..8) == 0;
        let split = if zip || rng.bool() { links.len() } else { links.len() / 2 };
        if zip {
            self.nodes.push(Node { quota, sending: vec![(Sending::Plain, 1)], ..Node::default() });
            links.push(self.link(Flavour::draw(rng, is_roomy), self.nodes.len() - 1, at));
        }
        let flavours = |links: &[u8]| -> Vec<_> {
            links.iter().map(|&link| self.links[usize::from(link)]).collect()
        };
        let mut async_receive = flavours(&links).into_iter().all(Flavour::is_awaitable);
        let halves = <[_; 2]>::from(links.split_at(split)).into_iter();
        let inputs: Vec<_> = halves
            .filter(|half| !half.is_empty())
            .map(|half| Tree::draw(rng, half, self.has_timers, &mut async_receive))
            .collect();

        let out_links = &self.nodes[at].out_links;
        let outputs = flavours(out_links);
        let unbuffered = outputs.iter().filter(|&&flavour| flavour == RENDEZVOUS).count();
        let fan = match rng.u32(..4) {
            _ if outputs.len() < 2 => Fan::Choose,
            0 => Fan::Distribute,
            // One thread cannot be claimed as the waiting receiver of two channels at once.
            1 | 2 if unbuffered < 2 => Fan::Broadcast,
            _ => Fan::Choose,
        };
        // Room that is held during a wait must be room that no other thread needs.
        let senders = |link| self.nodes.iter().filter(|node| node.out_links.contains(link)).count();
        let pump = unbuffered == 0 && matches!(&out_links[..], [link] if senders(link) == 1);
        let async_send = outputs.into_iter().all(Flavour::is_awaitable);
        let (timeouts, panics) = (self.has_timers, self.has_panics);
        let allowed = Allowed { timeouts, panics, async_send, async_receive, zip, pump };

        let node = &mut self.nodes[at];
        if !inputs.is_empty() {
            node.receiving = habit::receiving(rng, allowed);
        }
        if !node.out_links.is_empty() {
            node.sending = habit::sending(rng, allowed);
        }
        // Each receipt empties the channels, which roomy rounds are there to fill.
        if is_roomy && node.sending.iter().any(|&(way, _)| way == Sending::WithReceipt) {
            node.sending.push((Sending::Plain, 2_000));
        }
        (node.inputs, node.fan) = (inputs, fan);
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { spins, uses_heap, has_panics, has_timers, quiet, is_busy, links, nodes } = self;
        writeln!(
            f,
            "spins: {spins}, heap: {uses_heap}, panics: {has_panics}, timers: {has_timers}, \
             quiet: {quiet:?}, busy: {is_busy}"
        )?;
        links.iter().enumerate().try_for_each(|(at, link)| writeln!(f, "link {at}: {link:?}"))?;
        nodes.iter().enumerate().try_for_each(|(at, node)| writeln!(f, "thread {at}: {node:?}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_fixes_its_plan() {
        let text = |seed| Plan::draw(seed).to_string();
        assert!((0..100).all(|seed| text(seed) == text(seed) && text(seed) != text(seed + 1)));
    }

    #[test]
    fn a_round_without_timers_has_no_wait_that_could_hide_a_lost_wake_up() {
        let (timed, untimed): (Vec<_>, Vec<_>) =
            (0..1_000).map(Plan::draw).partition(|plan| plan.has_timers);
        let names_a_timer =
            |plan: &Plan| ["Timed", "Chunks"].iter().any(|word| plan.to_string().contains(word));
        assert!(timed.iter().any(names_a_timer));
        assert!(untimed.len() > 400 && !untimed.iter().any(names_a_timer));
    }
}
