//! A peer that is stopped at an arbitrary instruction, by a signal whose handler waits to be let go.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::{ptr, thread};

use chanmux::prelude::*;
use chanmux::{channel, mpmc, mpsc, oneshot};
use chanmux_testkit::{BRIEF, until, watchdog};

static FROZEN: AtomicBool = AtomicBool::new(false);

extern "C" fn freeze(_: libc::c_int) {
    FROZEN.store(true, SeqCst);
    until(|| !FROZEN.load(SeqCst));
}

/// Repeats `peer` on another thread, and runs `mine` again and again while that is frozen.
fn while_frozen(mut peer: impl FnMut() + Send, mut mine: impl FnMut()) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    // SAFETY: zero is a valid `sigaction`, and the handler only uses an atomic and yields.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = freeze as extern "C" fn(libc::c_int) as usize;
        assert_eq!(libc::sigaction(libc::SIGUSR2, &raw const action, ptr::null_mut()), 0);
    }
    let (done, steps) = (AtomicBool::new(false), AtomicU64::new(0));
    let (id_tx, mut id) = oneshot();
    thread::scope(|scope| {
        scope.spawn(|| {
            // SAFETY: the call has no arguments and cannot fail.
            id_tx.send(unsafe { libc::pthread_self() }).unwrap();
            while !done.load(SeqCst) {
                peer();
                steps.fetch_add(1, SeqCst);
            }
        });
        let id = id.recv().unwrap();
        for _ in 0..40 {
            let before = steps.load(SeqCst);
            until(|| steps.load(SeqCst) > before);
            // SAFETY: the thread runs until `done` is set.
            assert_eq!(unsafe { libc::pthread_kill(id, libc::SIGUSR2) }, 0);
            until(|| FROZEN.load(SeqCst));
            mine();
            FROZEN.store(false, SeqCst);
        }
        done.store(true, SeqCst);
    });
}

#[test]
fn spsc_try_calls_return_wherever_the_peer_has_stopped() {
    const CAPACITY: usize = 1 << 14;
    let _watchdog = watchdog();
    let (mut tx, mut rx) = channel(CAPACITY);
    let (mut sent, mut received) = (0u64, 0);
    let mut send = || tx.try_send(sent).map(|()| sent += 1).is_ok();
    let mut receive = || rx.try_recv().map(|n| assert_eq!(n, received)).map(|()| received += 1);
    while_frozen(|| _ = send(), || while receive().is_ok() {});
    while_frozen(|| _ = receive(), || while send() {});
    assert_eq!(received + rx.len() as u64, sent);
}

#[test]
fn a_finished_send_is_visible_although_an_earlier_one_has_stopped_halfway() {
    const BACKLOG: usize = 1 << 12;

    fn check<R: chanmux::shared::Receivers>(
        (tx, mut rx): (chanmux::shared::Sender<bool, R>, impl IChannel<Item = bool>),
    ) {
        let ((mut thaw, requests), (mut thawed_tx, mut thawed)) = (channel(1), channel(1));
        thread::scope(|scope| {
            // The receiver may wait the frozen sender out, so another thread must let that go.
            scope.spawn(move || {
                for () in requests {
                    thread::sleep(BRIEF / 10);
                    FROZEN.store(false, SeqCst);
                    thawed_tx.send(()).unwrap();
                }
            });
            let peer = || assert!(tx.len() >= BACKLOG || tx.send(false).is_ok());
            while_frozen(peer, || {
                thaw.send(()).unwrap();
                tx.send(true).unwrap();
                assert!(rx.try_iter().any(|is_mine| is_mine));
                thawed.recv().unwrap();
                rx.try_iter().take(2 * BACKLOG).for_each(|is_mine| assert!(!is_mine));
            });
            drop(thaw);
        });
    }
    let _watchdog = watchdog();
    check(mpsc::bounded(2 * BACKLOG));
    check(mpmc::bounded(2 * BACKLOG));
    check(mpsc::unbounded());
    check(mpmc::unbounded());
}
