//! Async tasks.

use chanmux::prelude::*;
use chanmux::{Receiver, Sender, channel};
use chanmux_bench_harness::drive::channels::CAPACITY;
use chanmux_bench_harness::drive::message::open;
use chanmux_bench_harness::drive::tasks::Budget::Cooperative;
use chanmux_bench_harness::drive::tasks::{task_ping_pong, task_to_task, thread_to_task};
use chanmux_bench_harness::peers::tasks as peers;
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Row};
use chanmux_bench_harness::task_ends;

task_ends!(RingTx(Sender<u64>).send_async, RingRx(Receiver<u64>).recv_async);

fn ring(capacity: usize) -> (RingTx, RingRx) {
    let (tx, rx) = channel(capacity);
    (RingTx(tx), RingRx(rx))
}

pub(super) fn rows() -> Vec<Row> {
    let about = "One task to another on two tokio workers, capacity 1024";
    let ours = Contender::ours(|count| task_to_task(ring(CAPACITY), Cooperative, count));
    let between = Row::new("task-to-task", about, ours, peers::between_tasks())
        .target(FastestPeer, 1.0, 1.5)
        .in_go("stream 1 1 1024");

    let about = "A blocking thread to a tokio task, capacity 1024";
    let ours = Contender::ours(|count| {
        let (RingTx(mut tx), rx) = ring(CAPACITY);
        thread_to_task(move |value| open(tx.send(value)), rx, Cooperative, count)
    });
    let across =
        Row::new("thread-to-task", about, ours, peers::from_thread()).target(FastestPeer, 1.0, 1.5);

    let about = "Two tasks on two tokio workers send a message back and forth, capacity 1";
    let ours = Contender::ours(|count| task_ping_pong(|| ring(1), Cooperative, count));
    let ping_pong = Row::new("task-ping-pong", about, ours, peers::round_trips())
        .reporting(&["ns per round trip"])
        .beside(FastestPeer)
        .in_go("ping-pong");

    [between, across, ping_pong].map(|row| row.target(Named("tokio"), 1.0, None)).into()
}
