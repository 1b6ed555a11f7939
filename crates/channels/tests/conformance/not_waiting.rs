//! A call whose timeout is zero, or has passed, behaves exactly as one that does not wait.

use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{Select, from_iter, select};
use chanmux_testkit::{ManualTask, watchdog};

use crate::awaiting::{AwaitMessage, AwaitRoom};
use crate::harness::{Input, Kind, Output, Room};
use crate::message::message;
use crate::room::fill;
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Done,
    NotReady,
    Closed,
}

impl Outcome {
    /// Of an arm that fired.
    fn of<T, E>(result: Result<T, E>) -> Self {
        result.map_or(Self::Closed, |_| Self::Done)
    }

    fn of_call<T, E>(result: Result<T, E>, is_disconnected: fn(&E) -> bool) -> Self {
        match result {
            Err(error) if !is_disconnected(&error) => Self::NotReady,
            result => Self::of(result),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Call {
    Try,
    ZeroTimeout,
    PastDeadline,
    Default,
    ZeroDefault,
    TrySelect,
    ZeroSelect,
}

impl Call {
    const ALL: [Self; 7] = [
        Self::Try,
        Self::ZeroTimeout,
        Self::PastDeadline,
        Self::Default,
        Self::ZeroDefault,
        Self::TrySelect,
        Self::ZeroSelect,
    ];

    fn select(self, mut select: Select<'_, Outcome>) -> Outcome {
        match self {
            Self::TrySelect => select.try_select(),
            _ => select.select_timeout(Duration::ZERO),
        }
        .unwrap_or(Outcome::NotReady)
    }

    fn receive(self, rx: &mut Input<'_>) -> Outcome {
        let timed = |result| Outcome::of_call(result, chanmux::RecvTimeoutError::is_disconnected);
        match self {
            Self::Try => Outcome::of_call(rx.try_recv(), chanmux::TryRecvError::is_disconnected),
            Self::ZeroTimeout => timed(rx.recv_timeout(Duration::ZERO)),
            Self::PastDeadline => timed(rx.recv_deadline(Instant::now())),
            Self::Default => select! {
                recv(rx) -> result => Outcome::of(result),
                default => Outcome::NotReady,
            },
            Self::ZeroDefault => select! {
                recv(rx) -> result => Outcome::of(result),
                default(Duration::ZERO) => Outcome::NotReady,
            },
            Self::TrySelect | Self::ZeroSelect => {
                let mut select = Select::new();
                select.recv(rx, Outcome::of);
                self.select(select)
            }
        }
    }

    fn send(self, tx: &mut Output<'_>) -> Outcome {
        let timed = |result| Outcome::of_call(result, chanmux::SendTimeoutError::is_disconnected);
        let value = || message(1);
        match self {
            Self::Try => {
                Outcome::of_call(tx.try_send(value()), chanmux::TrySendError::is_disconnected)
            }
            Self::ZeroTimeout => timed(tx.send_timeout(value(), Duration::ZERO)),
            Self::PastDeadline => timed(tx.send_deadline(value(), Instant::now())),
            Self::Default => select! {
                send(tx, value()) -> result => Outcome::of(result),
                default => Outcome::NotReady,
            },
            Self::ZeroDefault => select! {
                send(tx, value()) -> result => Outcome::of(result),
                default(Duration::ZERO) => Outcome::NotReady,
            },
            Self::TrySelect | Self::ZeroSelect => {
                let mut select = Select::new();
                select.send(tx, value, Outcome::of);
                self.select(select)
            }
        }
    }
}

pub fn a_zero_timeout_finds_the_message_that_try_recv_finds(kind: Kind) {
    for call in Call::ALL {
        kind.open(1, |tx, mut rx| {
            assert_eq!(call.receive(&mut rx), Outcome::NotReady, "{call:?}");
            drop(tx);
            assert_eq!(call.receive(&mut rx), Outcome::Closed, "{call:?}");
        });
        for way in [Transmit::Blocking, Transmit::Arm] {
            kind.open(1, |mut tx, mut rx| {
                thread::scope(|scope| {
                    asleep(scope, || way.send(&mut tx, message(1)));
                    let outcome = call.receive(&mut rx);
                    rx.close();
                    assert_eq!(outcome, Outcome::Done, "{call:?} from {way:?}");
                });
            });
        }
    }
    // At zero capacity, whether a task's message is found depends on whether it has been made.
    for task in AwaitRoom::ALL {
        let outcomes = Call::ALL.map(|call| {
            let mut outcome = Outcome::Closed;
            kind.open(1, |mut tx, mut rx| {
                let _sender = ManualTask::start(task.send(&mut tx, message(1)));
                outcome = call.receive(&mut rx);
            });
            outcome
        });
        let expected = if kind.room == Room::Zero { outcomes[0] } else { Outcome::Done };
        assert_eq!(outcomes, [expected; 7], "from a task's {task:?}");
    }
}

pub fn a_zero_timeout_finds_the_room_that_try_send_finds(kind: Kind) {
    for call in Call::ALL {
        kind.open(1, |mut tx, rx| {
            if kind.room != Room::Unbounded {
                fill(&mut tx);
                assert_eq!(call.send(&mut tx), Outcome::NotReady, "{call:?}");
            }
            drop(rx);
            assert_eq!(call.send(&mut tx), Outcome::Closed, "{call:?}");
        });
        kind.open(1, |mut tx, mut rx| {
            thread::scope(|scope| {
                let receiver = asleep(scope, || Receive::Blocking.next(&mut rx));
                let outcome = call.send(&mut tx);
                tx.close();
                assert_eq!(
                    (outcome, receiver.join().unwrap()),
                    (Outcome::Done, Some(1)),
                    "{call:?}"
                );
            });
        });
        for task in AwaitMessage::ALL {
            kind.open(1, |mut tx, mut rx| {
                let receiver = ManualTask::start(task.next(&mut rx));
                assert_eq!(call.send(&mut tx), Outcome::Done, "{call:?} to a task's {task:?}");
                assert_eq!(receiver.finish(), Some(Some(1)));
            });
        }
    }
}

#[test]
fn every_call_that_does_not_wait_looks_past_rejected_messages() {
    let _watchdog = watchdog();
    for call in Call::ALL {
        let mut rx = from_iter(0..).filter(|&id| id == 1000).map(message).boxed();
        assert_eq!(call.receive(&mut rx), Outcome::Done, "{call:?}");
    }
}

#[test]
fn every_call_that_does_not_wait_gives_up_on_a_filter_that_rejects_everything() {
    let _watchdog = watchdog();
    for call in Call::ALL {
        let mut rx = from_iter(0..1_000_000).filter(|_| false).map(message).boxed();
        assert_eq!(call.receive(&mut rx), Outcome::NotReady, "{call:?}");
    }
}
