//! Threads that compete for one CPU.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;
use std::{hint, mem, thread};

use crate::{cpu_time, until};

/// Keeps this thread, and those that it starts, on the CPU that it is running on.
pub fn pin_to_one_cpu() {
    // SAFETY: zero is an empty set, `CPU_SET` checks its index, and the kernel only reads the set.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(usize::try_from(libc::sched_getcpu()).unwrap(), &mut set);
        assert_eq!(libc::sched_setaffinity(0, size_of_val(&set), &raw const set), 0);
    }
}

/// How often this thread loses its CPU during `action` while it could run, by yielding or not.
pub fn preemptions(action: impl FnOnce()) -> usize {
    // SAFETY: zero is a valid `rusage`, and the call writes only to it.
    let so_far = || unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &raw mut usage), 0);
        usage.ru_nivcsw as usize
    };
    let before = so_far();
    action();
    so_far() - before
}

/// Runs `action` while another thread repeats `work`, and returns how many turns on a CPU that had.
pub fn beside(mut work: impl FnMut() + Send, action: impl FnOnce()) -> usize {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, SeqCst);
        }
    }

    let (started, stopped) = (AtomicBool::new(false), AtomicBool::new(false));
    thread::scope(|scope| {
        let worker = scope.spawn(|| {
            started.store(true, SeqCst);
            preemptions(|| {
                while !stopped.load(SeqCst) {
                    work();
                }
            })
        });
        let stop = Stop(&stopped);
        until(|| started.load(SeqCst));
        action();
        drop(stop);
        worker.join().unwrap()
    })
}

/// Runs `action` on one CPU with a thread that computes, and returns how many turns that one had.
pub fn beside_a_computing_thread(action: impl FnOnce()) -> usize {
    pin_to_one_cpu();
    beside(hint::spin_loop, action)
}

fn set_policy(policy: libc::c_int, priority: libc::c_int) -> bool {
    // SAFETY: zero is a valid `sched_param`, and the kernel only reads it.
    unsafe {
        let mut parameters: libc::sched_param = mem::zeroed();
        parameters.sched_priority = priority;
        libc::pthread_setschedparam(libc::pthread_self(), policy, &raw const parameters) == 0
    }
}

/// Makes this thread and those that it starts share one CPU, on which a woken thread preempts none.
///
/// A thread that wakes another and carries on then wins the race with it, unless it gives way.
pub fn run_woken_threads_last() {
    pin_to_one_cpu();
    assert!(set_policy(libc::SCHED_BATCH, 0));
}

/// Checks that `urgent`, on a real-time thread, never spins on an `ordinary` that it has preempted.
///
/// An ordinary thread repeats `ordinary`. This thread, on the same CPU, interrupts it again and
/// again, and each time repeats `urgent` while that returns `true`. A spin would never end, since a
/// real-time thread yields to no ordinary one, so the kernel kills the process after 200 ms of it.
/// Call it inside [`in_child_process`](crate::in_child_process).
///
/// Without the right to real-time scheduling this says so and checks nothing.
pub fn lets_a_preempted_peer_finish(
    ordinary: impl FnMut() + Send,
    mut urgent: impl FnMut() -> bool,
) {
    const INTERRUPTIONS: usize = 200;
    const MOST_CALLS: usize = 1024;

    let microseconds = libc::rlimit { rlim_cur: 200_000, rlim_max: 200_000 };
    // SAFETY: the kernel only reads the limit.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_RTTIME, &raw const microseconds) }, 0);
    pin_to_one_cpu();
    let mut worst = Duration::ZERO;
    beside(ordinary, || {
        if !set_policy(libc::SCHED_FIFO, 1) {
            return eprintln!("skipped: this user may not start a real-time thread");
        }
        for _ in 0..INTERRUPTIONS {
            thread::sleep(Duration::from_micros(100));
            for _ in 0..MOST_CALLS {
                let start = cpu_time();
                let again = urgent();
                worst = worst.max(cpu_time() - start);
                if !again {
                    break;
                }
            }
        }
        assert!(set_policy(libc::SCHED_OTHER, 0));
    });
    assert!(worst < Duration::from_millis(50), "one call used {worst:?} of CPU");
}
