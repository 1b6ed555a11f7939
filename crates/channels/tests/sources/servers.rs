//! `Task`, the owner of a serving thread.

use std::collections::VecDeque;
use std::thread;

use chanmux::prelude::*;
use chanmux::{CallError, Caller, Task, aggregate, entry, never, select};
use chanmux_testkit::{BRIEF, Ledger, watchdog};

type Put = Caller<u32, ()>;
type Get = Caller<(), u32>;

/// Ada's bounded buffer, of two numbers. Its task returns those that are left.
fn buffer() -> (Put, Get, Task<VecDeque<u32>>) {
    let ((put, puts), (get, gets)) = (entry(), entry());
    let task = Task::spawn((puts, gets), |(mut puts, mut gets), _| {
        let mut held = VecDeque::new();
        loop {
            select! {
                recv(puts) -> Ok(call), if held.len() < 2 => call.accept(|n| held.push_back(n)),
                recv(gets) -> Ok(call), if !held.is_empty() => call.accept(|()| held.pop_front().unwrap()),
                complete => break held,
            }
        }
    });
    (put, get, task)
}

#[test]
fn a_guard_keeps_callers_waiting_until_it_opens() {
    let (_watchdog, (put, get, task)) = (watchdog(), buffer());
    assert_eq!(get.call_timeout((), BRIEF), Err(CallError::Timeout(())));
    assert_eq!([put.call(1), put.call(2)], [Ok(()); 2]);
    assert_eq!([put.try_call(3), put.call_timeout(3, BRIEF)], [Err(CallError::Timeout(3)); 2]);
    let producer = thread::spawn(move || (3..=500).try_for_each(|n| put.call(n)));
    (1..=498).for_each(|n| assert_eq!(get.call(()), Ok(n)));
    assert_eq!(producer.join().unwrap(), Ok(()));
    assert_eq!(task.join().unwrap(), [499, 500]);
}

#[test]
fn dropping_a_task_ends_its_loop_and_waits_for_its_thread() {
    let (_watchdog, ledger) = (watchdog(), Ledger::default());
    let (callers, entries): (Vec<_>, Vec<_>) = (0..3).map(|_| entry::<u32, u32>()).unzip();
    let held = ledger.make(0);
    let task = Task::spawn(entries, move |entries, _| {
        aggregate(entries).into_iter().for_each(|call| call.accept(|n| n));
        thread::sleep(BRIEF);
        drop(held);
    });
    assert!(callers.iter().all(|caller| caller.call(1) == Ok(1)));
    drop(task);
    assert_eq!(ledger.alive(), 0);
    assert!(callers.iter().all(|caller| caller.call(2) == Err(CallError::Unaccepted(2))));
}

#[test]
fn the_token_ends_a_server_that_waits_on_other_things() {
    let (_watchdog, (_caller, entry)) = (watchdog(), entry::<(), ()>());
    let task = Task::spawn([entry], |_entries, terminate| {
        select! { recv(never::<()>()) -> _ => "woken", recv(terminate) -> _ => "terminated" }
    });
    assert_eq!(task.join().unwrap(), "terminated");
}

#[cfg(target_os = "linux")]
#[test]
fn terminating_finishes_the_call_being_served_and_fails_those_that_wait() {
    use crate::entries::waiting_call;

    let (_watchdog, (caller, entry), (mut entered_tx, mut entered)) =
        (watchdog(), entry(), chanmux::channel(1));
    let task = Task::spawn(entry, move |mut entry, terminate| {
        entry.recv().unwrap().accept(|n| {
            entered_tx.send(()).unwrap();
            terminate.recv().map_or(0, |()| n + 1)
        });
        entry.iter().map(|call| call.accept(|n| n)).count()
    });
    let served = waiting_call(&caller, 1);
    entered.recv().unwrap();
    let waiting = waiting_call(&caller, 7);
    assert_eq!(task.join().unwrap(), 0);
    assert_eq!(
        [served, waiting].map(|call| call.join().unwrap()),
        [Ok(2), Err(CallError::Unaccepted(7))]
    );
}

#[test]
fn a_server_that_ends_fails_later_calls_while_its_task_lives() {
    let (_watchdog, (caller, entry)) = (watchdog(), entry::<u32, u32>());
    let _task = Task::spawn(entry, |mut entry, _| entry.recv().unwrap().accept(|n| n));
    assert_eq!([caller.call(1), caller.call(2)], [Ok(1), Err(CallError::Unaccepted(2))]);
}

#[test]
fn a_server_that_panics_fails_its_callers_and_only_join_reports_it() {
    let _watchdog = watchdog();
    let [joined, dropped] = [(); 2].map(|()| {
        let (caller, entry) = entry::<u32, u32>();
        let task =
            Task::spawn(entry, |mut entry, _| entry.recv().unwrap().accept(|_| panic!("served")));
        assert_eq!(
            [caller.call(1), caller.call(2)],
            [CallError::Aborted, CallError::Unaccepted(2)].map(Err)
        );
        task
    });
    assert_eq!(joined.join().unwrap_err().downcast_ref(), Some(&"served"));
    drop(dropped);
}

#[test]
fn a_server_may_drop_its_own_task() {
    let (_watchdog, (caller, entry)) = (watchdog(), entry::<Task, ()>());
    let task = Task::spawn(entry, |entry, _| entry.into_iter().for_each(|call| call.accept(drop)));
    assert!(caller.call(task).is_ok());
}
