//! More threads than cores, on channels that are often full or empty.

use std::time::Duration;

use chanmux::{mpmc, select};
use chanmux_bench_harness::drive::channels::{CAPACITY, pool, stream};
use chanmux_bench_harness::drive::message::open;
use chanmux_bench_harness::ends;
use chanmux_bench_harness::peers::channels::{self as peers, THREADS};
use chanmux_bench_harness::peers::multiplex;
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Figures, Row};

use super::streams::{many_of_both, many_senders};

fn pool_row(name: &str, about: &str, capacity: usize, workers: usize, work: Duration) -> Row {
    let ours =
        Contender::ours(move |count| pool(ends!(mpmc::bounded(capacity)), workers, work, count));
    Row::new(name, about, ours, peers::pools(capacity, workers, work))
}

pub(super) fn pool_of_four(name: &str) -> Row {
    let about = "One thread to 4 workers, capacity 64, with 0.6 µs of work for each message";
    pool_row(name, about, 64, 4, Duration::from_nanos(600))
}

fn four_to_four(capacity: usize) -> Row {
    Row::new(
        &format!("crowd-4-to-4-capacity-{capacity}"),
        &format!("Four threads to four, capacity {capacity}"),
        many_of_both(Some(capacity), 4),
        peers::mpmc(capacity, 4),
    )
}

fn select_on_both_sides(count: u64) -> Figures {
    let [(tx0, rx0), (tx1, rx1), (tx2, rx2), (tx3, rx3)] =
        [(); 4].map(|()| mpmc::bounded(CAPACITY));
    let send = move |value: u64| {
        open(select! {
            send(tx0, value) -> sent => sent,
            send(tx1, value) -> sent => sent,
            send(tx2, value) -> sent => sent,
            send(tx3, value) -> sent => sent,
        })
    };
    let recv = move || {
        open(select! {
            recv(rx0) -> message => message,
            recv(rx1) -> message => message,
            recv(rx2) -> message => message,
            recv(rx3) -> message => message,
        })
    };
    stream(vec![send; 4], vec![recv; 4], count)
}

pub(super) fn rows() -> Vec<Row> {
    let about = "64 threads to one, capacity 16";
    let senders = Row::new("crowd-64-to-1", about, many_senders(Some(16), 64), peers::mpsc(16, 64));

    let about = "One thread to 64, capacity 0";
    let receivers = pool_row("crowd-1-to-64", about, 0, 64, Duration::ZERO);

    let about = "Four threads select on each side of four shared channels, capacity 1024";
    let ours = Contender::ours(select_on_both_sides);
    let select = Row::new("crowd-select", about, ours, multiplex::select_on_both_sides());

    let rows = [
        pool_of_four("crowd-pool-of-4").target(THREADS, 0.9, 1.1),
        senders.target(THREADS, 0.8, 1.2),
        receivers.target(THREADS, 1.4, None),
        four_to_four(0).target(THREADS, 1.4, None),
        four_to_four(1).target(THREADS, 1.4, None),
    ];
    let mut rows = Vec::from(rows.map(|row| row.beside(FastestPeer)));
    rows.push(select.target(Named("crossbeam"), 1.4, None));
    rows
}
