//! `spawn` and `thread_group`.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Wake, Waker};

use chanmux::prelude::*;
use chanmux::{CancellationToken, Cause, RecvError, spawn, thread_group};
use chanmux_testkit::{BRIEF, panic_message, refuses, watchdog};

#[test]
fn a_worker_yields_its_result_or_its_panic_once() {
    let (_watchdog, mut worker) = (watchdog(), spawn(|| 7));
    assert_eq!(worker.recv().unwrap().unwrap(), 7);
    assert!(worker.is_finished() && worker.recv().unwrap_err() == RecvError);
    refuses("has been received already", || worker.join());
    let payload = spawn(|| std::panic::panic_any(3u8)).recv().unwrap().unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&3u8));
}

#[test]
fn a_closed_worker_can_still_be_joined() {
    let (_watchdog, (go, mut gate)) = (watchdog(), chanmux::oneshot());
    let mut worker = spawn(move || gate.recv());
    worker.close();
    go.send(1).unwrap();
    assert!(worker.recv().is_err());
    assert_eq!(worker.join().unwrap(), Ok(1));
}

#[test]
fn a_group_lends_to_its_threads_and_cancels_only_its_own_token_when_it_ends() {
    let (_watchdog, parent, mut token) = (watchdog(), CancellationToken::new(), None);
    let mut squares = [1, 2, 3];
    let result = thread_group::<()>(&parent, |group| {
        token = Some(group.token().clone());
        for square in &mut squares {
            group.spawn(|stop| {
                *square *= *square;
                stop.cause().map_or(Ok(()), |_| Err(()))
            });
        }
    });
    assert_eq!((result, squares), (Ok(()), [1, 4, 9]));
    assert!(token.unwrap().is_cancelled() && !parent.is_cancelled());
}

#[test]
fn the_first_error_cancels_the_rest_and_is_returned_once_all_have_ended() {
    let (_watchdog, ended) = (watchdog(), AtomicUsize::new(0));
    let follower = |stop: CancellationToken| {
        stop.recv().unwrap();
        ended.fetch_add(1, SeqCst);
        Err("later")
    };
    let result = thread_group(&CancellationToken::new(), |group| {
        let inner = group.clone();
        group.spawn(follower);
        group.spawn(move |_| {
            inner.spawn(follower);
            Err("first")
        });
    });
    assert_eq!((result, ended.into_inner()), (Err("first"), 2));
}

#[test]
fn a_panic_in_a_thread_or_in_the_body_cancels_the_rest_and_goes_before_any_error() {
    let _watchdog = watchdog();
    for in_body in [false, true] {
        let message = panic_message(|| {
            thread_group(&CancellationToken::new(), |group| {
                group.spawn(|stop| stop.recv().map(|()| panic!("second")));
                group.spawn(|stop| stop.recv().and(Err(RecvError)));
                if in_body { panic!("first") } else { group.spawn(|_| panic!("first")) }
            })
        });
        assert_eq!(message, "first");
    }
}

#[test]
fn a_group_inherits_its_parents_deadline() {
    let (_watchdog, parent) = (watchdog(), CancellationToken::new().child_with_timeout(BRIEF));
    let result =
        thread_group(&parent, |group| group.spawn(|stop| Err(stop.recv().map(|()| stop.cause()))));
    assert_eq!(result, Err(Ok(Some(Cause::TimedOut))));
}

#[test]
fn a_limit_of_zero_is_refused_at_the_callers_line() {
    let _ = thread_group::<()>(&CancellationToken::new(), |group| {
        refuses("limit is 0", || group.set_limit(0))
    });
}

#[test]
fn the_first_panic_survives_destructors_and_wakers_that_panic_after_it() {
    struct Explosive;

    impl Drop for Explosive {
        fn drop(&mut self) {
            panic!("a destructor");
        }
    }

    struct Touchy;

    impl Wake for Touchy {
        fn wake(self: Arc<Self>) {
            panic!("a waker");
        }
    }

    let (_watchdog, waker) = (watchdog(), Waker::from(Arc::new(Touchy)));
    let message = panic_message(|| {
        thread_group(&CancellationToken::new(), |group| {
            let mut waiting = pin!(group.token().recv_async());
            assert!(waiting.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
            for _ in 0..2 {
                group.spawn(|stop| stop.recv().map_or(Ok(()), |()| Err(Explosive)));
            }
            group.spawn(|_| panic!("first"));
            group.token().recv().unwrap();
        })
    });
    assert_eq!(message, "first");
}
