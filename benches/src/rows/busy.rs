//! Threads and one channel, beside one more thread per core that only computes.

use chanmux::channel;
use chanmux::prelude::*;
use chanmux_bench_harness::drive::channels::{CAPACITY, slow_calls};
use chanmux_bench_harness::ends;
use chanmux_bench_harness::peers::channels::{self as peers, THREADS};
use chanmux_bench_harness::row::Against::FastestPeer;
use chanmux_bench_harness::row::{Contender, Row};

use super::crowds::pool_of_four;
use super::streams::{many_of_both, ring, round_trips};

pub(super) fn rows() -> Vec<Row> {
    let about = "A call that takes the server 20 µs, over two channels of capacity 1";
    let ours = Contender::ours(|count| slow_calls(|| ends!(channel(1)), count));
    let call = Row::new("busy-call", about, ours, peers::calls()).reporting(&["ns per call"]);

    let about = "Two threads send a message back and forth, capacity 1";
    let ping_pong = Row::new("busy-ping-pong", about, round_trips(), peers::round_trips())
        .reporting(&["ns per round trip"]);

    let stream = |name, capacity, ours| {
        let about = format!("One thread to another, capacity {capacity}");
        Row::new(name, &about, ours, peers::spsc(capacity))
    };
    let rows = [
        (call, 0.7, 1.2),
        (ping_pong, 0.7, 1.2),
        (stream("busy-rendezvous", 0, many_of_both(Some(0), 1)), 0.7, 1.2),
        (stream("busy-stream-16", 16, ring::<u64>(16)), 0.7, 1.2),
        (stream("busy-stream-1024", CAPACITY, ring::<u64>(CAPACITY)), 1.0, 3.0),
        (pool_of_four("busy-pool-of-4"), 0.7, 1.2),
    ];
    let busy = |(row, must, aim): (Row, f64, f64)| {
        let about = format!("{}, beside a computing thread on each core", row.about);
        Row { about, busy: true, ..row }.target(THREADS, must, aim).beside(FastestPeer)
    };
    rows.map(busy).into()
}
