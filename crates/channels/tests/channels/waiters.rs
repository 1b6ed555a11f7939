//! Whom a shared channel wakes.

use std::thread;

use chanmux::prelude::*;
use chanmux::{mpmc, mpsc, select};
use chanmux_testkit::{thread_id, until_asleep, watchdog};

use crate::ends::flavours;
use crate::fixtures::Attempts;
use crate::sleeper::asleep;

#[test]
fn one_message_wakes_one_receiver_and_the_longest_waiting_first() {
    let _watchdog = watchdog();
    for (tx, rx) in flavours() {
        let (ids_tx, mut ids) = mpsc::unbounded();
        thread::scope(|scope| {
            let start = |at| {
                let (attempts, ids_tx) = (Attempts::default(), &ids_tx);
                let mut rx = attempts.on(&rx);
                let thread = asleep(scope, move || {
                    ids_tx.send(thread_id()).unwrap();
                    if at % 2 == 0 {
                        rx.recv()
                    } else {
                        select! { recv(rx) -> result => result }
                    }
                });
                let id = ids.recv().unwrap();
                until_asleep(id);
                attempts.take();
                (thread, id, attempts)
            };
            let mut line = Vec::from_iter((0..6).map(start));
            for message in 0..6 {
                tx.send(message).unwrap();
                assert_eq!(line.remove(0).0.join().unwrap(), Ok(message));
                for (_, id, attempts) in &line {
                    until_asleep(*id);
                    assert_eq!(attempts.take(), 0, "a second receiver was woken");
                }
            }
        });
    }
}

#[test]
fn senders_get_room_in_the_order_in_which_they_began_to_wait() {
    let _watchdog = watchdog();
    for (capacity, with_arms) in [(0, false), (0, true), (1, false), (1, true)] {
        let (tx, rx) = mpmc::bounded(capacity);
        tx.send_all(0..capacity).unwrap();
        thread::scope(|scope| {
            let start = |n| {
                let tx = &tx;
                asleep(scope, move || match with_arms {
                    true => select! { send(tx, n) -> result => result.unwrap() },
                    false => tx.send(n).unwrap(),
                })
            };
            // One sender at a time: two that have both been woken may finish in either order.
            for (n, sender) in Vec::from_iter((capacity..6).map(start)).into_iter().enumerate() {
                assert_eq!(rx.recv(), Ok(n));
                sender.join().unwrap();
            }
            assert!(rx.try_iter().eq(6 - capacity..6));
        });
    }
}

#[test]
fn a_burst_wakes_as_many_receivers_as_it_has_messages() {
    let _watchdog = watchdog();
    for (tx, rx) in flavours() {
        thread::scope(|scope| {
            let receivers = [(); 12].map(|()| asleep(scope, || rx.recv().unwrap()));
            tx.send_slice(&[1; 12]).unwrap();
            assert_eq!(receivers.map(|receiver| receiver.join().unwrap()), [1; 12]);
        });
    }
}

#[test]
fn a_waiting_send_arm_is_not_starved_by_plain_sends_at_zero_capacity() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    thread::scope(|scope| {
        asleep(scope, || select! { send(tx, "arm") -> result => result.unwrap() });
        (0..5).for_each(|_| _ = asleep(scope, || tx.send("plain").unwrap()));
        let order = Vec::from_iter(rx.iter().take(6));
        assert!(order[..2].contains(&"arm"), "{order:?}");
    });
}

#[test]
fn a_wait_that_is_running_a_closure_does_not_keep_a_wake_up_from_one_inside_it() {
    let _watchdog = watchdog();
    let ((jobs_tx, jobs), (start_tx, start)) = (mpmc::bounded(1), mpmc::bounded(1));
    let (inside_tx, inside) = mpmc::bounded(1);
    thread::scope(|scope| {
        let worker = asleep(scope, || {
            let mut nested = (&start).map(|()| {
                inside_tx.send(thread_id()).unwrap();
                jobs.recv()
            });
            select! { recv(nested) -> Ok(job) => job, recv(jobs) -> job => job }
        });
        start_tx.send(()).unwrap();
        until_asleep(inside.recv().unwrap());
        jobs_tx.send(7).unwrap();
        assert_eq!(worker.join().unwrap(), Ok(7));
    });
}
