//! Arms whose channels, values and bodies use the same variables.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    OChannel, after, channel, from_iter, mpmc, never, select, select_async, select_biased, watch,
};
use chanmux_testkit::watchdog;

#[test]
fn a_none_of_unknown_type_is_given_its_channel_by_a_body() {
    let _watchdog = watchdog();
    let (tx, rx) = channel(1);
    let (mut ends, mut input, mut output, mut timer) = (from_iter([(tx, rx)]), None, None, None);
    let mut got = 0;
    loop {
        select_biased! {
            recv(timer) -> _ => break,
            recv(input) -> Ok(n) => {
                got = n;
                timer = Some(after(Duration::ZERO));
            }
            send(output, 7) -> _ => {}
            recv(ends) -> Ok((tx, rx)) => {
                input = Some(rx);
                output = Some(tx);
            }
        }
    }
    assert_eq!(got, 7);
}

#[test]
fn a_shared_end_that_a_body_assigns_may_be_borrowed_elsewhere_meanwhile() {
    let (mut tx, mut rx) = mpmc::unbounded();
    let (old_tx, old_rx) = (&tx, &rx);
    select! { send(tx, 1) -> _ => { let next = old_tx.clone(); tx = next } }
    select! { recv(rx) -> _ => { let next = old_rx.clone(); rx = next } }
    assert!(rx.is_empty() && tx.send(2).is_ok());
}

#[test]
fn a_shared_end_needs_no_mut_for_what_only_looks_like_an_assignment() {
    let (tx, rx) = mpmc::unbounded();
    let (pointer, timer, idle) = (Arc::new(rx.clone()), after(Duration::MAX), never::<u8>());
    let text = select! {
        recv(rx) -> _ => stringify! { rx = 1 },
        recv(pointer) -> _ => stringify! { pointer = 1 },
        recv(timer) -> _ => stringify! { timer = 1 },
        recv(idle) -> _ => stringify! { idle = 1 },
        send(tx, 1) -> sent => match sent {
            #[cfg(not(test))]
            Err(_) => tx = reconnect(),
            _ => "sent",
        },
    };
    assert_eq!((text, rx.try_recv()), ("sent", Ok(1)));
}

#[test]
fn a_shared_end_that_a_body_assigns_may_be_in_two_arms_or_behind_a_pointer() {
    let (tx, rx) = mpmc::unbounded();
    tx.send_all([1, 2]).unwrap();
    let (mut twice, mut pointer) = (Some(&rx), Some(Arc::new(rx.clone())));
    select! { recv(twice) -> _ => twice = Some(&rx), recv(twice) -> _ => {} }
    select! { recv(pointer) -> _ => pointer = pointer.take() }
    assert!(rx.is_empty() && twice.is_some() && pointer.is_some());
}

#[test]
fn a_none_of_unknown_type_may_be_given_a_pointer_to_a_shared_end() {
    let (tx, rx) = mpmc::unbounded();
    tx.send_all([1, 2]).unwrap();
    let (rx, mut borrowed, mut counted, mut got) = (Arc::new(rx), None, None, Vec::new());
    for _ in 0..3 {
        select! {
            recv(borrowed) -> Ok(n) => { got.push(n); borrowed = None }
            recv(counted) -> Ok(n) => { got.push(n); counted = None }
            default => { borrowed = Some(&rx); counted = Some(Arc::clone(&rx)) }
        }
    }
    assert_eq!(got, [1, 2]);
}

struct Counter<S> {
    tx: S,
    count: u8,
}

impl<S> Counter<S> {
    fn next(&mut self) -> u8 {
        self.count += 1;
        self.count
    }
}

#[test]
fn a_value_may_change_the_owner_of_a_shared_sender() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(2);
    let mut counter = Counter { tx, count: 0 };
    for _ in 0..3 {
        select! { send(counter.tx, counter.next()) -> sent => sent.unwrap(), default => {} }
    }
    assert_eq!((rx.try_iter().collect(), rx.sender_count()), (vec![1, 2], 1));

    let mut optional = Counter { tx: [Some(counter.tx)], count: 2 };
    select! { send(&optional.tx[0], optional.next()) -> sent, if true => sent.unwrap() }
    assert_eq!(rx.try_recv(), Ok(3));

    let (tx, mut latest) = watch(0);
    let mut watched = Counter { tx, count: 3 };
    select! { send(watched.tx, watched.next()) -> sent => sent.unwrap() }
    assert_eq!(latest.try_recv(), Ok(4));

    let (tx, mut subscriber) = chanmux::topic(1);
    let mut published = Counter { tx, count: 4 };
    select! { send(published.tx, published.next()) -> sent => sent.unwrap() }
    assert_eq!((subscriber.try_recv(), subscriber.is_closed()), (Ok(Ok(5)), false));
}

