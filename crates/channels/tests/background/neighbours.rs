//! A busy task lets tokio's own futures, and its other tasks, have their turn.

use chanmux::prelude::*;
use chanmux::{BoxedInput, ChannelSet, any, from_future, from_iter, from_stream, select_async};
use chanmux_testkit::{BRIEF, watchdog};
use tokio::runtime::{Builder, Runtime};

fn runtimes() -> [Runtime; 2] {
    let several = Builder::new_multi_thread().worker_threads(1).enable_time().build();
    [Builder::new_current_thread().enable_time().build().unwrap(), several.unwrap()]
}

type Input = BoxedInput<'static, ()>;

const WRAPS: [fn(Input) -> Input; 3] = [
    |arm| arm,
    |arm| any([arm]).map(drop).boxed(),
    |arm| ChannelSet::from_iter([arm]).map(drop).boxed(),
];

#[test]
fn tokio_s_sleep_ends_beside_an_arm_that_is_always_ready() {
    let _watchdog = watchdog();
    for (runtime, wrap) in runtimes().iter().flat_map(|it| WRAPS.map(|wrap| (it, wrap))) {
        let task = || async move {
            let mut sleep = wrap(from_future(tokio::time::sleep(BRIEF)).boxed());
            let mut busy = from_iter(0_u64..);
            while select_async! { recv(busy) -> _ => true, recv(sleep) -> _ => false } {}
        };
        runtime.block_on(task());
        runtime.block_on(runtime.spawn(task())).unwrap();
    }
}

#[test]
fn a_tokio_channel_keeps_its_share_beside_an_arm_that_is_always_ready() {
    const BACKLOG: usize = 2000;
    let _watchdog = watchdog();
    for (runtime, wrap) in runtimes().iter().flat_map(|it| WRAPS.map(|wrap| (it, wrap))) {
        let (tx, mut rx) = tokio::sync::mpsc::unbounded_channel();
        (0..BACKLOG).for_each(|_| tx.send(()).unwrap());
        let stream = futures::stream::poll_fn(move |context| rx.poll_recv(context));
        let (mut foreign, mut busy) = (wrap(from_stream(stream).boxed()), from_iter(0_u64..));
        let task = runtime.spawn(async move {
            let (mut own, mut others) = (0, 0);
            while own < BACKLOG {
                select_async! { recv(busy) -> _ => others += 1, recv(foreign) -> _ => own += 1 }
                assert!(others < 3 * BACKLOG, "{own} messages against {others}");
            }
        });
        runtime.block_on(task).unwrap();
    }
}

#[cfg(feature = "tokio")]
mod a_task_with_a_backlog_yields {
    use chanmux::mpmc;
    use futures::{SinkExt, StreamExt};

    use super::*;
    use crate::HOUR;
    use crate::executors::once_pending;

    const BACKLOG: usize = 2000;

    fn backlog() -> (mpmc::Sender<usize>, mpmc::Receiver<usize>) {
        let (tx, rx) = mpmc::unbounded();
        tx.send_all(0..BACKLOG).unwrap();
        (tx, rx)
    }

    /// Checks that `step`, which never has to wait, is pending about as often as tokio's own.
    fn yields(mut step: impl AsyncFnMut()) {
        let (_watchdog, runtime) = (watchdog(), Builder::new_current_thread().build().unwrap());
        let steps = async {
            for _ in 0..BACKLOG {
                step().await;
            }
        };
        let ((), polls) = runtime.block_on(once_pending(steps, || ()));
        assert!((BACKLOG / 256..BACKLOG / 16).contains(&polls), "{polls} polls");
    }

    #[test]
    fn in_receives() {
        let ((_tx, rx), (_other, batches)) = (backlog(), backlog());
        yields(async || _ = rx.recv_async().await.unwrap());
        yields(async || _ = batches.recv_many_async(&mut Vec::new(), 1).await.unwrap());
    }

    #[test]
    fn in_sends() {
        let (tx, _rx) = backlog();
        yields(async || tx.send_async(0).await.unwrap());
        yields(async || tx.reserve_async().await.unwrap().send(0));
    }

    #[test]
    fn in_streams_and_sinks() {
        let (tx, rx) = backlog();
        let (mut sink, mut stream) = (tx.into_sink(), rx.into_stream());
        yields(async || _ = stream.next().await.unwrap());
        yields(async || sink.send(0).await.unwrap());
        yields(async || sink.feed(0).await.unwrap());
    }

    #[test]
    fn in_selects() {
        let (tx, rx) = backlog();
        yields(async || select_async! { recv(rx) -> _ => {} });
        yields(async || select_async! { send(tx, 0) -> _ => {} });
        yields(async || select_async! { recv(rx) -> _ => {}, default(HOUR) => unreachable!() });
    }

    #[cfg(unix)]
    #[test]
    fn on_a_descriptor_that_stays_ready() {
        let (_reader, writer) = std::io::pipe().unwrap();
        yields(async || chanmux::os::writable(&writer).recv_async().await.unwrap().unwrap());
    }
}
