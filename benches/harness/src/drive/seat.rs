//! Spreading a workload's threads over the cores before it starts.
//!
//! New threads often start on one core and stay there for milliseconds, which would ruin a run of a
//! contender that only spins. They are let go before the clock starts, so none is timed pinned.

/// Runs `wait` on the `seat`th of this thread's cores, counting round and round.
#[cfg(target_os = "linux")]
pub fn seated(seat: usize, wait: impl FnOnce()) {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

    let Ok(allowed) = sched_getaffinity(None) else { return wait() };
    let mut cores = (0..CpuSet::MAX_CPU).filter(|core| allowed.is_set(*core)).cycle();
    let mut own = CpuSet::new();
    own.set(cores.nth(seat).expect("a thread has a core"));
    let pinned = sched_setaffinity(None, &own).is_ok();
    wait();
    if pinned {
        sched_setaffinity(None, &allowed).expect("the thread gets its cores back");
    }
}

/// Runs `wait` wherever the system puts it.
#[cfg(not(target_os = "linux"))]
pub fn seated(_seat: usize, wait: impl FnOnce()) {
    wait();
}
