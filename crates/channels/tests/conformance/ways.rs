//! Every way of waiting for a message or for room, and every way in which a channel closes.

use std::time::{Duration, Instant};
use std::{slice, thread};

use chanmux::prelude::*;
use chanmux::{
    RecvTimeoutError, Select, SelectError, SendError, SendTimeoutError, TryRecvError, TrySendError,
    never, select,
};

use crate::harness::{Input, Output};
use crate::message::Message;

/// A timeout that is not meant to run out.
const HOUR: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug)]
pub enum Receive {
    Blocking,
    Timeout,
    HugeTimeout,
    Deadline,
    ForLoop,
    Arm,
    OkArm,
    Selection,
    Batch,
    Polling,
}

impl Receive {
    pub const ALL: &[Self] = &[
        Self::Blocking,
        Self::Timeout,
        Self::HugeTimeout,
        Self::Deadline,
        Self::ForLoop,
        Self::Arm,
        Self::OkArm,
        Self::Selection,
        Self::Batch,
        Self::Polling,
    ];
    pub const SLEEPING: &[Self] = Self::ALL.split_last().unwrap().1;

    /// The id of the next message, or `None` at the end.
    pub fn next(self, rx: &mut Input<'_>) -> Option<u64> {
        let timed = |result: Result<Message, _>| {
            result.inspect_err(|error| assert_eq!(*error, RecvTimeoutError::Disconnected)).ok()
        };
        let message = match self {
            Self::Blocking => rx.recv().ok(),
            Self::Timeout => timed(rx.recv_timeout(HOUR)),
            Self::HugeTimeout => timed(rx.recv_timeout(Duration::MAX)),
            Self::Deadline => timed(rx.recv_deadline(Instant::now() + HOUR)),
            Self::ForLoop => rx.into_iter().next(),
            Self::Arm => select! {
                recv(never::<()>()) -> _ => panic!("an idle arm fired"),
                recv(rx) -> result => result.ok(),
                default(HOUR) => panic!("the default came early"),
            },
            Self::OkArm => select! {
                recv(rx) -> Ok(message) => Some(message),
                complete => None,
            },
            Self::Selection => {
                let mut select = Select::new();
                select.recv(never::<Message>(), |_| panic!("an idle operation fired"));
                select.recv(rx, Result::ok);
                select.select().unwrap()
            }
            Self::Batch => {
                let mut batch = Vec::new();
                rx.recv_many(&mut batch, 1).ok().and_then(|_| batch.pop())
            }
            Self::Polling => loop {
                match rx.try_recv() {
                    Err(TryRecvError::Empty) => thread::yield_now(),
                    result => break result.ok(),
                }
            },
        };
        message.as_ref().map(Message::id)
    }

