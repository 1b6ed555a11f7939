//! Ten times the messages, channels and threads. A ratio of 1x means that the cost stayed flat.

use chanmux_bench_harness::drive::channels::{CAPACITY, FEEDERS};
use chanmux_bench_harness::peers::{channels, multiplex};
use chanmux_bench_harness::row::Against::Named;
use chanmux_bench_harness::row::{Contender, Row, answers_to};

use super::multiplex::aggregate_of_vec;
use super::streams::{many_of_both, ring};

const BASE: &str = "chanmux/at-a-tenth";

/// Ours at both sizes, and likewise `library` for scale. Both closures take the size, 1 or 10.
fn row(
    name: &str,
    about: &str,
    ours: impl Fn(usize) -> Contender,
    library: &str,
    peers: impl Fn(usize) -> Vec<Contender>,
) -> Row {
    let theirs = |size| {
        let found = peers(size).into_iter().find(|peer| answers_to(&peer.name, library));
        found.expect("the library runs this workload")
    };
    let others = vec![
        ours(1).reference(BASE),
        theirs(10).reference(library),
        theirs(1).reference(&format!("{library}/at-a-tenth")),
    ];
    Row { weighed: true, ..Row::new(name, about, ours(10), others).beside(Named(BASE)) }
}

pub(super) fn rows() -> Vec<Row> {
    let messages = row(
        "10x-messages",
        "One thread to another, capacity 1024, with ten times the messages",
        |size| ring::<u64>(CAPACITY).times(size as u64),
        "crossbeam",
        |size| channels::spsc(CAPACITY).into_iter().map(|peer| peer.times(size as u64)).collect(),
    );
    let channels = row(
        "10x-channels",
        "40 busy channels merged into one against 4, fed by 4 threads",
        |size| aggregate_of_vec(4 * size),
        "crossfire",
        |size| multiplex::merge(4 * size, FEEDERS),
    );
    let threads = row(
        "10x-threads",
        "40 threads to 40 against 4 to 4, capacity 1024",
        |size| many_of_both(Some(CAPACITY), 4 * size),
        "crossbeam",
        |size| channels::mpmc(CAPACITY, 4 * size),
    );
    vec![Row { count: Some(500_000), ..messages }, channels, threads]
}
