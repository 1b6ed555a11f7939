//! A call that finds nothing leaves another wait's subscription to the same end as it was.

use chanmux::prelude::*;
use chanmux::{ChannelSet, Miss, TryRecvError, Watcher, channel, mpmc, mpsc, oneshot};
use chanmux_testkit::{ManualTask, watchdog};

/// A user's channel that is written with the inner channel's `try_recv`.
struct Trying<C>(C);

impl<C: IChannel> IChannel for Trying<C> {
    type Item = C::Item;

    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        let miss = |error| if error == TryRecvError::Empty { Miss::NotReady } else { Miss::Closed };
        self.0.try_recv().map_err(miss)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<C> Awaitable for Trying<C> {}

/// Checks that a wait on `rx`, alone or in a set, sleeps until `send` and then gets the message.
fn sleeps_and_wakes(in_a_set: bool, rx: impl IChannel<Item = u8>, send: impl FnOnce()) {
    let mut rx = Trying(rx);
    let mut task = ManualTask::start(async {
        match in_a_set {
            true => ChannelSet::from_iter([rx]).recv_async().await.unwrap().1,
            false => rx.recv_async().await,
        }
    });
    assert!(!task.run() && !task.is_woken());
    send();
    assert_eq!(task.finish(), Some(Ok(1)));
}

#[test]
fn a_channel_written_with_try_recv_sleeps_until_its_message() {
    let _watchdog = watchdog();
    for in_a_set in [false, true] {
        let (mut tx, rx) = channel(1);
        sleeps_and_wakes(in_a_set, rx, || tx.send(1).unwrap());
        let (tx, rx) = oneshot();
        sleeps_and_wakes(in_a_set, rx, || tx.send(1).unwrap());
        let (tx, rx) = mpsc::unbounded();
        sleeps_and_wakes(in_a_set, rx, || tx.send(1).unwrap());
        let (tx, rx) = mpmc::bounded(1);
        sleeps_and_wakes(in_a_set, rx, || tx.send(1).unwrap());
        let (tx, rx) = mpmc::bounded(0);
        sleeps_and_wakes(in_a_set, rx, || tx.try_send(1).unwrap());
    }
}
