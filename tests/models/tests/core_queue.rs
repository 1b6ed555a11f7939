//! The queue of waiters: who has a node when it is taken, left or abandoned at once.
#![cfg(chanmux_loom)]

use std::sync::Arc;

use chanmux_core::{Entry, Visit, WaitQueue};
use chanmux_models::{Plain, check};
use loom::thread::{JoinHandle, spawn};

type Queue = Arc<WaitQueue<u8>>;

/// A queue in which waiters 0 and 1 stand, and their entries.
fn queue_of_two() -> (Queue, [Entry<u8>; 2]) {
    let (queue, mut entries) = (Queue::default(), [Entry::new(), Entry::new()]);
    (0..).zip(&mut entries).for_each(|(waiter, entry)| assert!(queue.join(entry, 0, waiter)));
    (queue, entries)
}

fn take_first(queue: &Queue) -> JoinHandle<Option<u8>> {
    let queue = Arc::clone(queue);
    spawn(move || queue.take(0, |_| Visit::Take))
}

#[test]
fn a_waiter_that_leaves_knows_whether_it_was_taken() {
    check(4, || {
        let (queue, [mut first, _second]) = queue_of_two();
        let notifier = take_first(&queue);
        let was_taken = queue.leave(&mut first);
        drop(first);
        assert_eq!(notifier.join().unwrap(), Some(u8::from(!was_taken)));
    });
}

#[test]
fn an_abandoned_node_is_freed_once_and_after_its_last_use() {
    check(4, || {
        let (queue, [first, _second]) = queue_of_two();
        let notifier = take_first(&queue);
        drop(first);
        assert!(notifier.join().unwrap().is_some());
    });
}

#[test]
fn an_entry_that_was_taken_can_join_another_queue_at_once() {
    check(4, || {
        let ((queue, [mut first, _second]), other) = (queue_of_two(), Queue::default());
        let notifier = take_first(&queue);
        while first.line().is_some() {
            loom::thread::yield_now();
        }
        queue.leave(&mut first);
        assert!(other.join(&mut first, 0, 2));
        assert_eq!(other.take(0, |_| Visit::Take), Some(2));
        notifier.join().unwrap();
    });
}

#[test]
fn a_waiter_that_joins_again_keeps_its_place() {
    check(4, || {
        let (queue, [mut first, _second]) = queue_of_two();
        let notifier = take_first(&queue);
        let is_new = queue.join(&mut first, 0, 0);
        assert_eq!(notifier.join().unwrap(), Some(0));
        assert_eq!(queue.take(0, |_| Visit::Take), Some(u8::from(!is_new)));
    });
}

#[test]
fn whoever_finds_the_queue_empty_sees_what_was_done_under_its_latch() {
    check(4, || {
        let (queue, mut entry, marks) =
            (Queue::default(), Entry::new(), Arc::new(Plain::default()));
        queue.join(&mut entry, 0, 0);
        let (taken, marked) = (Arc::clone(&queue), Arc::clone(&marks));
        let mark = move |_: &mut u8| {
            marked.bump();
            None
        };
        let notifier = spawn(move || taken.take_all(0, mark, drop));
        assert!(queue.occupied() != 0 || marks.get() == 1);
        notifier.join().unwrap();
    });
}
