//! Async tasks.

use chanmux::prelude::*;
use chanmux::{Receiver, Sender, channel, mpmc, mpsc, oneshot};
use chanmux_bench_harness::drive::channels::CAPACITY;
use chanmux_bench_harness::drive::many_tasks::{
    QUEUE_CAPACITY, StreamRx, TOKENS, actor, groups, task_pool, token_ring,
};
use chanmux_bench_harness::drive::message::open;
use chanmux_bench_harness::drive::tasks::Budget::Cooperative;
use chanmux_bench_harness::drive::tasks::{task_ping_pong, task_to_task, thread_to_task, wrap};
use chanmux_bench_harness::peers::tasks as peers;
use chanmux_bench_harness::row::Against::{BestOf, FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Row};
use chanmux_bench_harness::task_ends;

task_ends!(RingTx(Sender<M>).send_async, RingRx(Receiver<M>).recv_async);
task_ends!(
    #[derive(Clone)] MpscTx(mpsc::Sender<M>).send_async,
    MpscRx(mpsc::Receiver<M>).recv_async
);
task_ends!(MpmcTx(mpmc::Sender<M>).send_async, MpmcRx(mpmc::Receiver<M>).recv_async);

fn ring(capacity: usize) -> (RingTx<u64>, RingRx<u64>) {
    wrap(channel(capacity), RingTx, RingRx)
}

pub(super) fn pairs() -> Vec<Row> {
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
        .target(Named("kanal"), 0.85, 1.1)
        .beside(FastestPeer)
        .in_go("ping-pong");

    [between, across, ping_pong].map(|row| row.target(Named("tokio"), 1.0, None)).into()
}

fn groups_row(capacity: usize) -> Row {
    let channel = move || wrap(mpsc::bounded(capacity), MpscTx, MpscRx);
    Row::new(
        &format!("tasks-groups-capacity-{capacity}"),
        &format!("32 groups of 8 tasks that send to one, capacity {capacity}"),
        Contender::ours(move |count| groups(channel, Cooperative, count)),
        peers::in_groups(capacity),
    )
}

pub(super) fn many() -> Vec<Row> {
    let about = "A ring of 100 tasks passes 4 tokens round, capacity 4";
    let ours = Contender::ours(|count| token_ring(|| ring(TOKENS), Cooperative, count));
    let ring = Row::new("tasks-ring", about, ours, peers::in_a_ring()).reporting(&["ns per hop"]);

    let about = "A task calls an actor task, with a new `oneshot` for each request";
    let ours = Contender::ours(|count| {
        let ends = wrap(mpsc::bounded(QUEUE_CAPACITY), MpscTx, MpscRx);
        actor(ends, oneshot, |tx, value| open(tx.send(value)), Cooperative, count)
    });
    let actor = Row::new("tasks-actor", about, ours, peers::actors()).reporting(&["ns per call"]);

    let about = "One task to 1,000 that wait in `recv_async` on one channel, capacity 64";
    let ours = Contender::ours(|count| {
        let (tx, rx) = mpmc::bounded(QUEUE_CAPACITY);
        task_pool(MpmcTx(tx), || MpmcRx(rx.clone()), Cooperative, count)
    });
    let receivers = Row::new("tasks-1000-receivers", about, ours, peers::pool_of_receivers());

    let about = "One task to 1,000 that each have a stream of one channel, capacity 64";
    let ours = Contender::ours(|count| {
        let (tx, rx) = mpmc::bounded(QUEUE_CAPACITY);
        task_pool(MpmcTx(tx), || StreamRx::new(rx.clone().into_stream()), Cooperative, count)
    });
    let streams = Row::new("tasks-1000-streams", about, ours, peers::pool_of_streams());

    let one_receiver = |row: Row| {
        row.target(BestOf(&["tokio", "async-channel"]), 1.0, None).target(Named("kanal"), None, 1.0)
    };
    let shared_receivers = BestOf(&["async-channel", "flume"]);
    let rows = [
        one_receiver(groups_row(1)),
        one_receiver(groups_row(100)),
        one_receiver(ring),
        actor.target(Named("tokio"), 1.0, 1.5),
        receivers.target(shared_receivers, 1.0, 1.5),
        streams.target(shared_receivers, 0.8, 1.2),
    ];
    rows.map(|row| row.beside(FastestPeer)).into()
}
