//! Checking that a cost does not grow with a population.

use std::time::Duration;

/// The time that this thread has spent on a core, to the nanosecond.
pub fn cpu_time() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `now`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut now) }, 0);
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

/// Checks that `run(many, step)` takes at most ten times the CPU per item of `run(100, step)`.
///
/// `run` calls `step` after each operation, which panics as soon as the allowance is used up. A
/// quadratic cost then fails in seconds, provided that `run` leaks its items when it unwinds.
#[track_caller]
pub fn costs_the_same_each(many: usize, mut run: impl FnMut(usize, &mut dyn FnMut())) {
    const FEW: usize = 100;
    const REPEATS: usize = 10;

    let start = cpu_time();
    (0..REPEATS).for_each(|_| run(FEW, &mut || {}));
    let each = (cpu_time() - start).div_f64((FEW * REPEATS) as f64);

    let limit = cpu_time() + each.mul_f64(10.0 * many as f64);
    let check = || {
        assert!(cpu_time() < limit, "{each:?} each among {FEW}, and over ten times that in {many}");
    };
    let mut steps = 0_usize;
    run(many, &mut || {
        steps += 1;
        if steps.is_multiple_of(256) {
            check();
        }
    });
    check();
}

/// Each of `0..count` once, in an order that jumps about.
pub fn scattered(count: usize) -> impl Iterator<Item = usize> {
    const PRIME: u64 = 1_000_003;
    (0..count as u64).map(move |at| (at * PRIME % count as u64) as usize)
}
