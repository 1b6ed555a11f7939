//! A round on one topic, whose subscribers join, wait under tokens with deadlines, and leave.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{CancellationToken, Cause, Lagged, select, select_async, thread_group, topic};
use fastrand::Rng;

use crate::round::HANG;

const MOST_SENDERS: usize = 3;

/// A message that counts itself and its clones in `alive`.
struct Post<'a> {
    sender: usize,
    number: u64,
    alive: &'a AtomicI64,
}

impl Clone for Post<'_> {
    fn clone(&self) -> Self {
        self.alive.fetch_add(1, Relaxed);
        Self { ..*self }
    }
}

impl Drop for Post<'_> {
    fn drop(&mut self) {
        self.alive.fetch_sub(1, Relaxed);
    }
}

/// Returns how many messages were received.
pub fn run(seed: u64) -> u64 {
    let mut random = Rng::with_seed(seed);
    let (senders, each) = (random.usize(1..=MOST_SENDERS), random.u64(1..2000));
    let (alive, received) = (&AtomicI64::new(0), &AtomicU64::new(0));
    let (tx, rx) = topic(1 << random.u32(..11));
    let outcome = thread_group::<()>(&CancellationToken::new().child_with_timeout(HANG), |group| {
        for _ in 0..random.u32(1..4) {
            let (rx, random) = (rx.clone(), random.fork());
            group.spawn(move |stop| {
                received.fetch_add(follow(rx, senders as u64 * each, &stop, random), Relaxed);
                Ok(())
            });
        }
        drop(rx);
        for sender in 0..senders {
            let (tx, mut random) = (tx.clone(), random.fork());
            group.spawn(move |_| {
                let mut _visitor = None;
                for number in 0..each {
                    match random.u8(..64) {
                        0 => _visitor = random.bool().then(|| tx.subscribe()),
                        1 => thread::yield_now(),
                        _ => {}
                    }
                    alive.fetch_add(1, Relaxed);
                    assert!(tx.send(Post { sender, number, alive }).is_ok(), "topic: closed");
                }
                Ok(())
            });
        }
    });
    // The topic is still open, so no close has hidden a lost wake-up or dropped a message.
    assert_eq!((outcome, alive.load(Relaxed)), (Ok(()), 0), "topic: messages left alive");
    received.load(Relaxed)
}

/// Accounts for `total` messages, each by its receipt or in a lag. Returns how many it received.
fn follow(
    mut rx: topic::Receiver<Post<'_>>,
    total: u64,
    stop: &CancellationToken,
    mut random: Rng,
) -> u64 {
    let (mut next, mut received, mut lagged) = ([0; MOST_SENDERS], 0, 0);
    while received + lagged < total {
        let timeout =
            if random.u8(..4) == 0 { Duration::from_micros(random.u64(..200)) } else { HANG };
        let token = stop.child_with_timeout(timeout).child();
        let item = match random.u8(..8) {
            0 => futures::executor::block_on(async {
                select_async! { recv(rx) -> Ok(item) => Some(item), recv(token) -> _ => None }
            }),
            _ => select! { recv(rx) -> Ok(item) => Some(item), recv(token) -> _ => None },
        };
        assert_ne!(stop.cause(), Some(Cause::TimedOut), "topic: hang at {next:?} of {total}");
        match item {
            Some(Ok(post)) => {
                assert!(post.number >= next[post.sender], "topic: out of order");
                next[post.sender] = post.number + 1;
                received += 1;
                assert!(next.iter().sum::<u64>() <= received + lagged, "topic: a gap with no lag");
            }
            Some(Err(Lagged(missed))) => lagged += missed,
            None => {
                let is_due = token.deadline().is_some_and(|at| chanmux::time::now() >= at);
                token.cancel();
                assert!(is_due && token.cause() == Some(Cause::TimedOut), "token: fired early");
            }
        }
        if random.u8(..64) == 0 {
            rx = rx.clone();
        }
    }
    assert_eq!(received + lagged, total, "topic: a lag was too large");
    assert!(rx.try_recv().is_err(), "topic: a lag was too small");
    received
}
