//! Rare orders of events, fixed by wakers and channels that act when they are called.

use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

use chanmux::{Miss, SendError, TryRecvError, Watcher, broadcast, mpmc, prelude::*};
use chanmux_testkit::{Bell, panic_message, watchdog};

/// Runs a closure the first time that it is woken or watched.
#[derive(Default)]
struct Once(Mutex<Option<Box<dyn FnOnce() + Send>>>);

impl Once {
    fn set(&self, action: impl FnOnce() + Send + 'static) {
        *self.0.lock().unwrap() = Some(Box::new(action));
    }

    fn run(&self) {
        let action = self.0.lock().unwrap().take();
        action.into_iter().for_each(|action| action());
    }
}

impl Wake for Once {
    fn wake(self: Arc<Self>) {
        self.run();
    }
}

impl OChannel for &Once {
    type Item = u32;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        Ok(())
    }

    fn commit(&mut self, _: u32) -> Result<(), SendError<u32>> {
        Ok(())
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {
        self.run();
    }

    fn close(&mut self) {}
}

impl ExclusiveOutput for &Once {}
impl Awaitable for Once {}

/// Leaves `future` pending, with a waker that runs `action`.
fn pend(future: &mut (impl Future + Unpin), action: impl FnOnce() + Send + 'static) {
    let once = Arc::new(Once::default());
    once.set(action);
    let waker = Waker::from(once);
    assert!(std::pin::Pin::new(future).poll(&mut Context::from_waker(&waker)).is_pending());
}

#[test]
fn a_close_wakes_the_waiters_behind_a_panicking_waker() {
    for capacity in [0, 1] {
        let (bell, (tx, rx)) = (Bell::default(), mpmc::bounded::<u8>(capacity));
        let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
        pend(&mut first, || panic!("bad waker"));
        assert!(bell.poll(&mut second).is_pending());
        assert_eq!(panic_message(|| tx.close()), "bad waker");
        assert_eq!(bell.rings(), 1);
    }
}

#[test]
fn a_slot_at_zero_capacity_fails_in_the_middle_of_a_close() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
    let ((seen_tx, seen), mut late, drain) = (mpmc::unbounded(), tx.clone(), rx.clone());
    pend(&mut first, move || seen_tx.send((drain.try_recv(), late.commit(5))).unwrap());
    pend(&mut second, || {});
    let _slots = [tx.reserve().unwrap(), tx.reserve().unwrap()];
    tx.close();
    assert_eq!(seen.try_recv(), Ok((Err(TryRecvError::Disconnected), Err(SendError(5)))));
}

#[test]
fn a_claimed_task_sleeps_until_its_sender_has_the_value() {
    let _watchdog = watchdog();
    let (bell, (tx, rx)) = (Bell::default(), mpmc::bounded(0));
    let mut receiving = rx.recv_async();
    assert!(bell.poll(&mut receiving).is_pending());
    let slot = tx.reserve().unwrap();
    assert_eq!((bell.poll(&mut receiving), bell.rings()), (Poll::Pending, 0));
    slot.send(1);
    assert!(bell.rings() > 0);
    assert_eq!(bell.poll(&mut receiving), Poll::Ready(Ok(1)));
}

#[test]
fn a_channel_that_is_wanted_again_in_mid_poll_gets_the_new_waker() {
    let _watchdog = watchdog();
    let ((a, a_rx), (b, b_rx)) = (mpmc::bounded(1), mpmc::bounded(1));
    assert_eq!((a.send(0), b.send(0)), (Ok(()), Ok(())));
    // These take the wake-ups, so that the broadcast's own entries stay as they are.
    let mut ahead = [&a, &a, &b, &b].map(|tx| tx.send_async(9));
    ahead.iter_mut().for_each(|sending| pend(sending, || {}));

    let (old, new, hook) = (Bell::default(), Bell::default(), Once::default());
    let mut output = broadcast(((&a).exclusive(), (&b).exclusive(), &hook));
    let mut sending = output.send_async(1);
    assert!(old.poll(&mut sending).is_pending());

    // The next poll waits first for `b` and then, once the hook has run, for `a` again.
    a_rx.recv().unwrap();
    let (refill, drain) = (a.clone(), b_rx.clone());
    hook.set(move || {
        refill.try_send(2).unwrap();
        drain.recv().unwrap();
    });
    while {
        let rings = new.rings();
        assert!(new.poll(&mut sending).is_pending());
        new.rings() != rings
    } {}
    drop(ahead);
    let before = (old.rings(), new.rings());
    a_rx.recv().unwrap();
    assert_eq!((old.rings(), new.rings()), (before.0, before.1 + 1));
}
