//! Combinators, adapters and signals, awaited.

use std::thread;

use chanmux::prelude::*;
use chanmux::{
    Any2, ChannelSet, aggregate, all, any, broadcast, channel, distribute, from_iter, mpmc, mpsc,
};
use chanmux_testkit::{Bell, watchdog};
use futures::StreamExt;

use crate::executors::EXECUTORS;
use crate::{Rx, Tx};

const COUNT: u32 = 200;

/// A receiver that a thread fills with `0..COUNT`.
fn fed<I>((mut tx, rx): (impl Tx, I)) -> I {
    thread::spawn(move || tx.send_all(0..COUNT));
    rx
}

/// What a task reads from `make()`, on each executor.
fn read<T: Send + 'static, I: Rx<T>>(make: impl Fn() -> I) -> [Vec<T>; 3] {
    let _watchdog = watchdog();
    EXECUTORS.map(|executor| executor.run(make().into_stream().collect()))
}

async fn write(mut tx: impl Tx) {
    for n in 0..COUNT {
        tx.send_async(n).await.unwrap();
    }
}

#[test]
fn any_yields_each_input_in_its_order() {
    for got in read(|| any((fed(channel(1)), fed(mpmc::bounded(0))))) {
        let (a, b): (Vec<_>, Vec<_>) = got.into_iter().partition(|one| matches!(one, Any2::A(_)));
        assert!(a.into_iter().eq((0..COUNT).map(Any2::A)));
        assert!(b.into_iter().eq((0..COUNT).map(Any2::B)));
    }
}

#[test]
fn all_joins_its_inputs() {
    let join = || all((fed(channel(1)), fed(mpsc::bounded(3)), fed(mpmc::bounded(0)).exclusive()));
    for got in read(join) {
        assert!(got.into_iter().eq((0..COUNT).map(|n| (n, n, n))));
    }
}

#[test]
fn aggregate_merges_boxed_inputs() {
    let merge = || aggregate(vec![fed(channel(2)).boxed(), fed(mpsc::unbounded()).boxed()]);
    for mut got in read(merge) {
        got.sort_unstable();
        assert!(got.into_iter().eq((0..COUNT).flat_map(|n| [n, n])));
    }
}

#[test]
fn a_set_yields_each_members_messages_and_then_its_end() {
    for mut got in read(|| ChannelSet::from_iter([0, 1, 5].map(|room| fed(mpmc::bounded(room))))) {
        got.sort_by_key(|&(key, _)| key);
        let expected = (0..3).flat_map(|_| (0..COUNT).map(Some).chain([None]));
        assert!(got.into_iter().map(|(_, news)| news.ok()).eq(expected));
    }
}

#[test]
fn adapters_run_in_the_task() {
    let chain =
        || fed(channel(1)).filter(|n| n % 2 == 0).map(|n| n / 2).flat_map(|n| [n, n]).take(9);
    assert_eq!(read(chain), [[0, 0, 1, 1, 2, 2, 3, 3, 4]; 3]);
}

#[test]
fn a_filter_that_rejects_everything_lets_other_tasks_run() {
    let (bell, mut nothing) = (Bell::default(), from_iter(0u64..).filter(|_| false));
    assert!(bell.poll(&mut nothing.recv_async()).is_pending());
    assert_eq!(bell.rings(), 1);
}

#[test]
fn broadcast_reaches_every_output() {
    let _watchdog = watchdog();
    for executor in EXECUTORS {
        let ((a_tx, a), (b_tx, b)) = (channel(1), mpmc::bounded(2));
        let both = futures::future::join(a.into_stream().collect(), b.into_stream().collect());
        let ((), got) = executor.both(write(broadcast((a_tx, b_tx.exclusive()))), both);
        assert_eq!(got, (Vec::from_iter(0..COUNT), Vec::from_iter(0..COUNT)));
    }
}

#[test]
fn distribute_gives_each_message_to_one_output() {
    let _watchdog = watchdog();
    for (executor, room) in EXECUTORS.into_iter().flat_map(|one| [(one, 0), (one, 1)]) {
        let ((a_tx, a), (b_tx, b)) = (mpmc::bounded(room), mpmc::bounded(room));
        let merged = aggregate((a, b)).into_stream().collect::<Vec<_>>();
        let ((), mut got) = executor.both(write(distribute((a_tx, b_tx))), merged);
        got.sort_unstable();
        assert!(got.into_iter().eq(0..COUNT));
    }
}

#[test]
fn a_task_awaits_a_message_and_room_together() {
    let _watchdog = watchdog();
    for executor in EXECUTORS {
        let (mut tx, rx) = channel(1);
        let relay = async move {
            let mut both = all((fed(channel(1)), tx.slots()));
            while let Ok((n, slot)) = both.recv_async().await {
                slot.send(n + 1);
            }
        };
        let ((), got) = executor.both(relay, rx.into_stream().collect::<Vec<_>>());
        assert!(got.into_iter().eq(1..=COUNT));
    }
}

#[test]
fn signals_wake_a_task() {
    fn wakes(mut signal: impl IChannel + chanmux::Awaitable, fire: impl FnOnce()) {
        let (bell, mut receive) = (Bell::default(), signal.recv_async());
        assert!(bell.poll(&mut receive).is_pending() && bell.rings() == 0);
        fire();
        assert_ne!(bell.rings(), 0);
        assert!(matches!(bell.poll(&mut receive), std::task::Poll::Ready(Ok(_))));
    }

    let (token, group) = (chanmux::CancellationToken::new(), chanmux::WaitGroup::new());
    wakes(token.child(), || token.cancel());
    group.add(1);
    wakes(&group, || group.done());
    let (tx, rx) = chanmux::oneshot();
    wakes(rx, || tx.send(1).unwrap());
    let (tx, mut rx) = chanmux::watch(0);
    let _ = rx.try_recv();
    wakes(rx, || tx.send(1).unwrap());
    let (tx, rx) = mpsc::unbounded::<u8>();
    wakes(tx.closed(), || drop(rx));
}
