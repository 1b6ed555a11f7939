//! Waiting on several channels. std and kanal cannot.

use crossfire::select::{Multiplex, Mux};
use crossfire::spsc::Array;

use crate::drive::channels::{CAPACITY, fan_in, stream, sum_of};
use crate::drive::message::{Tx, open};
use crate::row::{Contender, Figures};

/// Makes `$count` channels, and yields their senders as [`Tx`]s and their receivers as they are.
#[macro_export]
macro_rules! channels {
    ($count:expr, $pair:expr) => {{
        let channel = |_| {
            #[allow(unused_mut)]
            let (mut tx, rx) = $pair;
            (
                #[inline(always)]
                move |value: u64| $crate::drive::message::open(tx.send(value)),
                rx,
            )
        };
        (0..$count).map(channel).unzip::<_, _, Vec<_>, Vec<_>>()
    }};
}

fn crossbeam_channels(arms: usize) -> (Vec<impl Tx<u64>>, Vec<crossbeam_channel::Receiver<u64>>) {
    channels!(arms, crossbeam_channel::bounded(CAPACITY))
}

/// A `Select` that is built once, which `select!` does anew for every message.
fn crossbeam_reused(arms: usize, feeders: usize, count: u64) -> Figures {
    let (senders, receivers) = crossbeam_channels(arms);
    let read = move |count| {
        let mut select = crossbeam_channel::Select::new();
        for rx in &receivers {
            select.recv(rx);
        }
        sum_of(count, || {
            let chosen = select.select();
            let rx = &receivers[chosen.index()];
            open(chosen.recv(rx))
        })
    };
    fan_in(senders, feeders, read, count)
}

fn crossbeam_macro(feeders: usize, count: u64) -> Figures {
    let (senders, receivers) = crossbeam_channels(4);
    let [a, b, c, d] = receivers.try_into().expect("four receivers");
    let read = move |count| {
        sum_of(count, || {
            open(crossbeam_channel::select! {
                recv(a) -> message => message,
                recv(b) -> message => message,
                recv(c) -> message => message,
                recv(d) -> message => message,
            })
        })
    };
    fan_in(senders, feeders, read, count)
}

fn crossfire_select(arms: usize, feeders: usize, count: u64) -> Figures {
    let (senders, receivers) = channels!(arms, crossfire::spsc::bounded_blocking::<u64>(CAPACITY));
    let read = move |count| {
        let mut select = crossfire::select::Select::new();
        receivers.iter().for_each(|rx| select.add(rx));
        sum_of(count, || {
            let chosen = open(select.select());
            let rx = receivers.iter().find(|rx| chosen.is_from(*rx)).expect("one was chosen");
            open(rx.read_select(chosen))
        })
    };
    fan_in(senders, feeders, read, count)
}

fn flume_selector(arms: usize, feeders: usize, count: u64) -> Figures {
    let (senders, receivers) = channels!(arms, flume::bounded(CAPACITY));
    let read = move |count| {
        sum_of(count, || {
            receivers.iter().fold(flume::Selector::new(), |arms, rx| arms.recv(rx, open)).wait()
        })
    };
    fan_in(senders, feeders, read, count)
}

/// Selects that say which of `arms` channels was ready.
pub fn select(arms: usize, feeders: usize) -> Vec<Contender> {
    let mut peers = vec![
        Contender::peer("crossbeam/Select", move |count| crossbeam_reused(arms, feeders, count)),
        Contender::peer("crossfire", move |count| crossfire_select(arms, feeders, count)),
        Contender::peer("flume", move |count| flume_selector(arms, feeders, count)),
    ];
    if arms == 4 {
        peers.push(Contender::peer("crossbeam/select!", move |count| {
            crossbeam_macro(feeders, count)
        }));
    }
    peers
}

/// crossfire's `Multiplex`, which takes up to a weight of messages from one member before it moves
/// on: 128 by default, and here also a whole channel's worth.
pub fn merge(members: usize, feeders: usize) -> Vec<Contender> {
    let weighted = |(name, weight)| {
        Contender::peer(name, move |count| {
            let mut merged = Multiplex::<Array<u64>>::new();
            let mut member =
                || merged.bounded_tx_with_weight::<crossfire::Tx<Mux<_>>>(CAPACITY, weight);
            let (senders, _) = channels!(members, (member(), ()));
            fan_in(senders, feeders, move |count| sum_of(count, || open(merged.recv())), count)
        })
    };
    [("crossfire/Multiplex", 128), ("crossfire/Multiplex-1024", 1024)].map(weighted).into()
}

/// Each thread builds its `Select` once.
fn crossbeam_reused_on_both_sides(count: u64) -> Figures {
    let channels = &[(); 4].map(|()| crossbeam_channel::bounded(CAPACITY));
    let mut sends = crossbeam_channel::Select::new();
    let mut receives = crossbeam_channel::Select::new();
    for (tx, rx) in channels {
        sends.send(tx);
        receives.recv(rx);
    }
    let send = move |value: u64| {
        let chosen = sends.select();
        let (tx, _) = &channels[chosen.index()];
        open(chosen.send(tx, value))
    };
    let recv = move || {
        let chosen = receives.select();
        let (_, rx) = &channels[chosen.index()];
        open(chosen.recv(rx))
    };
    stream(vec![send; 4], vec![recv; 4], count)
}

fn crossbeam_macro_on_both_sides(count: u64) -> Figures {
    let [(tx0, rx0), (tx1, rx1), (tx2, rx2), (tx3, rx3)] =
        [(); 4].map(|()| crossbeam_channel::bounded(CAPACITY));
    let send = move |value: u64| {
        open(crossbeam_channel::select! {
            send(tx0, value) -> sent => sent,
            send(tx1, value) -> sent => sent,
            send(tx2, value) -> sent => sent,
            send(tx3, value) -> sent => sent,
        })
    };
    let recv = move || {
        open(crossbeam_channel::select! {
            recv(rx0) -> message => message,
            recv(rx1) -> message => message,
            recv(rx2) -> message => message,
            recv(rx3) -> message => message,
        })
    };
    stream(vec![send; 4], vec![recv; 4], count)
}

/// Four threads select on each side of four channels.
///
/// crossfire cannot select a send. flume's `Selector` queues a message on every full channel, so
/// more than one of its arms can deliver.
pub fn select_on_both_sides() -> Vec<Contender> {
    vec![
        Contender::peer("crossbeam/Select", crossbeam_reused_on_both_sides),
        Contender::peer("crossbeam/select!", crossbeam_macro_on_both_sides),
    ]
}