#[test]
fn a_value_that_replaces_its_sender_goes_to_the_channel_that_won() {
    let _watchdog = watchdog();
    let ((old_tx, old), (new_tx, new)) = (mpmc::bounded(0), mpmc::bounded(1));
    let reader = std::thread::spawn(move || old.iter().collect::<Vec<_>>());
    let mut counter = Counter { tx: old_tx, count: 0 };
    select! { send(counter.tx, { counter.tx = new_tx; 1 }) -> sent => sent.unwrap() }
    assert_eq!((reader.join().unwrap(), new.len(), counter.tx.len()), (vec![1], 0, 0));
}

#[test]
fn a_value_that_uses_another_field_clones_no_sender() {
    let (tx, rx) = mpmc::unbounded();
    let ends = (tx, rx);
    select! { send(ends.0, ends.1.sender_count()) -> sent => sent.unwrap() }
    assert_eq!(ends.1.try_recv(), Ok(1));
}

#[test]
fn a_value_for_a_cloned_sender_is_still_there_for_the_other_arms() {
    let (tx, rx) = mpmc::bounded(1);
    let offer = |job: String| {
        select! {
            send(tx.clone(), job) -> _ => (None, rx.sender_count()),
            send(mpmc::Sender::clone(&tx), job) -> _, if false => (None, 0),
            default => (Some(job), rx.sender_count()),
        }
    };
    assert_eq!([offer("a".into()), offer("b".into())], [(None, 1), (Some("b".into()), 1)]);
}

#[test]
fn a_losing_arms_lock_is_free_for_a_named_arms_value() {
    let (tx, rx) = mpmc::unbounded();
    let other = RefCell::new(Counter { tx: tx.clone(), count: 5 });
    select_biased! {
        send(tx, other.borrow().count) -> sent => sent.unwrap(),
        send(other.borrow_mut().tx, 0) -> _ => unreachable!(),
    }
    assert_eq!(rx.try_recv(), Ok(5));
}

#[test]
fn a_lock_taken_by_a_value_is_held_until_it_is_sent() {
    let (lock, (tx, rx)) = (Mutex::new(()), mpmc::unbounded());
    let mut is_locked = OChannel::with(tx, |()| lock.try_lock().is_err());
    select! { send(is_locked, *lock.lock().unwrap()) -> _ => assert!(lock.try_lock().is_ok()) }
    assert_eq!(rx.try_recv(), Ok(true));
}

#[test]
fn a_task_whose_value_takes_a_lock_can_move_between_threads() {
    let _watchdog = watchdog();
    let (lock, (tx, rx)) = (Mutex::new(1), mpmc::unbounded());
    let task = async move {
        select_async! { send(tx, *lock.lock().unwrap()) -> sent => sent.unwrap() }
        select_async! { send(tx.clone(), *lock.lock().unwrap() + 1) -> sent => sent.unwrap() }
    };
    std::thread::spawn(|| futures::executor::block_on(task)).join().unwrap();
    assert_eq!(rx.try_iter().collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn a_task_may_await_in_a_body_after_an_arm_has_locked_its_sender() {
    fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }

    let _watchdog = watchdog();
    let (tx, rx) = mpmc::unbounded();
    let (locked, job) = (Mutex::new(tx.clone()), String::from("c"));
    let task = async move {
        select_async! { send(lock(&locked), "a".into()) -> _ => async {}.await, default => {} }
        select! { send(lock(&locked), "b".into()) -> _ => select_async! { complete => {} } }
        select_async! { send(tx.clone(), job) -> _ => {} default => async { drop(job) }.await }
    };
    std::thread::spawn(|| futures::executor::block_on(task)).join().unwrap();
    assert_eq!(rx.try_iter().collect::<Vec<_>>(), ["a", "b", "c"]);
}

#[test]
fn a_pattern_may_borrow_the_result_mutably() {
    let _watchdog = watchdog();
    let got = select! { recv(from_iter([(vec![1], 2)])) -> Ok((ref mut list, n)) => list.pop().map(|last| last + n) };
    assert_eq!(got, Some(3));
}

#[test]
fn a_body_that_assigns_its_own_variable_of_the_same_name_needs_no_mut_on_the_channel() {
    let (_tx, end) = mpmc::unbounded::<u8>();
    let got = select! {
        recv(end) -> _ => 0..0,
        default => {
            let (start, end);
            start = 1;
            end = 2;
            start..end
        }
    };
    assert_eq!(got, 1..2);
}

#[test]
fn a_task_can_move_between_threads_though_an_arm_receives_what_cannot() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::unbounded();
    let task = async move {
        let mut local = IChannel::map(&rx, std::rc::Rc::new);
        select_async! { recv(local) -> _ => unreachable!(), send(tx, 1) -> _ => async {}.await }
        select_async! {
            recv(local) -> _, if false => {}
            send(Some(&tx).filter(|tx| !tx.is_full()), 2) -> _ => {}
        }
        rx.try_iter().collect::<Vec<_>>()
    };
    assert_eq!(std::thread::spawn(|| futures::executor::block_on(task)).join().unwrap(), [1, 2]);
}
