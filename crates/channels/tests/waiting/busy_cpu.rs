//! Beside a thread that computes, a yield costs a whole time slice, so a wait stops yielding.

use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Select, after, mpmc, never, select, tick};
use chanmux_testkit::{beside_a_computing_thread, in_child_process, preemptions};
use futures::executor::block_on;

const ROUNDS: usize = 300;

/// Checks that round trips, in which both threads wait by `receive`, seldom give the CPU away.
fn round_trips<S, R>(
    (mut ask, mut asked): (S, R),
    (mut answer, mut answered): (S, R),
    receive: fn(&mut R) -> Option<usize>,
) where
    S: OChannel<Item = usize> + Send,
    R: Send,
{
    let turns = beside_a_computing_thread(|| {
        thread::scope(|scope| {
            scope.spawn(move || {
                while let Some(question) = receive(&mut asked) {
                    answer.send(question).unwrap();
                }
            });
            for round in 0..ROUNDS {
                ask.send(round).unwrap();
                assert_eq!(receive(&mut answered), Some(round));
            }
            ask.close();
        });
    });
    assert!(turns < ROUNDS / 5, "the computing thread had {turns} turns in {ROUNDS} round trips");
}

fn replies_do_not_wait_for_a_time_slice<S, R>(open: impl Fn() -> (S, R))
where
    S: OChannel<Item = usize> + Send,
    R: IChannel<Item = usize> + Awaitable + Send,
{
    let ways: [fn(&mut R) -> Option<usize>; 5] = [
        |rx| rx.recv().ok(),
        |rx| rx.recv_timeout(Duration::from_secs(3600)).ok(),
        |rx| select! { recv(rx) -> result => result.ok(), recv(never::<()>()) -> _ => None },
        |rx| {
            let mut select = Select::new();
            select.recv(rx, Result::ok);
            select.select().unwrap()
        },
        |rx| block_on(rx.recv_async()).ok(),
    ];
    // A new thread each time, since a thread learns how its waits have been going.
    for way in ways {
        let (there, back) = (open(), open());
        thread::scope(|scope| scope.spawn(|| round_trips(there, back, way)).join().unwrap());
    }
}

on_flavours_in_a_child!(replies_do_not_wait_for_a_time_slice);

#[test]
fn timers_sleep_instead_of_yielding() {
    const WAITS: usize = 60;
    const DELAY: Duration = Duration::from_micros(500);

    let ways: [(&str, fn()); 4] = [
        ("after", || assert!(after(DELAY).recv().is_ok())),
        ("tick", || assert!(tick(DELAY).recv().is_ok())),
        ("recv_timeout", || {
            let (_tx, rx) = mpmc::bounded::<()>(1);
            assert!(rx.recv_timeout(DELAY).is_err());
        }),
        (
            "default",
            || select! { recv(never::<()>()) -> _ => unreachable!(), default(DELAY) => {} },
        ),
    ];
    in_child_process(|| {
        for (name, wait) in ways {
            let mut lost = 0;
            beside_a_computing_thread(|| {
                let waiter = thread::spawn(move || preemptions(|| (0..WAITS).for_each(|_| wait())));
                lost = waiter.join().unwrap();
            });
            assert!(lost < WAITS / 2, "{name} gave the CPU away {lost} times in {WAITS} waits");
        }
    });
}
