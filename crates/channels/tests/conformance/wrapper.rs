//! An output that a user could write: it passes everything on to the sender inside it.

use chanmux::prelude::*;
use chanmux::shared::Rendezvous;
use chanmux::{Miss, SendError, TryRecvError, Watcher, mpmc};
use chanmux_testkit::{ManualTask, watchdog};

pub struct Wrapper<C>(pub C);

impl<C: OChannel> OChannel for Wrapper<C> {
    type Item = C::Item;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.0.attempt_reserve()
    }

    fn commit(&mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        self.0.commit(value)
    }

    fn release(&mut self) {
        self.0.release();
    }

    fn reservation_is_void(&mut self) -> bool {
        self.0.reservation_is_void()
    }

    fn rendezvous(&self) -> Option<&Rendezvous<C::Item>> {
        self.0.rendezvous()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<C: Awaitable> Awaitable for Wrapper<C> {}

#[test]
fn try_recv_finds_a_wrappers_pending_send_async() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let mut tx = Wrapper(tx);
    let mut send = ManualTask::start(tx.send_async(7));
    assert!(!send.run());
    assert_eq!(rx.try_recv(), Ok(7));
    assert_eq!(send.finish(), Some(Ok(())));
}

#[test]
fn dropping_a_wrappers_send_async_takes_its_message_back() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let mut tx = Wrapper(tx);
    drop(ManualTask::start(tx.send_async(7)));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
}
