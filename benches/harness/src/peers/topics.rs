//! Channels that give every message to every subscriber, and overwrite rather than wait.

use tokio::sync::broadcast;

use super::tasks::entries;
use crate::drive::channels::CAPACITY;
use crate::drive::message::open;
use crate::drive::tasks::{Delivery, TaskRx};
use crate::drive::topics::publish;
use crate::row::Contender;

impl TaskRx for broadcast::Receiver<u64> {
    #[inline(always)]
    fn recv(&mut self) -> impl Future<Output = impl Delivery> + Send {
        broadcast::Receiver::recv(self)
    }
}

impl TaskRx for async_broadcast::Receiver<u64> {
    /// Its `recv` boxes the future.
    #[inline(always)]
    fn recv(&mut self) -> impl Future<Output = impl Delivery> + Send {
        self.recv_direct()
    }
}

/// One task to `subscribers` others.
pub fn publishers(subscribers: usize) -> Vec<Contender> {
    let mut contenders = entries("tokio", move |budget, count| {
        let tx = broadcast::Sender::new(CAPACITY);
        let receivers = (0..subscribers).map(|_| tx.subscribe()).collect();
        publish(move |value| _ = open(tx.send(value)), receivers, budget, count)
    });
    contenders.extend(entries("async-broadcast", move |budget, count| {
        let (mut tx, rx) = async_broadcast::broadcast(CAPACITY);
        tx.set_overflow(true);
        let send = move |value| _ = open(tx.try_broadcast(value));
        publish(send, vec![rx; subscribers], budget, count)
    }));
    contenders
}
