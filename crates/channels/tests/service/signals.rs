//! `os::signals`. Each test has a process of its own.

use std::io::ErrorKind;

use chanmux::os::SignalKind::{Hangup, Interrupt, Other, User1, User2};
use chanmux::os::{SignalKind, signals};
use chanmux::prelude::*;
use chanmux_testkit::in_child_process;

fn raise(kind: SignalKind) {
    // SAFETY: the call takes no pointer.
    assert_eq!(unsafe { libc::raise(kind.number()) }, 0);
}

#[test]
fn each_listener_sees_its_signals_and_repeats_merge() {
    in_child_process(|| {
        let mut both = signals([User1, User2, Other(libc::SIGUSR1)]).unwrap();
        let mut one = signals([User2]).unwrap();
        (0..100_000).for_each(|_| raise(User2));
        raise(User1);
        assert_eq!(Vec::from_iter(both.try_iter()), [User1, User2]);
        assert_eq!(Vec::from_iter(one.try_iter()), [User2]);
        assert!(one.recv_timeout(chanmux_testkit::BRIEF).is_err());
    });
}

#[test]
fn a_frequent_signal_hides_no_other() {
    in_child_process(|| {
        let mut listener = signals([User1, Hangup]).unwrap();
        raise(Hangup);
        assert!((0..2).any(|_| (raise(User1), listener.recv()).1 == Ok(Hangup)));
    });
}

#[test]
fn a_signal_that_cannot_be_caught_is_an_error_and_nothing_is_caught() {
    in_child_process(|| {
        for number in [libc::SIGKILL, libc::SIGSTOP, libc::SIGSEGV, 0, -1, 10_000] {
            let error = signals([User1, Other(number)]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}");
        }
        // SAFETY: the call takes no pointer.
        assert_eq!(unsafe { libc::signal(libc::SIGUSR1, libc::SIG_DFL) }, libc::SIG_DFL);
    });
}

#[test]
fn a_closed_listener_drains_and_the_signal_is_ignored_once_the_last_has_gone() {
    in_child_process(|| {
        let open_files = || std::fs::read_dir("/proc/self/fd").unwrap().count();
        // A thread keeps the descriptor that wakes it.
        assert!(signals([]).unwrap().try_recv().is_err());
        let (before, mut listener) = (open_files(), signals([Interrupt, User1]).unwrap());
        raise(Interrupt);
        listener.close();
        raise(User1);
        assert_eq!(Vec::from_iter(listener), [Interrupt]);
        raise(Interrupt);
        assert_eq!(open_files(), before);
    });
}

#[test]
fn every_listener_in_a_set_wakes_a_thread_or_a_task() {
    in_child_process(|| {
        let mut set = chanmux::ChannelSet::from_iter((0..40).map(|_| signals([User1]).unwrap()));
        for awaits in [false, true, false, true] {
            assert!(set.try_recv().is_err());
            let raiser = std::thread::spawn(|| raise(User1));
            for _ in 0..40 {
                let next =
                    if awaits { futures::executor::block_on(set.recv_async()) } else { set.recv() };
                assert_eq!(next.unwrap().1, Ok(User1));
            }
            raiser.join().unwrap();
        }
    });
}
