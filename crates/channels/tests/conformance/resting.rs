//! A wait that can make no progress sleeps, whatever else it names.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;

use chanmux::prelude::*;
use chanmux::{Event, Miss, SendError, Watcher, aggregate, all, broadcast, distribute, never};
use chanmux_testkit::{BRIEF, ManualTask, watchdog};

use crate::awaiting::{AwaitMessage, AwaitRoom};
use crate::harness::{Input, Kind, Output};
use crate::kinds::{MPMC, MPSC, ZERO};
use crate::message::{Message, message};
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit};

/// More attempts than a wait makes on its way to sleep.
const TOO_MANY: usize = 40;

/// An input and an output that counts attempts. It is ready only once it is stopped, or has been
/// attempted too often, so that a wait which spins ends too.
#[derive(Default)]
struct Probe {
    attempts: AtomicUsize,
    stopped: AtomicBool,
    changed: Event,
}

impl Probe {
    fn attempt(&self) -> Result<(), Miss> {
        let is_spinning = self.attempts.fetch_add(1, SeqCst) >= TOO_MANY;
        (is_spinning || self.stopped.load(SeqCst)).then_some(()).ok_or(Miss::NotReady)
    }

    /// Checks that `wait` falls asleep on a thread, and then returns `true` when this is ready.
    fn check_thread(&self, way: impl std::fmt::Debug, wait: impl FnOnce() -> bool + Send) {
        thread::scope(|scope| {
            let waiter = asleep(scope, wait);
            let attempts = self.attempts.load(SeqCst);
            self.stopped.store(true, SeqCst);
            self.changed.emit();
            assert!(waiter.join().unwrap(), "{way:?}");
            assert!(attempts < TOO_MANY, "{way:?} spins");
        });
        self.stopped.store(false, SeqCst);
        self.attempts.store(0, SeqCst);
    }

    fn check_task<T>(&self, way: impl std::fmt::Debug, wait: impl Future<Output = T>) {
        let mut task = ManualTask::start(wait);
        assert!(!task.run() && !task.is_woken(), "a task's {way:?} keeps waking itself");
        self.attempts.store(0, SeqCst);
    }
}

impl IChannel for &Probe {
    type Item = Message;

    fn attempt_recv(&mut self) -> Result<Message, Miss> {
        self.attempt().map(|()| message(99))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.changed);
    }

    fn close(&mut self) {}
}

impl OChannel for &Probe {
    type Item = Message;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        self.attempt()
    }

    fn commit(&mut self, _: Message) -> Result<(), SendError<Message>> {
        Ok(())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.changed);
    }

    fn close(&mut self) {}
}

/// Names a channel that it has no use for.
struct Muted<C>(C);

impl<C: IChannel> IChannel for Muted<C> {
    type Item = C::Item;

    fn attempt_recv(&mut self) -> Result<C::Item, Miss> {
        Err(Miss::NotReady)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.muted(|watcher| self.0.watch(watcher));
    }

    fn close(&mut self) {}
}

impl<C: OChannel> OChannel for Muted<C> {
    type Item = C::Item;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        Err(Miss::NotReady)
    }

    fn commit(&mut self, value: C::Item) -> Result<(), SendError<C::Item>> {
        Err(SendError(value))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.muted(|watcher| self.0.watch(watcher));
    }

    fn close(&mut self) {}
}

/// Checks each way of waiting for a message, with `idle` among the inputs.
fn sleeps_beside_input(idle: Input<'_>) {
    let probe = Probe::default();
    let mut rx = aggregate((idle, &probe)).boxed();
    for way in Receive::SLEEPING {
        probe.check_thread(way, || way.next(&mut rx) == Some(99));
    }
    for way in AwaitMessage::ALL {
        probe.check_task(way, way.next(&mut rx));
    }
    assert!(rx.recv_timeout(BRIEF).is_err(), "the wait spins after its first sleep");
}

/// Checks each way of waiting for room, with `idle` among the outputs.
fn sleeps_beside_output(idle: Output<'_>) {
    let probe = Probe::default();
    let mut tx = distribute((idle, &probe)).boxed();
    for way in Transmit::SLEEPING {
        probe.check_thread(way, || way.send(&mut tx, message(1)));
    }
    for way in AwaitRoom::ALL {
        probe.check_task(way, way.send(&mut tx, message(1)));
    }
    assert!(tx.send_timeout(message(1), BRIEF).is_err(), "the wait spins after its first sleep");
}

