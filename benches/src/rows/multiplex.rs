//! One thread that waits on several channels.

use chanmux::prelude::*;
use chanmux::{ChannelSet, Receiver, aggregate, channel, select};
use chanmux_bench_harness::channels;
use chanmux_bench_harness::drive::channels::{CAPACITY, FEEDERS, fan_in, sum_of};
use chanmux_bench_harness::drive::message::{Tx, open};
use chanmux_bench_harness::peers::multiplex as peers;
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Figures, Row};

fn rings(count: usize) -> (Vec<impl Tx<u64>>, Vec<Receiver<u64>>) {
    channels!(count, channel(CAPACITY))
}

/// The run of a `select!` with an arm for each name.
macro_rules! select_over {
    ($($rx:ident)+) => {
        |feeders, count| {
            let (senders, receivers) = rings([$(stringify!($rx)),+].len());
            let [$(mut $rx),+] = receivers.try_into().expect("a receiver for each arm");
            let read = move |count| {
                sum_of(count, || open(select! { $(recv($rx) -> message => message,)+ }))
            };
            fan_in(senders, feeders, read, count)
        }
    };
}

fn select_of(arms: usize, feeders: usize) -> Contender {
    let run: fn(usize, u64) -> Figures = match arms {
        2 => select_over!(a0 a1),
        4 => select_over!(a0 a1 a2 a3),
        8 => select_over!(a0 a1 a2 a3 a4 a5 a6 a7),
        #[cfg(feature = "wide-selects")]
        16 => select_over!(a0 a1 a2 a3 a4 a5 a6 a7 b0 b1 b2 b3 b4 b5 b6 b7),
        #[cfg(feature = "wide-selects")]
        32 => select_over!(
            a0 a1 a2 a3 a4 a5 a6 a7 b0 b1 b2 b3 b4 b5 b6 b7
            c0 c1 c2 c3 c4 c5 c6 c7 d0 d1 d2 d3 d4 d5 d6 d7
        ),
        #[cfg(feature = "wide-selects")]
        64 => select_over!(
            a0 a1 a2 a3 a4 a5 a6 a7 b0 b1 b2 b3 b4 b5 b6 b7
            c0 c1 c2 c3 c4 c5 c6 c7 d0 d1 d2 d3 d4 d5 d6 d7
            e0 e1 e2 e3 e4 e5 e6 e7 f0 f1 f2 f3 f4 f5 f6 f7
            g0 g1 g2 g3 g4 g5 g6 g7 h0 h1 h2 h3 h4 h5 h6 h7
        ),
        _ => unreachable!("no select of {arms} arms"),
    };
    Contender::ours(move |count| run(feeders, count))
}

fn select_row(arms: usize) -> Row {
    let ours = select_of(arms, FEEDERS);
    let about =
        format!("`select!` over {arms} busy channels, fed by {} threads", arms.min(FEEDERS));
    Row::new(&format!("select-{arms}"), &about, ours, peers::select(arms, FEEDERS))
        .in_go(&format!("select {arms}"))
}

fn drain(
    senders: Vec<impl Tx<u64>>,
    feeders: usize,
    mut input: impl IChannel<Item = u64> + Send,
    count: u64,
) -> Figures {
    fan_in(senders, feeders, move |count| sum_of(count, || open(input.recv())), count)
}

fn aggregate_of_four(feeders: usize) -> Contender {
    Contender::ours(move |count| {
        let (senders, receivers) = rings(4);
        let receivers: [_; 4] = receivers.try_into().expect("four receivers");
        drain(senders, feeders, aggregate(receivers), count)
    })
}

pub(super) fn aggregate_of_vec(members: usize) -> Contender {
    Contender::ours(move |count| {
        let (senders, receivers) = rings(members);
        drain(senders, FEEDERS, aggregate(receivers), count)
    })
}

/// A set with four busy members, spread evenly among idle ones.
fn set_of(members: usize) -> Contender {
    Contender::ours(move |count| {
        let (senders, busy) = rings(4);
        let (mut set, mut idle_senders) = (ChannelSet::new(), Vec::new());
        for rx in busy {
            set.insert(rx);
            for _ in 1..members / 4 {
                let (tx, rx) = channel(1);
                idle_senders.push(tx);
                set.insert(rx);
            }
        }
        // A set looks at each new member once. That is part of building it, not of a message.
        assert!(set.try_recv().is_err());
        fan_in(senders, FEEDERS, move |count| sum_of(count, || open(open(set.recv()).1)), count)
    })
}

pub(super) fn rows() -> Vec<Row> {
    let select = select_row(4).target(Named("crossbeam"), 4.0, 10.0).beside(FastestPeer);

    let about = "Four busy channels merged into one, fed by 4 threads";
    let aggregate =
        Row::new("aggregate", about, aggregate_of_four(FEEDERS), peers::merge(4, FEEDERS)).target(
            Named("crossfire"),
            1.0,
            2.0,
        );

    let about = "A `ChannelSet` of 10,000 members with 4 busy, against a set of only those 4";
    let small = "chanmux/set-of-4";
    let set = Row::new("channel-set", about, set_of(10_000), vec![set_of(4).reference(small)])
        .target(Named(small), 0.5, None);

    vec![select, aggregate, set]
}

pub(super) fn fed_by_one() -> Vec<Row> {
    let about = "`select!` over 4 channels that one thread feeds in turn";
    let select = Row::new("one-feeder-select", about, select_of(4, 1), peers::select(4, 1));

    let about = "Four channels that one thread feeds in turn, merged into one";
    let merged = Row::new("one-feeder-aggregate", about, aggregate_of_four(1), peers::merge(4, 1));

    vec![
        select.target(Named("crossbeam"), 4.0, 10.0).beside(FastestPeer),
        merged.target(Named("crossfire"), 1.0, 2.0),
    ]
}

pub(super) fn widths() -> Vec<Row> {
    let row = |arms| {
        let row = select_row(arms).beside(Named("crossbeam")).beside(FastestPeer);
        if arms >= 32 { row.target(Named("crossfire"), 1.0, 1.5) } else { row }
    };
    let widths: &[usize] =
        if cfg!(feature = "wide-selects") { &[2, 8, 16, 32, 64] } else { &[2, 8] };
    widths.iter().copied().map(row).collect()
}
