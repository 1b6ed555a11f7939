//! Runs one plan, and watches its threads for a hang.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use chanmux::CancellationToken;
use crossbeam_utils::CachePadded;

use crate::actor::{Actor, Status};
use crate::plan::Plan;
use crate::{books, wiring};

/// Time is counted in ticks, so that a process that was suspended does not seem to hang.
const TICK: Duration = Duration::from_millis(100);
/// After this many ticks the threads are asked to wind up, so that a slow machine still sees many
/// plans. Asking wakes none of them.
const OVERTIME: u32 = 10;
/// This many ticks in which no message moves are a hang.
const HANG: u32 = 200;

/// Returns how many messages were received.
pub fn run(plan: &Plan) -> u64 {
    chanmux::set_spinning(plan.spins);
    let mut storage = Vec::from_iter(plan.links.iter().map(|_| wiring::Storage::default()));
    let statuses = Vec::from_iter(plan.nodes.iter().map(|_| CachePadded::<Status>::default()));
    let token = CancellationToken::new();
    // The watch relies on no channel, and orders nothing among the threads.
    let (running, watcher) = (&AtomicUsize::new(plan.nodes.len()), &thread::current());
    let all: Vec<_> = thread::scope(|scope| {
        let mut threads = Vec::new();
        for ((id, (inputs, outputs)), status) in
            (0..).zip(wiring::build(plan, &mut storage)).zip(&statuses)
        {
            let token = &token;
            let act = move || {
                let books = Actor::new(plan, id, inputs, outputs, token, status).run();
                if running.fetch_sub(1, Relaxed) == 1 {
                    watcher.unpark();
                }
                books
            };
            let thread = thread::Builder::new().name(format!("thread {id}"));
            threads
                .push(thread.spawn_scoped(scope, act).expect("the system has a thread to spare"));
        }
        watch(running, &statuses);
        threads.into_iter().map(|thread| thread.join().expect("a planned panic escaped")).collect()
    });
    books::audit(&all).unwrap_or_else(|error| panic!("{error}"));
    all.iter().map(|books| u64::from(books.received)).sum()
}

fn watch(running: &AtomicUsize, statuses: &[CachePadded<Status>]) {
    let (mut ticks, mut last_progress, mut last_moved) = (0, 0, 0);
    while running.load(Relaxed) != 0 {
        thread::park_timeout(TICK);
        ticks += 1;
        if ticks == OVERTIME {
            statuses.iter().for_each(|status| status.is_overtime.store(true, Relaxed));
        }
        let moved = statuses.iter().map(|status| status.moved.load(Relaxed)).sum();
        if std::mem::replace(&mut last_moved, moved) != moved {
            last_progress = ticks;
        } else if ticks - last_progress >= HANG {
            let lines =
                statuses.iter().enumerate().map(|(id, it)| format!("\nthread {id}: {}", **it));
            panic!("hang: no message moved for {:?}{}", TICK * HANG, String::from_iter(lines));
        }
    }
}
