//! A channel is a pool of one item, or of one place. A client that gives it back and takes it again
//! at once does not keep it from one that waits.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::thread;

use chanmux::prelude::*;
use chanmux_testkit::{
    Bell, ManualTask, run_woken_threads_last, thread_id, until_asleep, watchdog,
};

use crate::awaiting::{AwaitMessage, AwaitRoom, Receiving, Sending};
use crate::kinds::{MPMC, MPMC_UNBOUNDED, MPSC};
use crate::message::message;
use crate::sleeper::asleep;

/// Several times the number of turns after which newcomers give way.
const TURNS: usize = 100;

/// Starts `wait` on a thread, and repeats `overtake` each time that has gone back to sleep.
///
/// Returns whether it was served in time. Each thread calls `give_back` after its turn.
fn thread_is_served(
    wait: impl FnOnce() + Send,
    give_back: impl Fn() + Sync,
    mut overtake: impl FnMut(),
) -> bool {
    run_woken_threads_last();
    let (id, is_served) = (AtomicI32::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        asleep(scope, || {
            id.store(thread_id(), SeqCst);
            wait();
            is_served.store(true, SeqCst);
            give_back();
        });
        let in_time = (0..TURNS).any(|_| {
            give_back();
            overtake();
            until_asleep(id.load(SeqCst));
            is_served.load(SeqCst)
        });
        give_back();
        in_time
    })
}

#[test]
fn a_waiting_thread_gets_the_item_of_a_pool() {
    let _watchdog = watchdog();
    for kind in [MPMC, MPMC_UNBOUNDED] {
        for way in Receiving::sleeping() {
            kind.share(1, 2, |mut tx, mut rx| {
                let [patient, greedy] = &mut rx[..] else { panic!("the receiver is not shared") };
                let tx = Mutex::new(&mut tx[0]);
                let is_served = thread_is_served(
                    || assert_eq!(way.next(patient), Some(1)),
                    || tx.lock().unwrap().try_send(message(1)).unwrap(),
                    || assert_eq!(way.next(greedy), Some(1)),
                );
                assert!(is_served, "{way:?} was overtaken {TURNS} times");
            });
        }
    }
}

#[test]
fn a_waiting_thread_gets_the_place_in_a_queue() {
    let _watchdog = watchdog();
    for kind in [MPSC, MPMC] {
        for way in Sending::sleeping() {
            kind.share(1, 2, |mut tx, mut rx| {
                let [patient, greedy] = &mut tx[..] else { panic!("the sender is not shared") };
                let rx = Mutex::new(&mut rx[0]);
                greedy.send(message(1)).unwrap();
                let is_served = thread_is_served(
                    || assert!(way.send(patient, message(1))),
                    || drop(rx.lock().unwrap().try_recv().unwrap()),
                    || assert!(way.send(greedy, message(1))),
                );
                assert!(is_served, "{way:?} was overtaken {TURNS} times");
            });
        }
    }
}

/// Polls `greedy` once, and then `patient` if it is woken, as an executor with one thread would.
/// Returns whether `patient` has finished.
fn take_turns<T>(greedy: impl Future<Output = T>, patient: &mut ManualTask<'_, T>) -> bool {
    let (mut greedy, bell) = (Box::pin(greedy), Bell::default());
    let gave_way = bell.poll(&mut greedy).is_pending();
    let is_served = patient.run();
    assert_eq!(gave_way, is_served, "exactly one of the two has the item");
    is_served
}

#[test]
fn a_waiting_task_gets_the_item_of_a_pool() {
    let _watchdog = watchdog();
    for kind in [MPMC, MPMC_UNBOUNDED] {
        for (waiting, way) in
            AwaitMessage::ALL.into_iter().flat_map(|a| AwaitMessage::ALL.map(|b| (a, b)))
        {
            kind.share(1, 2, |mut tx, mut rx| {
                let [patient, greedy] = &mut rx[..] else { panic!("the receiver is not shared") };
                let mut patient = ManualTask::start(waiting.next(patient));
                let is_served = (0..TURNS).any(|_| {
                    tx[0].try_send(message(1)).unwrap();
                    take_turns(way.next(greedy), &mut patient)
                });
                assert!(is_served, "{way:?} overtook {waiting:?} {TURNS} times");
            });
        }
    }
}

#[test]
fn a_waiting_task_gets_the_place_in_a_queue() {
    let _watchdog = watchdog();
    for kind in [MPSC, MPMC] {
        for (waiting, way) in
            AwaitRoom::ALL.into_iter().flat_map(|a| AwaitRoom::ALL.map(|b| (a, b)))
        {
            kind.share(1, 2, |mut tx, mut rx| {
                let [patient, greedy] = &mut tx[..] else { panic!("the sender is not shared") };
                greedy.send(message(1)).unwrap();
                let mut patient = ManualTask::start(waiting.send(patient, message(1)));
                let is_served = (0..TURNS).any(|_| {
                    rx[0].try_recv().unwrap();
                    take_turns(way.send(greedy, message(1)), &mut patient)
                });
                assert!(is_served, "{way:?} overtook {waiting:?} {TURNS} times");
            });
        }
    }
}
