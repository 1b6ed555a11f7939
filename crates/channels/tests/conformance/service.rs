//! Topics and `ready()` as kinds of channel, and every way of waiting for a source that fires once.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{CancellationToken, Miss, SendError, Watcher, channel, mpmc, mpsc, topic};
use chanmux_testkit::{BRIEF, usage, watchdog};

use crate::awaiting::Receiving;
use crate::harness::{Input, Kind, Room};
use crate::kinds::{aggregated, all_held, any_of_tuple, in_a_set, nested_input};
use crate::message::{Message, message};
use crate::sleeper::asleep;
use crate::ways::time_out_receiving;

/// A topic's sender that closes it when dropped, so that a subscriber can be given that power too.
struct Closer(Arc<topic::Sender<Message>>);

impl Drop for Closer {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl OChannel for Closer {
    type Item = Message;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        (&*self.0).attempt_reserve()
    }

    fn commit(&mut self, value: Message) -> Result<(), SendError<Message>> {
        (&*self.0).commit(value)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        (&*self.0).watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

struct OnlySubscriber(Closer, topic::Receiver<Message>);

impl IChannel for OnlySubscriber {
    type Item = Message;

    fn attempt_recv(&mut self) -> Result<Message, Miss> {
        self.1.attempt_recv().map(Result::unwrap)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.1.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

pub const TOPIC: Kind = Kind::new(Room::Unbounded, |_, _, body| {
    let (tx, rx) = topic(usize::MAX);
    let tx = Arc::new(tx);
    let rx = OnlySubscriber(Closer(Arc::clone(&tx)), rx);
    body(vec![Closer(tx).boxed()], vec![rx.boxed()]);
});

/// A receiver that waits through `ready()` alone.
struct WhenReady<R>(R);

macro_rules! when_ready {
    ($($kind:ident: $receiver:ty = $open:path;)+) => {$(
        impl IChannel for WhenReady<$receiver> {
            type Item = Message;

            fn attempt_recv(&mut self) -> Result<Message, Miss> {
                self.0.ready().attempt_recv()?;
                Ok(self.0.attempt_recv().expect("nobody else receives"))
            }

            fn watch(&mut self, watcher: &mut Watcher<'_>) {
                self.0.ready().watch(watcher);
            }

            fn close(&mut self) {
                self.0.close();
            }
        }

        pub const $kind: Kind = Kind::new(Room::AsAsked, |capacity, _, body| {
            let (tx, rx) = $open(capacity);
            body(vec![tx.boxed()], vec![WhenReady(rx).boxed()]);
        });
    )+};
}

when_ready! {
    READY_OF_SPSC: chanmux::Receiver<Message> = channel;
    READY_OF_MPSC: mpsc::Receiver<Message> = mpsc::bounded;
    READY_OF_MPMC: mpmc::Receiver<Message> = mpmc::bounded;
}

/// Takes a source, and what makes it ready.
type Trial<'t> = &'t dyn for<'a> Fn(Input<'a>, Box<dyn FnOnce() + 'a>);

fn input<'a>(source: impl IChannel + Send + 'a) -> Input<'a> {
    source.map(|_| message(7)).boxed()
}

/// Checks that a timed wait which names `ended` sleeps, by counting its attempts at another arm.
fn assert_rests(mut ended: impl IChannel) {
    struct Idle(usize);

    impl IChannel for Idle {
        type Item = ();

        fn attempt_recv(&mut self) -> Result<(), Miss> {
            self.0 += 1;
            Err(Miss::NotReady)
        }

        fn watch(&mut self, _: &mut Watcher<'_>) {}

        fn close(&mut self) {}
    }

    let mut idle = Idle(0);
    let cost = usage(|| {
        chanmux::select! {
            recv(ended) -> Ok(_) => unreachable!(),
            recv(idle) -> _ => unreachable!(),
            default(4 * BRIEF) => {}
        }
    });
    // A whole spin is about 60 attempts, and one that never ended would make thousands.
    assert!(cost.sleeps <= 3 && idle.0 < 100, "{} attempts, {cost:?}", idle.0);
}

/// Checks every way of waiting, in every combinator, on a source that `open` gives to its argument.
fn conforms(open: impl Fn(Trial<'_>)) {
    let _watchdog = watchdog();
    let wrappers: [fn(Input<'_>) -> Input<'_>; 6] =
        [|bare| bare, any_of_tuple, aggregated, all_held, in_a_set, nested_input];
    for wrap in wrappers {
        for way in Receiving::sleeping() {
            open(&|source, fire| {
                let mut source = wrap(source);
                assert!(source.try_recv().unwrap_err().is_empty());
                thread::scope(|scope| {
                    let waiter = asleep(scope, || way.next(&mut source));
                    fire();
                    assert_eq!(waiter.join().unwrap(), Some(7), "{way:?}");
                });
            });
        }
        open(&|source, _fire| {
            let mut source = wrap(source);
            time_out_receiving(&mut source, BRIEF);
            source.close();
            assert!(source.recv().is_err());
            assert_rests(source);
        });
    }
}

#[test]
fn a_token_with_a_deadline_conforms() {
    conforms(|trial| {
        let parent = CancellationToken::new();
        let child = parent.child_with_timeout(Duration::from_secs(3600));
        trial(input(child), Box::new(|| parent.cancel()));
    });
}

#[test]
fn a_token_that_times_out_ends_every_way_of_waiting() {
    let _watchdog = watchdog();
    for way in Receiving::sleeping() {
        let token = CancellationToken::new().child_with_timeout(BRIEF).child();
        assert_eq!(way.next(&mut input(&token)), Some(7), "{way:?}");
        token.close();
        assert_rests(&token);
    }
}

#[test]
fn a_worker_conforms() {
    conforms(|trial| {
        let (go, mut gate) = chanmux::oneshot::<()>();
        trial(input(chanmux::spawn(move || gate.recv())), Box::new(|| drop(go)));
    });
}

#[test]
fn the_close_of_a_oneshot_conforms() {
    conforms(|trial| {
        let (tx, rx) = chanmux::oneshot::<()>();
        trial(input(tx.closed()), Box::new(|| drop(rx)));
    });
}

#[test]
fn the_close_of_a_watch_conforms() {
    conforms(|trial| {
        let (tx, rx) = chanmux::watch(());
        trial(input(tx.closed()), Box::new(|| drop(rx)));
    });
}

#[test]
fn the_readiness_of_a_zero_capacity_channel_conforms_for_every_way_of_sending() {
    let ways = Vec::from_iter(crate::awaiting::Sending::sleeping());
    let turn = std::cell::Cell::new(0);
    conforms(|trial| {
        let (tx, rx) = mpmc::bounded(0);
        let way = ways[turn.replace(turn.get() + 5) % ways.len()];
        let sender = std::cell::Cell::new(None);
        let send =
            || sender.set(Some(thread::spawn(move || way.send(&mut tx.boxed(), message(1)))));
        trial(input(rx.ready()), Box::new(send));
        if let Some(sender) = sender.take() {
            assert_eq!(rx.recv().unwrap().id(), 1, "{way:?}");
            assert!(sender.join().unwrap());
        }
    });
}

#[cfg(feature = "signals")]
#[test]
fn signals_conform() {
    use chanmux::os::{SignalKind, signals};

    conforms(|trial| {
        // SAFETY: the call takes no pointer, and the signal is caught.
        let raise = || assert_eq!(unsafe { libc::raise(libc::SIGWINCH) }, 0);
        trial(input(signals([SignalKind::WindowChange]).unwrap()), Box::new(raise));
    });
}
