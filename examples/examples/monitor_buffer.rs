//! A bounded buffer as a monitor with two conditions.

use std::collections::VecDeque;
use std::thread;

use chanmux::sync::{Condition, Monitor};

struct Buffer<T> {
    items: Monitor<VecDeque<T>>,
    capacity: usize,
    not_full: Condition,
    not_empty: Condition,
}

impl<T> Buffer<T> {
    fn new(capacity: usize) -> Self {
        let items = Monitor::new(VecDeque::with_capacity(capacity));
        Self { items, capacity, not_full: Condition::new(), not_empty: Condition::new() }
    }

    fn put(&self, item: T) {
        let mut items = self.items.lock();
        self.not_full.wait_while(&mut items, |items| items.len() == self.capacity);
        items.push_back(item);
        // Unlocking first spares the woken thread a wait for the lock.
        drop(items);
        self.not_empty.notify_one();
    }

    fn take(&self) -> T {
        let mut items = self.items.lock();
        self.not_empty.wait_while(&mut items, |items| items.is_empty());
        let item = items.pop_front().expect("the wait ended on an item");
        drop(items);
        self.not_full.notify_one();
        item
    }
}

/// Each of `pairs` producers puts 1 to `count`. Returns the sum of what as many consumers took.
fn exchange(pairs: usize, count: u64) -> u64 {
    let buffer = Buffer::new(4);
    thread::scope(|scope| {
        let start_pair = |_| {
            scope.spawn(|| (1..=count).for_each(|number| buffer.put(number)));
            scope.spawn(|| (1..=count).map(|_| buffer.take()).sum::<u64>())
        };
        let consumers: Vec<_> = (0..pairs).map(start_pair).collect();
        consumers.into_iter().map(|consumer| consumer.join().unwrap()).sum()
    })
}

fn main() {
    println!("three consumers took a total of {}", exchange(3, 1_000));
}

#[test]
fn every_item_is_taken_once() {
    let _watchdog = chanmux_testkit::watchdog();
    assert_eq!(exchange(3, 1_000), 3 * 500_500);
}

#[test]
fn a_full_buffer_holds_the_producer_back() {
    let _watchdog = chanmux_testkit::watchdog();
    let buffer = Buffer::new(2);
    thread::scope(|scope| {
        scope.spawn(|| (0..3).for_each(|number| buffer.put(number)));
        while buffer.not_full.num_waiters() == 0 {
            thread::yield_now();
        }
        assert_eq!(buffer.items.lock().len(), 2);
        assert_eq!([buffer.take(), buffer.take(), buffer.take()], [0, 1, 2]);
    });
}
