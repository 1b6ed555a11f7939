//! One task publishes, and every one of the others receives every message.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use tokio::sync::Semaphore;

use super::channels::CAPACITY;
use super::message::{Tx, open};
use super::tasks::{Budget, Delivery, TaskRx, job, race};
use crate::row::Figures;

/// The numbers of subscribers that have a row.
pub const SUBSCRIBERS: [usize; 3] = [1, 4, 1000];
/// The bursts that a topic of [`CAPACITY`] holds.
const BURSTS: usize = 2;
const BURST: u64 = (CAPACITY / BURSTS) as u64;

/// Holds the publisher back, so that it overwrites nothing that a subscriber has yet to read.
struct Pacer {
    subscribers: usize,
    /// A permit for each burst that may be sent.
    room: Semaphore,
    /// How often a burst in each part of the topic has been read to its end.
    reads: [AtomicUsize; BURSTS],
}

impl Pacer {
    fn has_read(&self, burst: u64) {
        // Ordering: AcqRel pairs with itself, so that every subscriber's reads precede the permit.
        let reads = self.reads[burst as usize % BURSTS].fetch_add(1, AcqRel) + 1;
        if reads.is_multiple_of(self.subscribers) {
            self.room.add_permits(1);
        }
    }
}

/// Publishes with `tx`, which never waits. The time is per message, to all `subscribers`.
pub fn publish(
    tx: impl Tx<u64> + 'static,
    subscribers: Vec<impl TaskRx>,
    budget: Budget,
    count: u64,
) -> Figures {
    let (room, reads) = (Semaphore::new(BURSTS), Default::default());
    let pacer = Arc::new(Pacer { subscribers: subscribers.len(), room, reads });
    let mut jobs = Vec::from_iter(subscribers.into_iter().map(|rx| {
        let pacer = pacer.clone();
        job(rx, async move |mut rx| {
            for value in 1..count + 1 {
                assert_eq!(rx.recv().await.message(), Some(value), "a subscriber missed one");
                if value.is_multiple_of(BURST) {
                    pacer.has_read(value / BURST);
                }
            }
            0
        })
    }));
    // Each subscriber checks each value, so the sum that `race` asks for is the publisher's.
    jobs.push(job(tx, async move |mut tx| {
        let mut sum = 0u64;
        for value in 1..count + 1 {
            if value % BURST == 1 {
                open(pacer.room.acquire().await).forget();
            }
            (*tx)(value);
            sum = sum.wrapping_add(value);
        }
        sum
    }));
    race(jobs, None, budget, count)
}

#[cfg(test)]
mod tests {
    use chanmux_testkit::watchdog;

    use super::*;
    use crate::peers::topics::publishers;

    #[test]
    fn no_subscriber_lags_however_often_the_topic_wraps() {
        let _watchdog = watchdog();
        for peer in publishers(4) {
            (peer.run)(10 * BURST + 1);
        }
    }
}
