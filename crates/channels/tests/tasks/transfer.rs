//! Messages between tasks and threads.

use std::task::Poll;
use std::thread;

use chanmux::{RecvError, SendError, mpmc, select_async};
use chanmux_testkit::{Bell, heap_use, watchdog};

use crate::executors::EXECUTORS;
use crate::{Rx, Tx, fill};

const COUNT: u32 = 500;

on_flavours!(all: task_to_task, thread_to_task, task_to_thread, closing_wakes_a_receiving_task);
on_flavours!(limited: closing_wakes_a_sending_task);
on_flavours!(bounded: waiting_tasks_allocate_nothing);

async fn produce<O: Tx>(mut tx: O) -> O {
    for n in 0..COUNT {
        tx.send_async(n).await.unwrap();
    }
    tx
}

async fn consume<I: Rx>(mut rx: I) -> I {
    for n in 0..COUNT {
        assert_eq!(rx.recv_async().await, Ok(n));
    }
    rx
}

fn task_to_task(mut tx: impl Tx, mut rx: impl Rx) {
    for executor in EXECUTORS {
        (tx, rx) = executor.both(produce(tx), consume(rx));
    }
}

fn thread_to_task(mut tx: impl Tx, rx: impl Rx) {
    thread::spawn(move || tx.send_all((0..3).flat_map(|_| 0..COUNT)));
    let mut rx = EXECUTORS.into_iter().fold(rx, |rx, executor| executor.run(consume(rx)));
    assert_eq!(rx.recv(), Err(RecvError));
}

fn task_to_thread(tx: impl Tx, mut rx: impl Rx) {
    let reader = thread::spawn(move || rx.messages().eq((0..3).flat_map(|_| 0..COUNT)));
    drop(EXECUTORS.into_iter().fold(tx, |tx, executor| executor.run(produce(tx))));
    assert!(reader.join().unwrap());
}

fn closing_wakes_a_receiving_task(tx: impl Tx, mut rx: impl Rx) {
    let (bell, mut receive) = (Bell::default(), rx.recv_async());
    assert_eq!((bell.poll(&mut receive), bell.rings()), (Poll::Pending, 0));
    drop(tx);
    assert_ne!(bell.rings(), 0);
    assert_eq!(bell.poll(&mut receive), Poll::Ready(Err(RecvError)));
}

fn closing_wakes_a_sending_task(mut tx: impl Tx, mut rx: impl Rx) {
    fill(&mut tx, || 0);
    let (bell, mut send) = (Bell::default(), tx.send_async(7));
    assert_eq!((bell.poll(&mut send), bell.rings()), (Poll::Pending, 0));
    rx.close();
    assert_ne!(bell.rings(), 0);
    assert_eq!(bell.poll(&mut send), Poll::Ready(Err(SendError(7))));
}

/// Allocations in `rounds` of a receive that waits, a select that waits, and three sends.
fn allocations(mut tx: impl Tx, mut rx: impl Rx, rounds: u32) -> usize {
    let bell = Bell::default();
    let mut exchange = |rounds| {
        let mut reader = std::pin::pin!(async {
            for n in 0..rounds {
                assert_eq!(rx.recv_async().await, Ok(n));
                assert_eq!(select_async! { recv(rx) -> message => message }, Ok(n));
                assert_eq!(rx.recv_async().await, Ok(n));
            }
        });
        let mut writer = std::pin::pin!(async {
            for n in (0..rounds).flat_map(|n| [n; 3]) {
                tx.send_async(n).await.unwrap();
            }
        });
        let mut both = futures::future::join(&mut reader, &mut writer);
        while bell.poll(&mut both).is_pending() {}
    };
    exchange(10);
    heap_use(|| exchange(rounds)).allocations
}

fn waiting_tasks_allocate_nothing(tx: impl Tx, rx: impl Rx) {
    assert_eq!(allocations(tx, rx, 1000), 0);
}

/// Tasks at zero capacity share a pool with those of other tests, which can borrow from it.
#[test]
fn tasks_at_zero_capacity_allocate_nothing_per_message() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let count = allocations(tx, rx, 3000);
    assert!(count < 100, "{count}");
}

#[test]
fn a_pool_of_tasks_receives_each_message_once() {
    let _watchdog = watchdog();
    for (executor, capacity) in EXECUTORS.into_iter().flat_map(|one| [(one, 0), (one, 2)]) {
        let (tx, rx) = mpmc::bounded(capacity);
        let worker = |tx: mpmc::Sender<u32>, rx: mpmc::Receiver<u32>| async move {
            let take = async {
                let mut taken = Vec::new();
                while let Ok(n) = rx.recv_async().await {
                    taken.push(n);
                }
                taken
            };
            futures::join!(take, async { drop(produce(tx).await) }).0
        };
        let (mut all, rest) = executor.both(worker(tx.clone(), rx.clone()), worker(tx, rx));
        all.extend(rest);
        all.sort_unstable();
        assert!(all.into_iter().eq((0..COUNT).flat_map(|n| [n, n])));
    }
}

#[test]
fn futures_are_send_if_the_message_is() {
    use std::cell::Cell;
    use std::rc::Rc;

    use chanmux::task::{RecvFuture, RecvStream, SendFuture, SendSink};
    use chanmux::{Receiver, Sender, mpsc};
    use static_assertions::{assert_impl_all, assert_not_impl_any};

    macro_rules! check {
        ($($wrapper:ident<$end:ty>),*) => {$(
            const _: () = { type T = Cell<u8>; assert_impl_all!($wrapper<$end>: Send, Unpin); };
            const _: () = { type T = Rc<u8>; assert_not_impl_any!($wrapper<$end>: Send); };
        )*};
    }

    check!(RecvFuture<&mut Receiver<T>>, SendFuture<&mut Sender<T>>);
    check!(RecvFuture<&mut mpsc::Receiver<T>>, SendFuture<&mpsc::Sender<T>>);
    check!(RecvFuture<&mpmc::Receiver<T>>, SendFuture<&mpmc::Sender<T>>);
    check!(RecvStream<Receiver<T>>, SendSink<Sender<T>>);
}
