//! A wait sleeps beside a timer or a descriptor that is ready but of no use to it.

use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{BoxedInput, ChannelSet, after, all, any, never, os, tick};
use chanmux_testkit::{BRIEF, in_child_process, watchdog};
use futures::executor::block_on;

use crate::executors::once_pending;
use crate::process::{WINDOW, assert_rests, pair, say, start_background_thread};

type Input<'a> = BoxedInput<'a, ()>;

fn in_a_set(member: Input<'_>) -> Input<'_> {
    ChannelSet::from_iter([member, never().boxed()]).filter_map(|(_, it)| it.ok()).boxed()
}

fn held(member: Input<'_>) -> Input<'_> {
    all((member.exclusive(), never::<()>())).map(drop).boxed()
}

/// Inputs that never yield, around sources that are always ready or soon will be.
fn useless(ready: &UnixStream) -> Vec<Input<'_>> {
    let sources: [fn(&UnixStream) -> Input<'_>; 5] = [
        |socket| os::readable(socket).map(drop).boxed(),
        |socket| os::writable(socket).map(drop).boxed(),
        |_| after(BRIEF).map(drop).boxed(),
        |_| tick(Duration::from_micros(100)).map(drop).boxed(),
        |_| tick(Duration::from_micros(100)).chunks(2, BRIEF).map(drop).boxed(),
    ];
    let wraps: [fn(Input<'_>) -> Input<'_>; 6] = [
        held,
        |source| in_a_set(held(source)),
        |source| held(in_a_set(source)),
        |source| in_a_set(held(in_a_set(source))),
        |source| source.take(0).boxed(),
        |mut source| {
            source.close();
            source
        },
    ];
    sources.iter().flat_map(|source| wraps.map(|wrap| wrap(source(ready)))).collect()
}

/// Counts the attempts of the wait that it is part of.
struct Attempts(usize);

impl IChannel for Attempts {
    type Item = ();

    fn attempt_recv(&mut self) -> Result<(), chanmux::Miss> {
        self.0 += 1;
        Err(chanmux::Miss::NotReady)
    }

    fn watch(&mut self, _: &mut chanmux::Watcher<'_>) {}

    fn close(&mut self) {}
}

#[test]
fn a_thread_sleeps() {
    let (_watchdog, (near, far), mut attempts) = (watchdog(), pair(), Attempts(0));
    say(&far, "x");
    let mut inputs = any(useless(&near));
    assert!(inputs.recv_timeout(4 * BRIEF).is_err());
    assert!(any((&mut inputs, &mut attempts)).recv_timeout(WINDOW).is_err());
    assert!(attempts.0 < 100, "{} attempts", attempts.0);
}

#[test]
fn a_task_and_the_background_thread_sleep() {
    in_child_process(|| {
        let (thread, (near, far)) = (start_background_thread(), pair());
        say(&far, "x");
        let mut inputs = any((any(useless(&near)), after(WINDOW)));
        let (_, polls) = block_on(once_pending(inputs.recv_async(), || ()));
        assert!(polls < 30, "{polls} polls");
        let task = chanmux_testkit::ManualTask::start(inputs.recv_async());
        assert_rests(thread);
        assert!(!task.is_woken());
    });
}
