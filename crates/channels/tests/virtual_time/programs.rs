//! Random programs, whose virtual times a sequential model predicts.
//!
//! Each channel has one sender and one receiver, and every wait ends only when it succeeds. So the time
//! of each step does not depend on the order in which threads run, and nor does a deadlock.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::time::{now, sleep};
use chanmux::{
    BoxedInput, BoxedOutput, CancellationToken, after, mpmc, mpsc, select, thread_group,
};
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
enum Step {
    /// So many milliseconds, in one of several ways.
    Pause(u64, u8),
    Send(usize, bool),
    Receive(usize, bool),
}

#[derive(Debug)]
struct Program {
    capacities: Vec<usize>,
    threads: Vec<Vec<Step>>,
}

fn program(random: &mut Rng) -> Program {
    let mut threads = vec![Vec::new(); random.usize(2..5)];
    let count = threads.len();
    let links = Vec::from_iter((0..random.usize(1..5)).map(|_| {
        let from = random.usize(..count);
        (from, (from + random.usize(1..count)) % count)
    }));
    for _ in 0..random.usize(4..24) {
        let (link, at) = (random.usize(..links.len()), random.usize(..count));
        if random.bool() {
            threads[at].push(Step::Pause(random.u64(..6), random.u8(..4)));
        } else {
            threads[links[link].0].push(Step::Send(link, random.bool()));
            threads[links[link].1].push(Step::Receive(link, random.bool()));
        }
    }
    if random.u8(..4) == 0 {
        random.shuffle(&mut threads[0]);
    }
    Program { capacities: links.iter().map(|_| random.usize(..3)).collect(), threads }
}

/// When each step of each thread ends. A thread that gets stuck has fewer times than steps.
fn predict(Program { capacities, threads }: &Program) -> Vec<Vec<u64>> {
    let mut times = vec![Vec::new(); threads.len()];
    // For each link, when each send and each receive began.
    let mut began = vec![[Vec::new(), Vec::new()]; capacities.len()];
    let mut has_begun = vec![false; threads.len()];
    for _ in 0..2 * threads.iter().map(Vec::len).sum::<usize>() {
        for (at, steps) in threads.iter().enumerate() {
            let now = times[at].last().copied().unwrap_or(0);
            let (link, side) = match steps.get(times[at].len()) {
                None => continue,
                Some(&Step::Pause(millis, _)) => {
                    times[at].push(now + millis);
                    continue;
                }
                Some(&Step::Send(link, _)) => (link, 0),
                Some(&Step::Receive(link, _)) => (link, 1),
            };
            if !std::mem::replace(&mut has_begun[at], true) {
                began[link][side].push(now);
            }
            // A receive needs its send to have begun, and a send the receive that makes room for it.
            let lead = if side == 0 { capacities[link] } else { 0 };
            let needed = (began[link][side].len() - 1).checked_sub(lead);
            if let Some(other) = needed.map_or(Some(0), |it| began[link][1 - side].get(it).copied())
            {
                times[at].push(now.max(other));
                has_begun[at] = false;
            }
        }
    }
    times
}

type Ends = (Mutex<BoxedOutput<'static, ()>>, Mutex<BoxedInput<'static, ()>>);

fn open(capacity: usize, flavour: u8) -> Ends {
    fn boxed(
        (tx, rx): (
            impl OChannel<Item = ()> + Send + 'static,
            impl IChannel<Item = ()> + Send + 'static,
        ),
    ) -> Ends {
        (Mutex::new(tx.boxed()), Mutex::new(rx.boxed()))
    }
    match (capacity, flavour) {
        (0, _) | (_, 0) => boxed(mpmc::bounded(capacity)),
        (_, 1) => boxed(mpsc::bounded(capacity)),
        _ => boxed(chanmux::channel(capacity)),
    }
}

fn take(step: Step, links: &[Ends]) {
    let nothing = chanmux::never::<()>();
    match step {
        Step::Pause(millis, way) => match (Duration::from_millis(millis), way) {
            (pause, 0) => sleep(pause),
            (pause, 1) => select! { recv(nothing) -> _ => {}, default(pause) => {} },
            (pause, 2) => {
                select! { recv(after(pause)) -> _ => {}, recv(after(2 * pause)) -> _ => {} }
            }
            (pause, _) => CancellationToken::new().child_with_timeout(pause).recv().unwrap(),
        },
        Step::Send(link, true) => links[link].0.lock().unwrap().send(()).unwrap(),
        Step::Receive(link, true) => links[link].1.lock().unwrap().recv().unwrap(),
        Step::Send(link, false) => {
            select! { send(*links[link].0.lock().unwrap(), ()) -> sent => sent.unwrap() }
        }
        Step::Receive(link, false) => {
            select! { recv(*links[link].1.lock().unwrap()) -> got => got.unwrap() }
        }
    }
}

/// Returns how many of the programs ended in a deadlock.
fn check(seeds: std::ops::Range<u64>) -> usize {
    let is_stuck = |seed: &u64| {
        let mut random = Rng::with_seed(*seed);
        let program = program(&mut random);
        let links = Vec::from_iter(program.capacities.iter().map(|&it| open(it, random.u8(..3))));
        let mut times = vec![Vec::new(); program.threads.len()];
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            chanmux::testing::run(|| {
                let (start, links) = (now(), &links);
                thread_group::<()>(&CancellationToken::new(), |group| {
                    for (steps, times) in program.threads.iter().zip(&mut times) {
                        let ends =
                            steps.iter().map(move |&step| (take(step, links), now() - start).1);
                        group.spawn(|_| {
                            (ends.for_each(|it| times.push(it.as_millis() as u64)), Ok(())).1
                        });
                    }
                })
            })
        }));
        let expected = predict(&program);
        let is_stuck =
            expected.iter().zip(&program.threads).any(|(done, all)| done.len() < all.len());
        assert_eq!((times, outcome.is_err()), (expected, is_stuck), "seed {seed}: {program:?}");
        is_stuck
    };
    seeds.filter(is_stuck).count()
}

#[test]
fn virtual_times_and_deadlocks_agree_with_the_model() {
    // A watchdog for each hundred, since an emulator takes over a minute for them all.
    let stuck = (0..3000).step_by(100).map(|first| {
        let _watchdog = chanmux_testkit::watchdog();
        check(first..first + 100)
    });
    assert!((30..1500).contains(&stuck.sum::<usize>()));
}

#[test]
fn they_agree_beside_computing_threads() {
    let (_watchdog, is_over) = (chanmux_testkit::watchdog(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        (0..2).for_each(|_| {
            _ = scope.spawn(|| {
                while !is_over.load(Relaxed) {
                    std::hint::spin_loop()
                }
            })
        });
        let checked = catch_unwind(|| check(3000..3200));
        is_over.store(true, Relaxed);
        assert!(checked.is_ok());
    });
}