    /// The ids of all messages up to the end.
    pub fn drain(self, rx: &mut Input<'_>) -> Vec<u64> {
        let mut messages = Vec::new();
        match self {
            Self::ForLoop => {
                for message in rx {
                    messages.push(message);
                }
            }
            Self::Batch => while rx.recv_many(&mut messages, 4).is_ok() {},
            _ => return std::iter::from_fn(|| self.next(rx)).collect(),
        }
        messages.iter().map(Message::id).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Transmit {
    Blocking,
    Timeout,
    HugeTimeout,
    Deadline,
    Arm,
    Selection,
    Reserve,
    Slice,
    Iterator,
    Polling,
}

impl Transmit {
    pub const ALL: &[Self] = &[
        Self::Blocking,
        Self::Timeout,
        Self::HugeTimeout,
        Self::Deadline,
        Self::Arm,
        Self::Selection,
        Self::Reserve,
        Self::Slice,
        Self::Iterator,
        Self::Polling,
    ];
    pub const SLEEPING: &[Self] = Self::ALL.split_last().unwrap().1;

    /// Returns whether `message` was sent, and checks that a failure hands it back.
    pub fn send(self, tx: &mut Output<'_>, message: Message) -> bool {
        let id = message.id();
        let result = self.send_or_return(tx, message);
        result.map_err(|SendError(back)| assert_eq!(back.id(), id, "{self:?}")).is_ok()
    }

    fn send_or_return(
        self,
        tx: &mut Output<'_>,
        mut message: Message,
    ) -> Result<(), SendError<Message>> {
        let closed = |error: SendTimeoutError<Message>| {
            assert!(error.is_disconnected(), "{self:?} timed out early");
            SendError(error.into_inner())
        };
        match self {
            Self::Blocking => tx.send(message),
            Self::Timeout => tx.send_timeout(message, HOUR).map_err(closed),
            Self::HugeTimeout => tx.send_timeout(message, Duration::MAX).map_err(closed),
            Self::Deadline => tx.send_deadline(message, Instant::now() + HOUR).map_err(closed),
            Self::Arm => select! {
                recv(never::<()>()) -> _ => panic!("an idle arm fired"),
                send(tx, message) -> result => result,
            },
            Self::Selection => {
                let (mut select, mut message) = (Select::new(), Some(message));
                select.send(tx, move || message.take().unwrap(), |result| result);
                select.select().unwrap()
            }
            Self::Reserve => match tx.reserve() {
                Ok(slot) => slot.try_send(message),
                Err(SendError(())) => Err(SendError(message)),
            },
            Self::Slice => tx.send_slice(slice::from_ref(&message)).map_err(|error| {
                assert_eq!(error.sent, 0);
                SendError(message)
            }),
            Self::Iterator => tx.send_all([message]).map(|count| assert_eq!(count, 1)),
            Self::Polling => loop {
                match tx.try_send(message) {
                    Err(TrySendError::Full(back)) => message = back,
                    result => break result.map_err(|error| SendError(error.into_inner())),
                }
                thread::yield_now();
            },
        }
    }
}

/// Checks that `wait` reports a timeout, and no sooner than `timeout`.
#[track_caller]
fn times_out(timeout: Duration, wait: impl FnOnce() -> bool) {
    let start = Instant::now();
    assert!(wait(), "the wait did not time out");
    assert!(start.elapsed() >= timeout, "the wait ended early");
}

/// Lets each timed way of receiving run out on an empty channel.
pub fn time_out_receiving(rx: &mut Input<'_>, timeout: Duration) {
    let is_timeout = |result: Result<Message, _>| matches!(result, Err(RecvTimeoutError::Timeout));
    times_out(timeout, || is_timeout(rx.recv_timeout(timeout)));
    times_out(timeout, || is_timeout(rx.recv_deadline(Instant::now() + timeout)));
    times_out(timeout, || select! { recv(rx) -> _ => false, default(timeout) => true });
    let mut select = Select::new();
    select.recv(rx, drop);
    times_out(timeout, || select.select_timeout(timeout) == Err(SelectError::Timeout));
}

/// Lets each timed way of sending run out on a full channel.
pub fn time_out_sending(tx: &mut Output<'_>, timeout: Duration) {
    let value = || crate::message::message(77);
    let unwanted = || -> Message { panic!("a value was made with no room for it") };
    let is_back = |result: Result<(), SendTimeoutError<Message>>| {
        result.is_err_and(|error| error.is_timeout() && error.into_inner().id() == 77)
    };
    times_out(timeout, || is_back(tx.send_timeout(value(), timeout)));
    times_out(timeout, || is_back(tx.send_deadline(value(), Instant::now() + timeout)));
    times_out(timeout, || select! { send(tx, unwanted()) -> _ => false, default(timeout) => true });
    let mut select = Select::new();
    select.send(tx, unwanted, drop);
    times_out(timeout, || select.select_timeout(timeout) == Err(SelectError::Timeout));
}

/// How one end closes the channel.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    Close,
    Drop,
}

impl Ending {
    pub const ALL: [Self; 2] = [Self::Close, Self::Drop];

    /// Returns the end if it is still there.
    pub fn apply<E>(self, mut end: E, close: fn(&mut E)) -> Option<E> {
        matches!(self, Self::Close).then(move || {
            close(&mut end);
            end
        })
    }
}
