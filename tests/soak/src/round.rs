//! Runs one plan, and watches its threads for a hang and at the quiet point.

use std::num::NonZero;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use chanmux::CancellationToken;
use crossbeam_utils::CachePadded;

use crate::actor::Actor;
use crate::gauge::Gauge;
use crate::plan::Plan;
use crate::status::{Stage, Status};
use crate::{books, quiet, wiring};

/// Time is the sum of the watch's own sleeps, so that a suspended process does not seem to hang.
const TICK: Duration = Duration::from_millis(100);
/// After this long the threads are asked to wind up, so that a slow machine still sees many plans.
/// Asking wakes none of them.
const OVERTIME: Duration = Duration::from_secs(1);
/// The same for a round that keeps every core busy.
const BUSY_OVERTIME: Duration = Duration::from_millis(200);
/// This long without a message moving is a hang.
pub const HANG: Duration = Duration::from_secs(20);

pub struct Outcome {
    pub received: u64,
    /// Whether it reached a quiet point. A thread may end before it is due to pause.
    pub was_quiet: bool,
}

pub fn run(plan: &Plan) -> Outcome {
    chanmux::set_spinning(plan.spins);
    let mut storage = Vec::from_iter(plan.links.iter().map(|_| wiring::Storage::default()));
    let statuses = Vec::from_iter(plan.nodes.iter().map(|_| CachePadded::<Status>::default()));
    let (ends, gauges) = wiring::build(plan, &mut storage, &statuses);
    let token = CancellationToken::new();
    // The watch relies on no channel, and orders nothing among the threads but the end of a pause.
    let (running, watcher) = (&AtomicUsize::new(plan.nodes.len()), &thread::current());
    let (was_quiet, all): (_, Vec<_>) = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let busy = (0..cores).filter(|_| plan.is_busy);
        let computing = Vec::from_iter(busy.map(|_| scope.spawn(|| compute_while(running))));
        let mut threads = Vec::new();
        for ((id, (inputs, outputs)), status) in (0..).zip(ends).zip(&statuses) {
            let token = &token;
            let act = move || {
                let books = Actor::new(plan, id, inputs, outputs, token, status).run(watcher);
                if running.fetch_sub(1, Relaxed) == 1 {
                    watcher.unpark();
                }
                books
            };
            let thread = thread::Builder::new().name(format!("thread {id}"));
            threads
                .push(thread.spawn_scoped(scope, act).expect("the system has a thread to spare"));
        }
        let was_quiet = watch(plan, running, &statuses, &gauges);
        // ThreadSanitizer sees a join, but not the end of a scope.
        computing.into_iter().for_each(|it| it.join().expect("computing does not panic"));
        let books = threads.into_iter().map(|it| it.join().expect("a planned panic escaped"));
        (was_quiet, books.collect())
    });
    books::audit(&all).unwrap_or_else(|error| panic!("{error}"));
    Outcome { received: all.iter().map(|books| u64::from(books.received)).sum(), was_quiet }
}

/// Uses up every time slice that it gets, until the round's threads have ended.
fn compute_while(running: &AtomicUsize) {
    while running.load(Relaxed) != 0 {
        std::hint::black_box((0..1_000u64).map(std::hint::black_box).sum::<u64>());
    }
}

/// Returns once the threads have ended, with whether they came to a quiet point.
fn watch(
    plan: &Plan,
    running: &AtomicUsize,
    statuses: &[CachePadded<Status>],
    gauges: &[Gauge],
) -> bool {
    let overtime = if plan.is_busy { BUSY_OVERTIME } else { OVERTIME };
    let (mut check, mut was_quiet) = (quiet::Check::new(plan, statuses, gauges), false);
    let (mut now, mut last_progress, mut last_moved) = (Duration::ZERO, Duration::ZERO, 0);
    while running.load(Relaxed) != 0 {
        let mut unrest = None;
        if !was_quiet && statuses.iter().any(|status| status.stage() == Stage::Paused) {
            thread::sleep(quiet::SAMPLE_PERIOD);
            now += quiet::SAMPLE_PERIOD;
            unrest = check.sample().err();
            if unrest.is_none() {
                was_quiet = true;
                statuses.iter().for_each(|status| _ = status.resumed.set(()));
            }
        } else {
            let start = Instant::now();
            thread::park_timeout(TICK);
            now += start.elapsed().min(TICK);
        }
        if now >= overtime {
            statuses.iter().for_each(|status| status.is_overtime.store(true, Relaxed));
        }
        let moved = statuses.iter().map(|status| status.moved.load(Relaxed)).sum();
        if std::mem::replace(&mut last_moved, moved) != moved {
            last_progress = now;
        } else if now - last_progress >= HANG {
            let fault = unrest.map_or("hang".into(), |reason| format!("no rest: {reason}"));
            let lines =
                statuses.iter().enumerate().map(|(id, it)| format!("\nthread {id}: {}", **it));
            panic!("{fault}: no message moved for {HANG:?}{}", String::from_iter(lines));
        }
    }
    was_quiet
}
