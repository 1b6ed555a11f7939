//! Publishing to tasks.

use chanmux::prelude::*;
use chanmux::topic;
use chanmux_bench_harness::drive::channels::CAPACITY;
use chanmux_bench_harness::drive::message::open;
use chanmux_bench_harness::drive::tasks::Budget::Cooperative;
use chanmux_bench_harness::drive::tasks::{Delivery, TaskRx};
use chanmux_bench_harness::drive::topics::{SUBSCRIBERS, publish};
use chanmux_bench_harness::peers::topics as peers;
use chanmux_bench_harness::row::Against::BestOf;
use chanmux_bench_harness::row::{Contender, Row};

struct Subscriber(topic::Receiver<u64>);

impl TaskRx for Subscriber {
    #[inline(always)]
    async fn recv(&mut self) -> impl Delivery {
        open(self.0.recv_async().await)
    }
}

fn row(subscribers: usize) -> Row {
    let ours = Contender::ours(move |count| {
        let (tx, rx) = topic(CAPACITY);
        let receivers = vec![rx; subscribers].into_iter().map(Subscriber).collect();
        publish(move |value| open(tx.send(value)), receivers, Cooperative, count)
    });
    Row::new(
        &format!("topic-{subscribers}"),
        &format!("One task publishes every message to {subscribers}, capacity 1024"),
        ours,
        peers::publishers(subscribers),
    )
    .target(BestOf(&["tokio", "async-broadcast"]), 1.0, 2.0)
}

pub(super) fn rows() -> Vec<Row> {
    SUBSCRIBERS.map(row).into()
}
