//! Channels that carry one message: the time to make and drop one, and the heap that it holds.

use chanmux::prelude::*;
use chanmux::{mpmc, mpsc, oneshot};
use chanmux_bench_harness::drive::lifetime::{heap_held, use_once, use_oneshot};
use chanmux_bench_harness::drive::message::open;
use chanmux_bench_harness::ends;
use chanmux_bench_harness::peers::lifetime as peers;
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Row};

fn make_row(name: &str, channel: &str, ours: Contender, peers: Vec<Contender>) -> Row {
    let about = format!("One thread makes {channel}, sends, receives and drops it");
    Row::new(name, &about, ours, peers).reporting(&["ns per channel"])
}

fn heap_row(name: &str, channel: &str, ours: Contender, peers: Vec<Contender>) -> Row {
    let about = format!("The heap of {channel} that has carried a message");
    let row = Row::new(name, &about, ours, peers).reporting(&["bytes per channel"]);
    // The driver takes no count, so there is nothing to calibrate.
    Row { unit: "B", count: Some(1), ..row }
}

pub(super) fn rows() -> Vec<Row> {
    let channel = || {
        let (tx, mut rx) = oneshot();
        (move |value| open(tx.send(value)), move || open(rx.try_recv()))
    };
    let ours = Contender::ours(move |count| use_oneshot(channel, count));
    let oneshot = make_row("make-oneshot", "a `oneshot`", ours, peers::make_oneshot());

    let ours = Contender::ours(|count| use_once(|| ends!(mpmc::bounded(1)), count));
    let bounded = make_row("make-bounded", "an `mpmc::bounded(1)`", ours, peers::make_bounded());

    let ours = Contender::ours(|count| use_once(|| ends!(mpsc::unbounded()), count));
    let unbounded =
        make_row("make-unbounded", "an `mpsc::unbounded`", ours, peers::make_unbounded());

    let ours = Contender::ours(|_| heap_held(|| ends!(mpmc::bounded(8))));
    let bounded_heap =
        heap_row("heap-bounded", "an `mpmc::bounded(8)`", ours, peers::heap_bounded(8));

    let ours = Contender::ours(|_| heap_held(|| ends!(mpmc::unbounded())));
    let unbounded_heap =
        heap_row("heap-unbounded", "an `mpmc::unbounded`", ours, peers::heap_unbounded());

    let rows = [
        oneshot.target(Named("tokio"), 0.9, 1.2),
        bounded.target(Named("crossbeam"), 1.0, None).target(Named("kanal"), None, 1.0),
        unbounded.target(Named("std"), 1.0, None).target(Named("kanal"), None, 1.0),
        // The aims stand for 500 and 600 bytes, where crossbeam takes 768 and 1,016.
        bounded_heap.target(Named("crossbeam"), 1.0, 1.53),
        unbounded_heap.target(Named("crossbeam"), 1.0, 1.69),
    ];
    rows.map(|row| row.beside(FastestPeer)).into()
}
