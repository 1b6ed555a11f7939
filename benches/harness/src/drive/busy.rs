//! A busy machine: one more thread per core that only computes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use chanmux_testkit::until;

use super::race::StartLine;
use super::work::Work;

/// Runs `measurement` beside the computing threads, which start before it and stop after it.
///
/// Beside them a contender can turn a thousand times slower than it was in calibration. So they
/// also stop after `limit`, which lets such a run end and leaves it a very slow round.
pub fn beside_computing_threads<T>(limit: Duration, measurement: impl FnOnce() -> T) -> T {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let work = Work::lasting(Duration::from_micros(50));
    // Ordering: Relaxed; the flag guards no data.
    let (line, done) = (&StartLine::new(cores), &AtomicBool::new(false));
    let deadline = Instant::now() + limit;
    thread::scope(|scope| {
        for seat in 0..cores {
            scope.spawn(move || {
                line.run(seat, || {
                    while !done.load(Relaxed) && Instant::now() < deadline {
                        work.run(1);
                    }
                    0
                })
            });
        }
        until(|| line.is_open());
        let result = measurement();
        done.store(true, Relaxed);
        if Instant::now() >= deadline {
            let name = thread::current().name().unwrap_or_default().to_owned();
            eprintln!("{name} took over {limit:?}, and ended without the computing threads");
        }
        result
    })
}
