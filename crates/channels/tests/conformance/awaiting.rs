//! Every way in which a task waits, and lists of ways that cover threads and tasks alike.

use chanmux::prelude::*;
use chanmux::{never, select_async};
use futures::executor::block_on;
use futures::{SinkExt, StreamExt};

use crate::harness::{Input, Output};
use crate::message::Message;
use crate::ways::{Receive, Transmit};

#[derive(Clone, Copy, Debug)]
pub enum AwaitMessage {
    Future,
    Arm,
    Stream,
}

impl AwaitMessage {
    pub const ALL: [Self; 3] = [Self::Future, Self::Arm, Self::Stream];

    /// The id of the next message, or `None` at the end.
    pub async fn next(self, rx: &mut Input<'_>) -> Option<u64> {
        let message = match self {
            Self::Future => rx.recv_async().await.ok(),
            Self::Arm => select_async! {
                recv(never::<()>()) -> _ => panic!("an idle arm fired"),
                recv(rx) -> result => result.ok(),
            },
            Self::Stream => rx.into_stream().next().await,
        };
        message.as_ref().map(Message::id)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum AwaitRoom {
    Future,
    Arm,
    Sink,
}

impl AwaitRoom {
    pub const ALL: [Self; 3] = [Self::Future, Self::Arm, Self::Sink];

    /// Returns whether `message` was sent.
    pub async fn send(self, tx: &mut Output<'_>, message: Message) -> bool {
        match self {
            Self::Future => tx.send_async(message).await.is_ok(),
            Self::Arm => select_async! {
                recv(never::<()>()) -> _ => panic!("an idle arm fired"),
                send(tx, message) -> result => result.is_ok(),
            },
            Self::Sink => tx.into_sink().send(message).await.is_ok(),
        }
    }
}

/// A way of receiving that occupies the calling thread, which a task does with an executor.
#[derive(Clone, Copy, Debug)]
pub enum Receiving {
    Thread(Receive),
    Task(AwaitMessage),
}

impl Receiving {
    pub fn sleeping() -> impl Iterator<Item = Self> {
        let threads = Receive::SLEEPING.iter().copied().map(Self::Thread);
        threads.chain(AwaitMessage::ALL.map(Self::Task))
    }

    pub fn next(self, rx: &mut Input<'_>) -> Option<u64> {
        match self {
            Self::Thread(way) => way.next(rx),
            Self::Task(way) => block_on(way.next(rx)),
        }
    }
}

/// A way of sending that occupies the calling thread.
#[derive(Clone, Copy, Debug)]
pub enum Sending {
    Thread(Transmit),
    Task(AwaitRoom),
}

impl Sending {
    pub fn sleeping() -> impl Iterator<Item = Self> {
        let threads = Transmit::SLEEPING.iter().copied().map(Self::Thread);
        threads.chain(AwaitRoom::ALL.map(Self::Task))
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Self::sleeping().chain([Self::Thread(Transmit::Polling)])
    }

    pub fn send(self, tx: &mut Output<'_>, message: Message) -> bool {
        match self {
            Self::Thread(way) => way.send(tx, message),
            Self::Task(way) => block_on(way.send(tx, message)),
        }
    }
}
