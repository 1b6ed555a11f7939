//! Asymmetric fences. They and spinning are settings of the whole process, so these tests take turns.
//!
//! Where the system has no `membarrier`, the same tests run fenced and expect no call of it.

#![cfg(target_os = "linux")]

#[path = "common/seccomp.rs"]
mod seccomp;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

use chanmux::prelude::*;
use chanmux::{Receiver, Sender, channel, enable_asymmetric_fences, set_spinning};
use chanmux_testkit::{BRIEF, Bell, thread_id, until, until_asleep, watchdog};

const MEMBARRIER: &[libc::c_long] = &[libc::SYS_membarrier];

/// More messages than a channel needs to drop its fence.
const LONG_RUN: u32 = 17_000;

/// Waits for this test's turn, and enables the fences. Returns whether the system has them.
fn take_turn(spinning: bool) -> (impl Sized, bool) {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    set_spinning(spinning);
    // SAFETY: the query takes no pointer.
    let commands = unsafe { libc::syscall(libc::SYS_membarrier, libc::MEMBARRIER_CMD_QUERY, 0, 0) };
    let expedited = libc::c_long::from(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED);
    let is_offered = commands > 0 && commands & expedited != 0 && !cfg!(chanmux_portable);
    assert_eq!(enable_asymmetric_fences().is_ok(), is_offered);
    ((watchdog(), turn), is_offered)
}

/// Passes messages with no wait, so that both ends drop their fences.
fn run(tx: &mut Sender<u32>, rx: &mut Receiver<u32>, length: u32) {
    for n in 0..length {
        assert_eq!((tx.try_send(n), rx.try_recv()), (Ok(()), Ok(n)));
    }
}

fn unfenced(capacity: usize) -> (Sender<u32>, Receiver<u32>) {
    let (mut tx, mut rx) = channel(capacity);
    run(&mut tx, &mut rx, LONG_RUN);
    (tx, rx)
}

/// Starts `near` and `far` together, `far` a little later in each round.
fn race<A, B: Send>(
    round: u32,
    near: impl FnOnce() -> A,
    far: impl FnOnce() -> B + Send,
) -> (A, B) {
    let arrived = AtomicU32::new(0);
    let meet = || {
        arrived.fetch_add(1, Relaxed);
        until(|| arrived.load(Relaxed) == 2);
    };
    thread::scope(|scope| {
        let far = scope.spawn(|| {
            meet();
            (0..round * 4).for_each(|_| std::hint::spin_loop());
            far()
        });
        meet();
        (near(), far.join().unwrap())
    })
}

/// Has each end of an unfenced channel go to sleep just as the other acts. Neither end is dropped
/// meanwhile, since that would make up for a lost wake-up.
fn race_to_sleep(round: u32, (mut tx, mut rx): (Sender<u32>, Receiver<u32>)) {
    if round.is_multiple_of(2) {
        assert_eq!(race(round, || rx.recv(), || tx.send(7)), (Ok(7), Ok(())));
    } else {
        tx.send(6).unwrap();
        assert_eq!(race(round, || tx.send(7), || rx.recv()), (Ok(()), Ok(6)));
        assert_eq!(rx.try_recv(), Ok(7));
    }
}

#[test]
fn only_the_first_sleep_after_a_long_run_calls_membarrier() {
    if seccomp::skip_if_missing() {
        return;
    }
    let (_turn, is_offered) = take_turn(false);
    let (mut tx, mut rx) = channel(1);
    for (length, expected) in [(100, 0), (LONG_RUN, 1), (100, 0), (LONG_RUN, 1)] {
        assert_eq!(seccomp::count(MEMBARRIER, || run(&mut tx, &mut rx, length)), 0);
        let sleeps = || {
            assert!(Bell::default().poll(&mut rx.recv_async()).is_pending());
            assert!(rx.recv_timeout(BRIEF).is_err());
        };
        assert_eq!(seccomp::count(MEMBARRIER, sleeps), expected * usize::from(is_offered));
    }
}

#[test]
fn long_runs_with_sleeps_in_between_lose_nothing() {
    const RUNS: u32 = 8;
    if seccomp::skip_if_missing() {
        return;
    }
    for spinning in [true, false] {
        let (_turn, is_offered) = take_turn(spinning);
        let calls = seccomp::count(MEMBARRIER, || {
            let ((mut tx, mut rx), reader) = (channel(LONG_RUN as usize), thread_id());
            let ((go_tx, go), (done_tx, done)) =
                (std::sync::mpsc::channel(), std::sync::mpsc::channel());
            let writer = thread::spawn(move || {
                for () in go {
                    tx.send_all(0..LONG_RUN).unwrap();
                    done_tx.send(()).unwrap();
                    until(|| tx.is_empty());
                    until_asleep(reader);
                    tx.send_all(LONG_RUN..2 * LONG_RUN).unwrap();
                }
            });
            for _ in 0..RUNS {
                go_tx.send(()).unwrap();
                done.recv().unwrap();
                assert!(rx.iter().take(2 * LONG_RUN as usize).eq(0..2 * LONG_RUN));
            }
            drop(go_tx);
            writer.join().unwrap();
        });
        assert!(if is_offered { calls >= RUNS as usize } else { calls == 0 }, "{calls} calls");
    }
}

#[test]
fn a_waiter_that_races_with_an_unfenced_peer_is_woken() {
    let _turn = take_turn(false);
    (0..100).for_each(|round| race_to_sleep(round, unfenced(1)));
}

#[test]
fn a_close_that_races_with_an_unfenced_sender_loses_no_accepted_message() {
    if seccomp::skip_if_missing() {
        return;
    }
    let (_turn, is_offered) = take_turn(false);
    let (_tx, mut rx) = unfenced(1);
    assert_eq!(seccomp::count(MEMBARRIER, || rx.close()), usize::from(is_offered));
    for round in 0..60 {
        let (mut tx, mut rx) = unfenced(1 << 14);
        let close_and_drain = || {
            rx.close();
            rx.iter().collect::<Vec<_>>()
        };
        let (refused, drained) = race(round, || tx.send_all(0..).unwrap_err().0, close_and_drain);
        assert!(drained.into_iter().eq(0..refused));
    }
}

#[test]
fn a_membarrier_that_starts_to_fail_loses_no_wake_up_and_is_not_relied_on_again() {
    if seccomp::skip_if_missing() {
        return;
    }
    let _turn = take_turn(false);
    let channels: Vec<_> = (0..20).map(|_| unfenced(1)).collect();
    let (mut tx, mut rx) = unfenced(1 << 14);
    seccomp::failing(MEMBARRIER, libc::EPERM, || {
        (0..).zip(channels).for_each(|(round, ends)| race_to_sleep(round, ends));
        let (refused, ()) = race(0, || tx.send_all(0..).unwrap_err().0, || rx.close());
        assert!(rx.iter().eq(0..refused));
    });
    assert_eq!(seccomp::count(MEMBARRIER, || race_to_sleep(50, unfenced(1))), 0);
}

#[test]
fn enabling_reports_a_system_that_refuses() {
    if seccomp::skip_if_missing() {
        return;
    }
    let _turn = take_turn(true);
    seccomp::failing(MEMBARRIER, libc::ENOSYS, || {
        let error = enable_asymmetric_fences().unwrap_err();
        assert!(error.to_string().contains("membarrier"));
        assert_eq!(std::io::Error::from(error).kind(), std::io::ErrorKind::Unsupported);
    });
}
