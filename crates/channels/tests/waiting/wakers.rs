//! A wake-up goes to the right waker, wherever it comes from.

use std::cell::{Cell, RefCell};
use std::sync::mpsc;
use std::task::{Context, RawWaker, RawWakerVTable, Waker};
use std::thread;

use chanmux::prelude::*;
use chanmux::{ChannelSet, channel, coroutine};
use chanmux_testkit::{ManualTask, PATIENCE, thread_id, until_asleep, watchdog};
use futures::channel::oneshot;
use futures::executor::block_on;
use futures::{FutureExt, StreamExt, future};

thread_local! {
    static WAKES: Cell<usize> = const { Cell::new(0) };
    static DROPPED_ON_CLONE: RefCell<Option<oneshot::Sender<()>>> = const { RefCell::new(None) };
}

/// A waker that counts in `WAKES`, and differs from `Waker::noop` only in its table of functions.
fn twin_of_noop() -> Waker {
    static FUNCTIONS: RawWakerVTable = RawWakerVTable::new(clone, wake, wake, |_| {});

    fn clone(data: *const ()) -> RawWaker {
        drop(DROPPED_ON_CLONE.take());
        RawWaker::new(data, &FUNCTIONS)
    }

    fn wake(_: *const ()) {
        WAKES.set(WAKES.get() + 1);
    }

    // SAFETY: the functions never use the pointer, and may be called on any thread.
    unsafe { Waker::new(Waker::noop().data(), &FUNCTIONS) }
}

/// Polls `future` with two wakers that share a pointer, and checks that `serve` wakes the second.
#[track_caller]
fn wakes_the_later_twin(
    mut future: impl Future + Unpin,
    between: impl FnOnce(),
    serve: impl FnOnce(),
) {
    assert!(future.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending());
    between();
    assert!(future.poll_unpin(&mut Context::from_waker(&twin_of_noop())).is_pending());
    let before = WAKES.get();
    serve();
    assert!(WAKES.get() > before, "the later waker was not woken");
}

fn receivers_tell_wakers_with_one_pointer_apart(
    mut tx: impl OChannel<Item = u8>,
    mut rx: impl IChannel<Item = u8> + Awaitable + Unpin,
) {
    wakes_the_later_twin(rx.recv_async(), || {}, || tx.try_send(1).unwrap());
    assert_eq!(rx.try_recv(), Ok(1));
    wakes_the_later_twin((&mut rx).into_stream().next(), || {}, || tx.try_send(2).unwrap());
    assert_eq!(rx.try_recv(), Ok(2));
    let mut set = ChannelSet::from_iter([rx]);
    wakes_the_later_twin(set.recv_async(), || {}, || tx.try_send(3).unwrap());
}

fn senders_tell_wakers_with_one_pointer_apart(
    mut tx: impl OChannel<Item = u8> + Awaitable,
    mut rx: impl IChannel<Item = u8>,
) {
    while tx.try_send(1).is_ok() {}
    wakes_the_later_twin(tx.send_async(1), || {}, || assert_eq!(rx.try_recv(), Ok(1)));
}

on_flavours!(all: receivers_tell_wakers_with_one_pointer_apart);
on_flavours!(limited: senders_tell_wakers_with_one_pointer_apart);

/// The coroutine has no use for its input when the waker changes, and wants it again in that poll.
#[test]
fn an_input_that_was_muted_as_the_waker_changed_wakes_the_new_one() {
    let _watchdog = watchdog();
    let (mut tx, rx) = channel::<u8>(1);
    let ((pause, paused), (resume, resumed)) = (oneshot::channel::<()>(), oneshot::channel::<()>());
    let mut echo = rx.convert(|mut input, mut output| async move {
        future::select(input.recv(), paused).await;
        resumed.await.unwrap_err();
        output.send(input.recv().await.unwrap()).await;
    });
    let between = || {
        drop(pause);
        DROPPED_ON_CLONE.set(Some(resume));
    };
    wakes_the_later_twin(echo.recv_async(), between, || tx.send(1).unwrap());
}

/// A coroutine whose outbox is used by another thread, once `before_sending` has returned there.
fn sent_from_elsewhere(
    before_sending: impl FnOnce() + Send + 'static,
) -> impl IChannel<Item = u8> + Awaitable {
    coroutine(|mut output| async move {
        thread::spawn(move || {
            before_sending();
            block_on(output.send(1));
        });
        future::pending().await
    })
}

#[test]
fn an_outbox_on_another_thread_wakes_a_reading_thread() {
    let (_watchdog, reader) = (watchdog(), thread_id());
    let mut rx = sent_from_elsewhere(move || until_asleep(reader));
    // A timeout on the receive itself would look once more, and find the message.
    let received = chanmux::select_biased! {
        recv(chanmux::after(PATIENCE)) -> _ => None,
        recv(rx) -> result => result.ok(),
    };
    assert_eq!(received, Some(1));
}

#[test]
fn an_outbox_on_another_thread_wakes_a_reading_task() {
    let (_watchdog, (go, gate)) = (watchdog(), mpsc::channel());
    let mut rx = sent_from_elsewhere(move || gate.recv().unwrap());
    let reader = ManualTask::start(rx.recv_async());
    go.send(()).unwrap();
    assert_eq!(reader.finish(), Some(Ok(1)));
}
