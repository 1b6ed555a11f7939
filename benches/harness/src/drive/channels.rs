//! Threads that talk through channels as fast as they can.

use std::array;
use std::time::Duration;

use super::Share;
use super::message::{Message, Rx, Tx};
use super::race::{Lane, lane, race, score};
use super::work::Work;
use crate::row::Figures;

/// The capacity of a channel whose workload names none.
pub const CAPACITY: usize = 1024;
/// Messages in a batch.
pub const BATCH: usize = 64;
/// The usual threads that feed a [`fan_in`], so that more channels do not mean more threads.
pub const FEEDERS: usize = 4;
const MOST_PER_FEEDER: usize = 16;

/// Receives `count` messages and adds up their values.
#[inline(always)]
pub fn sum_of<M: Message>(count: u64, mut recv: impl FnMut() -> M) -> u64 {
    let mut sum = 0u64;
    for _ in 0..count {
        sum = sum.wrapping_add(recv().value());
    }
    sum
}

fn producers<'a, M: Message>(senders: Vec<impl Tx<M> + 'a>, count: u64) -> Vec<Lane<'a>> {
    let shares = Share::split(count, senders.len());
    let lanes = senders.into_iter().zip(shares).map(|(tx, share)| {
        lane(tx, move |tx| {
            for value in share.values() {
                tx(M::new(value));
            }
            0
        })
    });
    lanes.collect()
}

/// A thread for each sender and each receiver of one channel.
pub fn stream<M: Message>(
    senders: Vec<impl Tx<M>>,
    receivers: Vec<impl Rx<M>>,
    count: u64,
) -> Figures {
    let mut lanes = producers(senders, count);
    for (share, rx) in Share::split(count, receivers.len()).zip(receivers) {
        lanes.push(lane(rx, move |rx| sum_of(share.size(), rx)));
    }
    score(&race(lanes), 0, count)
}

/// A [`stream`] from one thread to another.
pub fn one_to_one<M: Message>((tx, rx): (impl Tx<M>, impl Rx<M>), count: u64) -> Figures {
    stream(vec![tx], vec![rx], count)
}

/// A [`stream`] from `senders` threads to one.
pub fn many_to_one(
    (tx, rx): (impl Tx<u64> + Clone, impl Rx<u64>),
    senders: usize,
    count: u64,
) -> Figures {
    stream(vec![tx; senders], vec![rx], count)
}

/// A [`stream`] from `threads` threads to as many others.
pub fn many_to_many(
    (tx, rx): (impl Tx<u64> + Clone, impl Rx<u64> + Clone),
    threads: usize,
    count: u64,
) -> Figures {
    stream(vec![tx; threads], vec![rx; threads], count)
}

/// One thread sends to `workers` others, which compute for `work` on each message.
///
/// A worker takes as many messages as it can get, and stops at a 0.
pub fn pool(
    (tx, rx): (impl Tx<u64>, impl Rx<u64> + Clone),
    workers: usize,
    work: Duration,
    count: u64,
) -> Figures {
    let work = Work::lasting(work);
    let mut lanes = vec![lane(tx, move |tx| {
        (1..count + 1).for_each(&mut *tx);
        (0..workers).for_each(|_| tx(0));
        0
    })];
    lanes.extend(vec![rx; workers].into_iter().map(|rx| {
        lane(rx, move |rx| {
            let mut sum = 0u64;
            loop {
                match rx() {
                    0 => return sum,
                    value => sum = sum.wrapping_add(work.run(value)),
                }
            }
        })
    }));
    score(&race(lanes), 0, count)
}

/// Several channels read by one thread. `read(n)` returns the [`sum_of`] `n` messages.
///
/// Up to `feeders` channels have a sending thread each. More are shared out among that many threads,
/// each of which sends to its channels in turn.
pub fn fan_in(
    senders: Vec<impl Tx<u64>>,
    feeders: usize,
    read: impl FnMut(u64) -> u64 + Send,
    count: u64,
) -> Figures {
    let mut lanes = if senders.len() <= feeders {
        producers(senders, count)
    } else {
        producers(in_turn(senders, feeders), count)
    };
    lanes.push(lane(read, move |read| read(count)));
    score(&race(lanes), 0, count)
}

/// Makes `feeders` senders out of many. Each holds its ends inline, to take them to its stack.
fn in_turn(senders: Vec<impl Tx<u64>>, feeders: usize) -> Vec<impl Tx<u64>> {
    let each = senders.len() / feeders;
    assert!(each * feeders == senders.len() && each <= MOST_PER_FEEDER, "channels per thread");
    let mut senders = senders.into_iter();
    let feeder = |_| {
        let mut own = senders.by_ref().take(each);
        let mut own: [_; MOST_PER_FEEDER] = array::from_fn(|_| own.next());
        let mut next = 0;
        move |value| {
            own[next].as_mut().expect("a sender")(value);
            next = if next + 1 == each { 0 } else { next + 1 };
        }
    };
    (0..feeders).map(feeder).collect()
}

/// One thread sends a value and waits for another to send it back. The time is per round trip.
pub fn ping_pong<S: Tx<u64>, R: Rx<u64>>(channel: impl Fn() -> (S, R), count: u64) -> Figures {
    calls(channel, |value| value, count)
}

/// A [`ping_pong`] in which the other thread computes for 20 µs before it answers.
pub fn slow_calls<S: Tx<u64>, R: Rx<u64>>(channel: impl Fn() -> (S, R), count: u64) -> Figures {
    let work = Work::lasting(Duration::from_micros(20));
    calls(channel, move |value| work.run(value), count)
}

fn calls<S: Tx<u64>, R: Rx<u64>>(
    channel: impl Fn() -> (S, R),
    serve: impl Fn(u64) -> u64 + Send,
    count: u64,
) -> Figures {
    let ((ping, pinged), (pong, ponged)) = (channel(), channel());
    let caller = lane((ping, ponged), move |(tx, rx)| {
        let mut value = 0;
        sum_of(count, || {
            value += 1;
            tx(value);
            rx()
        })
    });
    let echo = lane((pong, pinged), move |(tx, rx)| {
        (0..count).for_each(|_| tx(serve(rx())));
        0
    });
    score(&race(vec![caller, echo]), 0, count)
}

/// The batch that starts with `first`.
#[inline(always)]
pub fn batch(first: u64) -> [u64; BATCH] {
    array::from_fn(|offset| first + offset as u64)
}

/// What the receiver of [`batches`] has seen.
#[derive(Debug, Default)]
pub struct Tally {
    count: u64,
    sum: u64,
}

impl Tally {
    /// Counts `values` as received.
    #[inline(always)]
    pub fn add(&mut self, values: &[u64]) {
        self.count += values.len() as u64;
        self.sum = values.iter().fold(self.sum, |sum, value| sum.wrapping_add(*value));
    }
}

/// `send(first)` sends the values of that [`batch`], and `recv` tallies up to [`BATCH`] values.
pub fn batches(send: impl Tx<u64>, recv: impl FnMut(&mut Tally) + Send, count: u64) -> Figures {
    let count = count.next_multiple_of(BATCH as u64);
    let producer = lane(send, move |send| {
        (1..count).step_by(BATCH).for_each(send);
        0
    });
    let consumer = lane(recv, move |recv| {
        let mut tally = Tally::default();
        while tally.count < count {
            recv(&mut tally);
        }
        tally.sum
    });
    score(&race(vec![producer, consumer]), 0, count)
}
