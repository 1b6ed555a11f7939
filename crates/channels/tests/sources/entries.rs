//! Calls to an entry.

use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{CallError, RecvError, entry};
use chanmux_testkit::{BRIEF, Bell, on_threads, panic_message, watchdog};

#[test]
fn each_of_many_callers_gets_its_own_reply() {
    let (double, entry) = entry::<usize, usize>();
    let server =
        thread::spawn(move || entry.into_iter().map(|call| call.accept(|n| 2 * n)).count());
    on_threads(4, |caller| {
        (caller * 1000..).take(300).for_each(|n| assert_eq!(double.call(n), Ok(2 * n)));
    });
    drop(double);
    assert_eq!(server.join().unwrap(), 1200);
}

/// Starts a thread that calls with `request`, and returns once it waits.
#[cfg(target_os = "linux")]
pub fn waiting_call(
    caller: &chanmux::Caller<u32, u32>,
    request: u32,
) -> thread::JoinHandle<Result<u32, CallError<u32>>> {
    use std::sync::{Arc, OnceLock};

    let (caller, id) = (caller.clone(), Arc::new(OnceLock::new()));
    let known = Arc::clone(&id);
    let thread = thread::spawn(move || {
        // A first wait allocates, and a thread that sleeps on the allocator's lock has not called.
        let _ = chanmux::after(BRIEF).recv();
        known.get_or_init(chanmux_testkit::thread_id);
        caller.call(request)
    });
    chanmux_testkit::until(|| id.get().is_some());
    chanmux_testkit::until_asleep(*id.wait());
    thread
}

#[cfg(target_os = "linux")]
#[test]
fn dropping_the_entry_returns_the_request_of_every_waiting_call() {
    let (_watchdog, (caller, entry)) = (watchdog(), entry());
    let queue = [1, 2].map(|n| waiting_call(&caller, n));
    drop(entry);
    assert_eq!(queue.map(|call| call.join().unwrap()), [1, 2].map(CallError::Unaccepted).map(Err));
}

#[test]
fn a_timed_call_that_is_not_taken_withdraws_with_its_request() {
    let (_watchdog, (caller, mut entry), start) = (watchdog(), entry::<u32, ()>(), Instant::now());
    assert_eq!(caller.call_timeout(1, BRIEF), Err(CallError::Timeout(1)));
    assert_eq!(caller.call_deadline(2, start + 2 * BRIEF), Err(CallError::Timeout(2)));
    assert!(start.elapsed() >= 2 * BRIEF && entry.try_recv().is_err());
}

#[test]
fn a_conditional_call_goes_through_only_while_the_server_waits() {
    let (_watchdog, (caller, mut entry)) = (watchdog(), entry::<u32, u32>());
    assert_eq!(caller.try_call(1), Err(CallError::Timeout(1)));
    let (bell, mut waiting) = (Bell::default(), entry.recv_async());
    assert!(bell.poll(&mut waiting).is_pending());
    let call = thread::spawn(move || caller.try_call(2));
    futures::executor::block_on(waiting).unwrap().accept(|n| n + 1);
    assert_eq!(call.join().unwrap(), Ok(3));
}

#[test]
fn a_call_handed_to_a_task_that_never_takes_it_comes_back() {
    let (_watchdog, (caller, mut entry)) = (watchdog(), entry::<u32, u32>());
    let (bell, mut waiting) = (Bell::default(), entry.recv_async());
    assert!(bell.poll(&mut waiting).is_pending());
    let call = thread::spawn(move || caller.try_call(2));
    chanmux_testkit::until(|| bell.rings() > 0);
    drop(waiting);
    drop(entry);
    assert_eq!(call.join().unwrap(), Err(CallError::Unaccepted(2)));
}

#[test]
fn a_dropped_call_returns_its_request_and_a_panic_in_accept_does_not() {
    let (_watchdog, (caller, mut entry)) = (watchdog(), entry::<u32, u32>());
    let calls = thread::spawn(move || [1, 2, 3].map(|n| caller.call(n)));
    assert_eq!(*entry.recv().unwrap().request(), 1);
    assert_eq!(panic_message(|| entry.recv().unwrap().accept(|n| panic!("at {n}"))), "at 2");
    entry.recv().unwrap().accept(|n| n);
    assert_eq!(
        calls.join().unwrap(),
        [Err(CallError::Unaccepted(1)), Err(CallError::Aborted), Ok(3)]
    );
    assert_eq!(entry.recv().unwrap_err(), RecvError);
}

#[test]
fn calls_that_the_server_holds_may_be_answered_in_any_order() {
    let (_watchdog, (caller, mut entry)) = (watchdog(), entry::<u32, u32>());
    thread::scope(|scope| {
        let threads = [1, 2].map(|n| {
            scope.spawn({
                let caller = &caller;
                move || caller.call(n)
            })
        });
        let (first, second) = (entry.recv().unwrap(), entry.recv().unwrap());
        let swapped = *second.request();
        second.accept(|_| *first.request());
        first.accept(|_| swapped);
        assert_eq!(threads.map(|thread| thread.join().unwrap()), [Ok(2), Ok(1)]);
    });
}

#[test]
fn every_kind_of_call_to_a_closed_entry_returns_its_request() {
    let (_watchdog, (caller, mut entry)) = (watchdog(), entry::<u32, ()>());
    entry.close();
    let outcomes = [caller.call(1), caller.try_call(1), caller.call_timeout(1, Duration::MAX)];
    assert_eq!(outcomes, [Err(CallError::Unaccepted(1)); 3]);
    let errors = [CallError::Timeout(1), CallError::Unaccepted(2), CallError::Aborted];
    assert_eq!(errors.map(CallError::into_request), [Some(1), Some(2), None]);
}
