//! A conditional call to a server that is a task.

use std::thread;

use chanmux::prelude::*;
use chanmux::{CallError, entry};
use chanmux_testkit::{Bell, ManualTask, soon, watchdog};
use futures::StreamExt;

use crate::sleeper::asleep;

#[test]
fn try_call_does_not_overtake_a_caller_that_waits() {
    let _watchdog = watchdog();
    let (caller, mut calls) = entry::<&str, ()>();
    thread::scope(|scope| {
        let server = ManualTask::start(calls.recv_async());
        asleep(scope, || caller.call("patient"));
        asleep(scope, || caller.try_call("hasty"));
        let first = server.finish().and_then(Result::ok).map(|call| *call.request());
        drop(calls);
        assert_eq!(first, Some("patient"));
    });
}

#[test]
fn try_call_returns_once_the_server_has_stopped_waiting() {
    let _watchdog = watchdog();
    for is_stream in [true, false] {
        let (caller, mut calls) = entry::<u8, ()>();
        thread::scope(|scope| {
            let mut server = Box::pin(async {
                match is_stream {
                    true => (&mut calls).into_stream().next().await,
                    false => calls.recv_async().await.ok(),
                }
            });
            assert!(Bell::default().poll(&mut server).is_pending());
            let call = asleep(scope, || caller.try_call(1));
            drop(server);
            let has_returned = soon(|| call.is_finished());
            drop(calls);
            assert!(has_returned, "the call waits at an entry where no server does");
            assert_eq!(call.join().unwrap().map_err(CallError::into_request), Err(Some(1)));
        });
    }
}
