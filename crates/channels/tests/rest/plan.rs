//! A network, drawn from a seed: channels, and the inputs and outputs that are made of their ends.

use std::fmt;

use fastrand::Rng;

pub const RING_CAPACITY: usize = 2;

/// A kind of channel, with its capacity. `None` is unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Spsc(usize),
    Ring,
    Mpsc(Option<usize>),
    Mpmc(Option<usize>),
}

impl Flavour {
    fn draw(rng: &mut Rng) -> Self {
        let capacity = [1, 1, 2, 4][rng.usize(..4)];
        match rng.u32(..16) {
            0 => Self::Spsc(capacity),
            1 => Self::Ring,
            2 | 3 => Self::Mpsc(Some(capacity)),
            4 => Self::Mpsc(None),
            5 => Self::Mpmc(None),
            6..11 => Self::Mpmc(Some(capacity)),
            _ => Self::Mpmc(Some(0)),
        }
    }
}

/// Receivers under combinators.
#[derive(Debug)]
pub enum InputShape {
    Channel(usize),
    Any(Vec<InputShape>),
    Aggregate(Vec<InputShape>),
    Set(Vec<InputShape>),
    All(Vec<InputShape>),
    Take(usize, Box<InputShape>),
}

impl InputShape {
    fn draw(rng: &mut Rng, channels: &[usize]) -> Self {
        match (rng.u32(..12), channels) {
            (0, _) => Self::Take(rng.usize(..3), Self::draw(rng, channels).into()),
            (3.., &[channel]) => Self::Channel(channel),
            _ => {
                let groups = channels.chunks(rng.usize(1..=channels.len().div_ceil(2)));
                let members = groups.map(|group| Self::draw(rng, group)).collect();
                [Self::Any, Self::Aggregate, Self::Set, Self::All][rng.usize(..4)](members)
            }
        }
    }

    /// Its channels, each with whether a message there is enough to complete a receive.
    pub fn channels(&self) -> Vec<(usize, bool)> {
        let never_enough = |(channel, _)| (channel, false);
        match self {
            &Self::Channel(channel) => vec![(channel, true)],
            Self::Any(members) | Self::Aggregate(members) | Self::Set(members) => {
                members.iter().flat_map(Self::channels).collect()
            }
            Self::All(members) => {
                members.iter().flat_map(Self::channels).map(never_enough).collect()
            }
            Self::Take(_, source) => source.channels().into_iter().map(never_enough).collect(),
        }
    }

    /// Whether a set in it may drop a receiver of `channel` before that is drained. A set drops a
    /// member that has ended, and `all` and `take` can end early.
    fn may_abandon(&self, channel: usize) -> bool {
        match self {
            Self::Channel(_) => false,
            Self::Set(_) => self.channels().contains(&(channel, false)),
            Self::Any(members) | Self::Aggregate(members) | Self::All(members) => {
                members.iter().any(|member| member.may_abandon(channel))
            }
            Self::Take(_, source) => source.may_abandon(channel),
        }
    }
}

/// Senders under a combinator.
#[derive(Debug)]
pub enum OutputShape {
    Channel(usize),
    Distribute(Vec<usize>),
    Broadcast(Vec<usize>),
}

impl OutputShape {
    fn draw(rng: &mut Rng, channels: Vec<usize>) -> Self {
        match channels[..] {
            [channel] if rng.u32(..8) != 0 => Self::Channel(channel),
            _ if rng.bool() => Self::Distribute(channels),
            _ => Self::Broadcast(channels),
        }
    }

    pub fn channels(&self) -> &[usize] {
        match self {
            Self::Channel(channel) => std::slice::from_ref(channel),
            Self::Distribute(channels) | Self::Broadcast(channels) => channels,
        }
    }

    pub fn is_broadcast(&self) -> bool {
        matches!(self, Self::Broadcast(_))
    }
}

pub struct Plan {
    pub channels: Vec<Flavour>,
    pub inputs: Vec<InputShape>,
    pub outputs: Vec<OutputShape>,
}

impl Plan {
    pub fn draw(rng: &mut Rng) -> Self {
        let channels = Vec::from_iter((0..rng.usize(1..=4)).map(|_| Flavour::draw(rng)));
        let receivers = group_ends(rng, &channels, |flavour| matches!(flavour, Flavour::Mpmc(_)));
        let senders = group_ends(rng, &channels, |flavour| {
            matches!(flavour, Flavour::Mpsc(_) | Flavour::Mpmc(_))
        });
        Self {
            inputs: receivers.iter().map(|group| InputShape::draw(rng, group)).collect(),
            outputs: senders.into_iter().map(|group| OutputShape::draw(rng, group)).collect(),
            channels,
        }
    }

    pub fn is_unbuffered(&self, channel: usize) -> bool {
        self.channels[channel] == Flavour::Mpmc(Some(0))
    }

    /// Whether messages sent to `output` can be destroyed by a receive, and not only by a drop.
    pub fn may_lose_messages(&self, output: usize) -> bool {
        let may_be_abandoned = |&channel| self.inputs.iter().any(|it| it.may_abandon(channel));
        self.outputs[output].channels().iter().any(may_be_abandoned)
    }

    pub fn has_unbuffered_member(&self, output: usize) -> bool {
        self.outputs[output].channels().iter().any(|&channel| self.is_unbuffered(channel))
    }
}

/// Puts the ends on one side of the channels into groups. No group has a channel twice.
fn group_ends(
    rng: &mut Rng,
    channels: &[Flavour],
    is_shared: fn(Flavour) -> bool,
) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (channel, &flavour) in channels.iter().enumerate() {
        // A long line of waiters is woken in other ways than a short one.
        let most = if rng.u32(..8) == 0 { 16 } else { 4 };
        for _ in 0..if is_shared(flavour) { rng.usize(1..=most) } else { 1 } {
            let at = rng.usize(..=groups.len() * 2);
            match groups.get_mut(at) {
                Some(group) if !group.contains(&channel) => group.push(channel),
                _ => groups.push(vec![channel]),
            }
        }
    }
    groups.iter_mut().for_each(|group| rng.shuffle(group));
    groups
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn list(f: &mut fmt::Formatter<'_>, name: &str, all: &[impl fmt::Debug]) -> fmt::Result {
            all.iter().enumerate().try_for_each(|(at, one)| writeln!(f, "{name} {at}: {one:?}"))
        }
        list(f, "channel", &self.channels)?;
        list(f, "input", &self.inputs)?;
        list(f, "output", &self.outputs)
    }
}
