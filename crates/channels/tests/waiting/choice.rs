//! Ready arms are equally likely, also on one channel and in a thread's first selection.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use chanmux::{Select, mpmc, select, select_async};
use chanmux_testkit::{thread_id, until, until_asleep, watchdog};
use futures::executor::block_on;

const ROUNDS: usize = 200;

/// A way's name, and a selection over two ends that returns the arm that fired, 0 or 1.
type Way<End> = (&'static str, fn(&End, &End) -> usize);

const RECEIVES: [Way<mpmc::Receiver<()>>; 3] = [
    ("select!", |a, b| select! { recv(a) -> _ => 0, recv(b) -> _ => 1 }),
    ("Select", |a, b| {
        let mut select = Select::new();
        select.recv(a, |_| 0);
        select.recv(b, |_| 1);
        select.select().unwrap()
    }),
    ("select_async!", |a, b| {
        block_on(async {
            select_async! { recv(a) -> _ => 0, recv(b) -> _ => 1 }
        })
    }),
];

const SENDS: [Way<mpmc::Sender<()>>; 3] = [
    ("select!", |a, b| select! { send(a, ()) -> _ => 0, send(b, ()) -> _ => 1 }),
    ("Select", |a, b| {
        let mut select = Select::new();
        select.send(a, || (), |_| 0);
        select.send(b, || (), |_| 1);
        select.select().unwrap()
    }),
    ("select_async!", |a, b| {
        block_on(async {
            select_async! { send(a, ()) -> _ => 0, send(b, ()) -> _ => 1 }
        })
    }),
];

/// The bounds are over six standard deviations from the mean.
#[track_caller]
fn assert_even(name: &str, seconds: usize) {
    assert!((55..=145).contains(&seconds), "{name}: the second arm won {seconds} of {ROUNDS}");
}

/// Repeats `early` on this thread and `late` on another, which goes only once `early` sleeps.
/// Returns the sum of what both returned.
fn in_turns(mut early: impl FnMut() -> usize, mut late: impl FnMut() -> usize + Send) -> usize {
    let (id, started, finished) = (thread_id(), AtomicUsize::new(0), AtomicUsize::new(0));
    thread::scope(|scope| {
        let peer = scope.spawn(|| {
            let round = |round| {
                until(|| started.load(SeqCst) > round);
                until_asleep(id);
                let arm = late();
                finished.fetch_add(1, SeqCst);
                arm
            };
            (0..ROUNDS).map(round).sum::<usize>()
        });
        let round = |round| {
            until(|| finished.load(SeqCst) == round);
            started.fetch_add(1, SeqCst);
            early()
        };
        (0..ROUNDS).map(round).sum::<usize>() + peer.join().unwrap()
    })
}

#[test]
fn two_ready_arms_on_one_queue_are_equally_likely() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(ROUNDS), mpmc::unbounded()] {
        for ((name, send), (_, receive)) in SENDS.into_iter().zip(RECEIVES) {
            assert_even(name, (0..ROUNDS).map(|_| send(&tx, &tx)).sum());
            assert_even(name, (0..ROUNDS).map(|_| receive(&rx, &rx)).sum());
        }
    }
}

#[test]
fn two_sleeping_receive_arms_on_one_channel_are_equally_likely() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(0), mpmc::bounded(1), mpmc::unbounded()] {
        for (name, receive) in RECEIVES {
            assert_even(name, in_turns(|| receive(&rx, &rx), || tx.send(()).map(|()| 0).unwrap()));
        }
    }
}

#[test]
fn two_sleeping_send_arms_on_one_channel_are_equally_likely() {
    let _watchdog = watchdog();
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded(capacity);
        (0..capacity).for_each(|_| tx.send(()).unwrap());
        for (name, send) in SENDS {
            assert_even(name, in_turns(|| send(&tx, &tx), || rx.recv().map(|()| 0).unwrap()));
        }
    }
}

#[test]
fn two_arms_that_find_a_peer_at_zero_capacity_are_equally_likely() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    for ((name, send), (_, receive)) in SENDS.into_iter().zip(RECEIVES) {
        assert_even(name, in_turns(|| rx.recv().map(|()| 0).unwrap(), || send(&tx, &tx)));
        assert_even(name, in_turns(|| tx.send(()).map(|()| 0).unwrap(), || receive(&rx, &rx)));
    }
}

#[test]
fn the_first_selection_of_a_thread_is_even() {
    let _watchdog = watchdog();
    let on_new_threads = |choose: &(dyn Fn() -> usize + Sync)| {
        (0..ROUNDS).map(|_| thread::scope(|scope| scope.spawn(choose).join().unwrap())).sum()
    };
    let [(a_tx, a), (b_tx, b)] = [mpmc::unbounded(), mpmc::unbounded()];
    for (name, send) in SENDS {
        assert_even(name, on_new_threads(&|| send(&a_tx, &b_tx)));
    }
    for (name, receive) in RECEIVES {
        (0..ROUNDS).for_each(|_| a_tx.send(()).and(b_tx.send(())).unwrap());
        assert_even(name, on_new_threads(&|| receive(&a, &b)));
    }
}
