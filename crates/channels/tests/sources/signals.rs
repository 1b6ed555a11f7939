//! Signals that interrupt a sleeping wait.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};
use std::{io, mem, ptr, thread};

use chanmux::prelude::*;
use chanmux::{Awaitable, RecvTimeoutError, after, from_future, os, select};
use chanmux_testkit::{thread_id, until, until_asleep, watchdog};

const TIMEOUT: Duration = Duration::from_millis(20);

thread_local!(static HANDLED: AtomicUsize = const { AtomicUsize::new(0) });

extern "C" fn note_signal(_: libc::c_int) {
    HANDLED.with(|handled| handled.fetch_add(1, SeqCst));
}

/// Runs `wait`, and signals this thread whenever it sleeps. `meanwhile` gets the count so far.
///
/// The signals never stop, so a wait that starts its timeout anew after each one hangs.
fn interrupted<R>(mut meanwhile: impl FnMut(usize) + Send, wait: impl FnOnce() -> R) -> R {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, SeqCst);
        }
    }

    // SAFETY: zero is a valid `sigaction`, and the handler touches only an atomic. Without
    // `SA_RESTART` every sleeping call returns `EINTR`.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = note_signal as extern "C" fn(_) as libc::sighandler_t;
        assert_eq!(libc::sigaction(libc::SIGUSR1, &raw const action, ptr::null_mut()), 0);
    }
    let (sleeper, done) = (thread_id(), AtomicBool::new(false));
    HANDLED.with(|handled| {
        thread::scope(|scope| {
            scope.spawn(|| {
                for sent in (1..).take_while(|_| !done.load(SeqCst)) {
                    until_asleep(sleeper);
                    let before = handled.load(SeqCst);
                    // SAFETY: the thread is this process's own, and waits for this scope.
                    unsafe {
                        libc::syscall(libc::SYS_tgkill, libc::getpid(), sleeper, libc::SIGUSR1)
                    };
                    until(|| handled.load(SeqCst) > before);
                    meanwhile(sent);
                }
            });
            let _stop = Stop(&done);
            wait()
        })
    })
}

/// Checks that `wait` lasts for `TIMEOUT`, as often as it takes for five signals to land in it.
fn keeps_its_deadline(mut wait: impl FnMut()) {
    let handled = || HANDLED.with(|handled| handled.load(SeqCst));
    let wanted = handled() + 5;
    interrupted(drop, || {
        while handled() < wanted {
            let start = Instant::now();
            wait();
            assert!(start.elapsed() >= TIMEOUT);
        }
    });
}

on_flavours!(all: a_timed_receive_keeps_its_deadline, a_waiting_task_still_gets_its_message);
on_flavours!(limited: a_timed_send_keeps_its_deadline);

fn a_timed_receive_keeps_its_deadline(_tx: impl OChannel, mut rx: impl IChannel<Item = u8>) {
    keeps_its_deadline(|| assert_eq!(rx.recv_timeout(TIMEOUT), Err(RecvTimeoutError::Timeout)));
}

fn a_timed_send_keeps_its_deadline(mut tx: impl OChannel<Item = u8>, _rx: impl IChannel) {
    let _ = tx.try_send(0);
    keeps_its_deadline(|| assert!(tx.send_timeout(1, TIMEOUT).unwrap_err().is_timeout()));
}

fn a_waiting_task_still_gets_its_message(
    mut tx: impl OChannel<Item = u8> + Send,
    mut rx: impl IChannel<Item = u8> + Awaitable,
) {
    let send_after_five = |sent| assert!(sent != 5 || tx.send(7).is_ok());
    assert_eq!(
        interrupted(send_after_five, || futures::executor::block_on(rx.recv_async())),
        Ok(7)
    );
}

#[test]
fn a_timer_beside_a_future_keeps_its_deadline() {
    let (_watchdog, mut future) = (watchdog(), from_future(std::future::pending::<()>()));
    keeps_its_deadline(
        || select! { recv(future) -> _ => unreachable!(), recv(after(TIMEOUT)) -> _ => {} },
    );
}

#[test]
fn a_sleep_in_poll_keeps_its_deadline() {
    let (_watchdog, (reader, _writer)) = (watchdog(), io::pipe().unwrap());
    keeps_its_deadline(|| assert!(os::readable(&reader).recv_timeout(TIMEOUT).is_err()));
}

#[test]
fn a_sleep_in_poll_still_hears_its_channels() {
    let (_watchdog, (reader, _writer)) = (watchdog(), io::pipe().unwrap());
    let (mut tx, mut rx) = chanmux::channel(1);
    let send_after_five = |sent| assert!(sent != 5 || tx.send(7).is_ok());
    let wait = || select! { recv(rx) -> n => n.ok(), recv(os::readable(&reader)) -> _ => None };
    assert_eq!(interrupted(send_after_five, wait), Some(7));
}