/// Runs `check` on an input whose sender has filled it and, if it is bounded, waits to send more.
fn with_messages(kind: Kind, check: impl FnOnce(Input<'_>)) {
    kind.open(1, |mut tx, rx| {
        thread::scope(|scope| {
            asleep(scope, || tx.send_all((0..3).map(message)).is_ok());
            check(rx);
        });
    });
}

/// Runs `check` on an output that has room, which at zero capacity takes a receiver that waits.
fn with_room(kind: Kind, check: impl FnOnce(Output<'_>)) {
    kind.open(1, |tx, mut rx| {
        thread::scope(|scope| {
            let receiver = asleep(scope, || Receive::Blocking.next(&mut rx));
            check(tx);
            assert_eq!(receiver.join().unwrap(), None);
        });
    });
}

pub fn a_wait_sleeps_beside_a_closed_input(kind: Kind) {
    kind.open(1, |tx, rx| {
        drop(tx);
        sleeps_beside_input(rx);
    });
}

pub fn a_wait_sleeps_beside_a_used_up_input(kind: Kind) {
    with_messages(kind, |rx| sleeps_beside_input(rx.take(0).boxed()));
}

pub fn a_wait_sleeps_beside_a_held_message(kind: Kind) {
    with_messages(kind, |rx| {
        let incomplete = all((rx.exclusive(), never::<()>().exclusive()));
        sleeps_beside_input(incomplete.map(|(message, ())| message).boxed());
    });
}

pub fn a_wait_sleeps_beside_a_muted_input(kind: Kind) {
    with_messages(kind, |rx| sleeps_beside_input(IChannel::boxed(Muted(rx))));
    kind.open(1, |tx, rx| {
        drop(tx);
        sleeps_beside_input(IChannel::boxed(Muted(rx)));
    });
}

pub fn a_wait_sleeps_beside_a_closed_output(kind: Kind) {
    kind.open(1, |tx, rx| {
        drop(rx);
        sleeps_beside_output(tx);
    });
}

pub fn a_wait_sleeps_beside_room_that_it_cannot_use(kind: Kind) {
    with_room(kind, |tx| {
        let (mut full, _rx) = chanmux::channel(1);
        full.send(message(0)).unwrap();
        sleeps_beside_output(broadcast((tx.exclusive(), full)).boxed());
    });
}

pub fn a_wait_sleeps_beside_a_muted_output(kind: Kind) {
    with_room(kind, |tx| sleeps_beside_output(OChannel::boxed(Muted(tx))));
}

#[test]
fn a_wait_sleeps_beside_a_held_slot_and_stalled_receivers() {
    let _watchdog = watchdog();
    chanmux::set_spinning(false);
    let (tx, rx) = chanmux::mpmc::bounded(3);
    let _stalled = [(); 2].map(|()| ManualTask::start(rx.recv_async()));
    tx.send(message(0)).unwrap();
    let incomplete = all((tx.slots(), never::<Message>().exclusive()));
    sleeps_beside_input(incomplete.map(|(_, message)| message).boxed());
}

#[test]
fn a_wait_sleeps_beside_a_slot_that_someone_else_holds() {
    let _watchdog = watchdog();
    for kind in [MPSC, MPMC, ZERO] {
        kind.share(1, 2, |mut tx, mut rx| {
            thread::scope(|scope| {
                let (mut holder, other) = (tx.remove(0), tx.remove(0));
                asleep(scope, || Receive::Blocking.next(&mut rx[0]));
                let _slot = holder.reserve().unwrap();
                sleeps_beside_output(other);
            });
        });
    }
}

#[test]
fn a_broadcast_sleeps_when_one_receiver_waits_on_two_of_its_zero_capacity_outputs() {
    let _watchdog = watchdog();
    ZERO.open(0, |left_tx, left| {
        ZERO.open(0, |right_tx, right| {
            thread::scope(|scope| {
                asleep(scope, || aggregate((left, right)).recv().is_ok());
                let both = broadcast((left_tx.exclusive(), right_tx.exclusive()));
                sleeps_beside_output(both.boxed());
            });
        });
    });
}
