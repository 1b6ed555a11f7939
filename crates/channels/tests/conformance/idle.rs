//! A wait with nothing to do sleeps in the kernel, and stays there.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, Once};
use std::time::Duration;
use std::{ptr, thread};

use chanmux::CancellationToken;
use chanmux::prelude::*;
use chanmux_testkit::{BRIEF, Usage, thread_id, until_asleep, usage, watchdog};

use crate::harness::{Kind, Room};
use crate::message::message;
use crate::room::fill;
use crate::sleeper::asleep;
use crate::ways::{Receive, Transmit, time_out_receiving, time_out_sending};

/// What each wait cost, by name. It is checked at the end, since a panic would leave sleepers behind.
type Costs = Mutex<Vec<(String, Usage)>>;

/// Runs `wait` on a thread of its own while `meanwhile` runs, and notes what it cost.
fn note_cost(costs: &Costs, name: String, wait: impl FnOnce() + Send, meanwhile: impl FnOnce()) {
    thread::scope(|scope| {
        let waiter = asleep(scope, || usage(wait));
        meanwhile();
        let cost = waiter.join().unwrap();
        costs.lock().unwrap().push((name, cost));
    });
}

/// Puts one sleeper after another in place, and wakes them in the opposite order after `idle`.
fn pile_up(costs: &Costs, name: &str, kind: Kind, at: usize, idle: &(dyn Fn() + Sync)) {
    if let Some(way) = Receive::SLEEPING.get(at) {
        kind.open(1, |mut tx, mut rx| {
            let wait = || assert_eq!(way.next(&mut rx), Some(1));
            note_cost(costs, format!("{name}, receiving, {way:?}"), wait, || {
                pile_up(costs, name, kind, at + 1, idle);
                tx.send(message(1)).unwrap();
            });
        });
    } else if let Some(way) = Transmit::SLEEPING.get(at - Receive::SLEEPING.len())
        && kind.room != Room::Unbounded
    {
        kind.open(1, |mut tx, rx| {
            fill(&mut tx);
            let wait = || assert!(!way.send(&mut tx, message(1)));
            note_cost(costs, format!("{name}, sending, {way:?}"), wait, || {
                pile_up(costs, name, kind, at + 1, idle);
                drop(rx);
            });
        });
    } else {
        idle();
    }
}

/// All kinds share one test, so that they spend the same second.
#[test]
fn no_wait_on_any_kind_uses_cpu_or_wakes_up_in_an_idle_second() {
    fn each_kind(costs: &Costs, kinds: &[(&str, Kind)], idle: Duration) {
        match kinds {
            [] => thread::sleep(idle),
            [(name, kind), rest @ ..] => {
                pile_up(costs, name, *kind, 0, &|| each_kind(costs, rest, idle));
            }
        }
    }
    let (_watchdog, costs) = (watchdog(), Costs::default());
    thread::scope(|scope| {
        let deep = thread::Builder::new().stack_size(256 << 20);
        let rounds = || {
            // Under an emulator, threads that run code for the first time sleep on its translator's lock.
            each_kind(&Costs::default(), crate::KINDS, Duration::ZERO);
            each_kind(&costs, crate::KINDS, Duration::from_secs(1));
        };
        deep.spawn_scoped(scope, rounds).unwrap();
    });
    let costs = costs.into_inner().unwrap();
    assert!(costs.len() >= crate::KINDS.len());
    for (name, Usage { cpu, sleeps }) in costs {
        assert!(cpu < Duration::from_millis(50) && sleeps <= 6, "{name}: {cpu:?}, {sleeps} sleeps");
    }
}

/// Interrupts this thread each time it falls asleep, for as long as `wait` runs.
///
/// A wait that began its timeout anew after each signal would never end.
fn under_signals(wait: impl FnOnce(&CancellationToken)) {
    extern "C" fn ignore(_: libc::c_int) {}

    static HANDLER: Once = Once::new();
    // SAFETY: zero is a valid `sigaction`, with no `SA_RESTART`, and the handler does nothing.
    HANDLER.call_once(|| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(libc::c_int) as usize;
        assert_eq!(libc::sigaction(libc::SIGUSR1, &raw const action, ptr::null_mut()), 0);
    });
    // SAFETY: the call has no arguments and cannot fail.
    let (target, id) = (unsafe { libc::pthread_self() }, thread_id());
    let (done, interrupted) = (AtomicBool::new(false), CancellationToken::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            for count in (0..).take_while(|_| !done.load(SeqCst)) {
                until_asleep(id);
                // SAFETY: the target is alive, since it waits for this thread at the end of the scope.
                assert_eq!(unsafe { libc::pthread_kill(target, libc::SIGUSR1) }, 0);
                if count == 3 {
                    interrupted.cancel();
                }
            }
        });
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| wait(&interrupted)));
        done.store(true, SeqCst);
        outcome.unwrap();
    });
}

pub fn signals_neither_end_nor_prolong_a_wait_for_a_message(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        under_signals(|interrupted| {
            thread::scope(|scope| {
                scope.spawn(|| interrupted.recv().map(|()| tx.send(message(1)).unwrap()));
                assert_eq!(Receive::Blocking.next(&mut rx), Some(1));
            });
            time_out_receiving(&mut rx, BRIEF / 2);
        });
    });
}

pub fn signals_neither_end_nor_prolong_a_wait_for_room(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        fill(&mut tx);
        under_signals(|interrupted| {
            thread::scope(|scope| {
                scope.spawn(|| interrupted.recv().map(|()| rx.recv().unwrap()));
                assert!(Transmit::Blocking.send(&mut tx, message(1)));
            });
            time_out_sending(&mut tx, BRIEF / 2);
        });
    });
}
