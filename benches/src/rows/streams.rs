//! Threads and one channel.

use chanmux::prelude::*;
use chanmux::{channel, mpmc, mpsc};
use chanmux_bench_harness::drive::channels::{
    BATCH, CAPACITY, Tally, batch, batches, many_to_many, many_to_one, one_to_one, ping_pong,
};
use chanmux_bench_harness::drive::message::{Large, Message, open};
use chanmux_bench_harness::drive::paced::{self, paced};
use chanmux_bench_harness::ends;
use chanmux_bench_harness::peers::{channels as peers, rings};
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Row};

pub(super) fn ring<M: Message>(capacity: usize) -> Contender {
    Contender::ours(move |count| one_to_one::<M>(ends!(channel(capacity)), count))
}

pub(super) fn round_trips() -> Contender {
    Contender::ours(|count| ping_pong(|| ends!(channel(1)), count))
}

fn batched_in_place() -> Contender {
    Contender::ours(|count| {
        let (mut tx, mut rx) = channel(CAPACITY);
        let send = move |first: u64| open(tx.send_in_place(BATCH, |at| first + at as u64));
        let recv =
            move |tally: &mut Tally| open(rx.recv_in_place(BATCH, |values| tally.add(values)));
        batches(send, recv, count)
    })
}

fn batched_by_copying() -> Contender {
    Contender::ours(|count| {
        let (mut tx, mut rx) = channel(CAPACITY);
        let mut buffer = Vec::new();
        let recv = move |tally: &mut Tally| {
            buffer.clear();
            open(rx.recv_many(&mut buffer, BATCH));
            tally.add(&buffer);
        };
        batches(move |first| open(tx.send_slice(&batch(first))), recv, count)
    })
}

/// `threads` to one. With no `capacity` it is unbounded.
pub(super) fn many_senders(capacity: Option<usize>, threads: usize) -> Contender {
    Contender::ours(move |count| {
        many_to_one(ends!(capacity.map_or_else(mpsc::unbounded, mpsc::bounded)), threads, count)
    })
}

/// `threads` to as many. With no `capacity` it is unbounded.
pub(super) fn many_of_both(capacity: Option<usize>, threads: usize) -> Contender {
    Contender::ours(move |count| {
        many_to_many(ends!(capacity.map_or_else(mpmc::unbounded, mpmc::bounded)), threads, count)
    })
}

/// The rows of the SPSC ring.
pub fn exclusive() -> Vec<Row> {
    let about = "One thread to another, capacity 1024";
    let stream = Row::new("stream", about, ring::<u64>(CAPACITY), peers::spsc(CAPACITY))
        .target(FastestPeer, 1.2, 2.0)
        .target(Named("crossbeam"), 2.0, None)
        .target(Named("crossfire"), 1.2, None)
        .in_go("stream 1 1 1024");

    let about = "One thread to another, capacity 1024, with asymmetric fences; rtrb spins";
    let mut asymmetric =
        Row::new("stream-asymmetric", about, ring::<u64>(CAPACITY), rings::single()).target(
            Named("rtrb"),
            0.85,
            1.2,
        );
    asymmetric.switch = Some(|| chanmux::enable_asymmetric_fences().map_err(|e| e.to_string()));

    let about = "One thread to another in batches of 64 written and read in place; rtrb spins";
    let batches = Row::new("batches", about, batched_in_place(), rings::batched()).target(
        Named("rtrb"),
        0.85,
        1.0,
    );

    let about = "The same through `send_slice` and `recv_many`, which copy in and out";
    let copied = Row::new("batches-copied", about, batched_by_copying(), rings::batched())
        .beside(Named("rtrb/slices"))
        .beside(Named("rtrb/chunks"));

    let about = "One thread to another, capacity 16";
    let small = Row::new("stream-16", about, ring::<u64>(16), peers::spsc(16))
        .target(FastestPeer, 1.2, 2.0)
        .in_go("stream 1 1 16");

    let about = "Two threads send a message back and forth, capacity 1";
    let ping_pong = Row::new("ping-pong", about, round_trips(), peers::round_trips())
        .reporting(&["ns per round trip"])
        .target(FastestPeer, 1.0, 1.5)
        .in_go("ping-pong");

    vec![stream, asymmetric, batches, copied, small, ping_pong]
}

/// The rows of the channels whose ends are shared. Go has no unbounded channel.
pub fn shared() -> Vec<Row> {
    let row = |name, about, ours, peers| {
        Row::new(name, about, ours, peers).target(FastestPeer, 1.0, 1.5).target(
            Named("crossbeam"),
            1.0,
            None,
        )
    };
    let bound = Some(CAPACITY);
    vec![
        row(
            "rendezvous",
            "One thread to another, capacity 0",
            many_of_both(Some(0), 1),
            peers::spsc(0),
        )
        .in_go("stream 1 1 0"),
        row(
            "4-to-1",
            "Four threads to one, capacity 1024",
            many_senders(bound, 4),
            peers::mpsc(CAPACITY, 4),
        )
        .in_go("stream 4 1 1024"),
        row(
            "4-to-4",
            "Four threads to four, capacity 1024",
            many_of_both(bound, 4),
            peers::mpmc(CAPACITY, 4),
        )
        .in_go("stream 4 4 1024"),
        row(
            "unbounded-1-to-1",
            "One thread to another",
            many_senders(None, 1),
            peers::unbounded_spsc(),
        ),
        row(
            "unbounded-4-to-1",
            "Four threads to one",
            many_senders(None, 4),
            peers::unbounded_mpsc(4),
        ),
        row(
            "unbounded-4-to-4",
            "Four threads to four",
            many_of_both(None, 4),
            peers::unbounded_mpmc(4),
        ),
    ]
}

pub(super) fn quiet() -> Vec<Row> {
    let about = "One message every 200 µs: both threads' CPU per message, and the wake-up latency";
    let ours = Contender::ours(|count| paced(ends!(channel(CAPACITY)), count));
    let row = Row::new("quiet", about, ours, peers::quiet())
        .reporting(paced::FIGURES)
        .target(Named("std"), 0.9, 1.0)
        .in_go("quiet");
    vec![Row { count: Some(500), ..row }]
}

pub(super) fn payloads() -> Vec<Row> {
    let row = |name, what, ours, peers| {
        let about = format!("One thread to another, capacity 1024, {what}");
        Row::new(name, &about, ours, peers)
            .target(Named("crossfire"), 1.0, 1.5)
            .beside(FastestPeer)
            .in_go(name)
    };
    vec![
        row("256-bytes", "messages of 256 bytes", ring::<Large>(CAPACITY), peers::spsc_large()),
        row("boxed", "a new box each", ring::<Box<u64>>(CAPACITY), peers::spsc_boxed()),
    ]
}
