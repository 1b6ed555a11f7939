//! A real-time thread that preempts its peer halfway through an operation lets the peer finish.

use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{CancellationToken, ChannelSet, Event, Handler, Ring, channel, mpmc, mpsc, watch};
use chanmux_testkit::{Bell, in_child_process, lets_a_preempted_peer_finish};

/// Enough that the ordinary thread is still at work when it is interrupted.
const CAPACITY: usize = 1024;

fn preempts(ordinary: impl FnMut() + Send, urgent: impl FnMut() -> bool) {
    in_child_process(|| lets_a_preempted_peer_finish(ordinary, urgent));
}

macro_rules! queues {
    ($($name:ident: $open:expr;)+) => {$(
        #[allow(unused_mut, reason = "shared ends need no `mut`")]
        mod $name {
            use super::*;

            #[test]
            fn a_receiver_lets_a_preempted_sender_finish() {
                let (mut tx, mut rx) = $open;
                let send = move || _ = tx.len() < CAPACITY && tx.try_send(1).is_ok();
                preempts(send, || rx.try_recv().is_ok());
            }

            #[test]
            fn a_sender_lets_a_preempted_receiver_finish() {
                let (mut tx, mut rx) = $open;
                preempts(move || _ = rx.try_recv(), || tx.try_send(1).is_ok());
            }

            #[test]
            fn a_sender_lets_a_task_finish_joining_or_leaving() {
                let ((mut tx, mut rx), bell) = ($open, Bell::default());
                preempts(move || _ = bell.poll(&mut rx.recv_async()), || {
                    _ = tx.try_send(1);
                    false
                });
            }
        }
    )+};
}

queues! {
    spsc: channel(CAPACITY);
    ring: Box::leak(Box::new(Ring::<_, CAPACITY>::new())).split();
    mpsc_bounded: mpsc::bounded(CAPACITY);
    mpsc_unbounded: mpsc::unbounded();
    mpmc_bounded: mpmc::bounded(CAPACITY);
    mpmc_unbounded: mpmc::unbounded();
    zero: mpmc::bounded(0);
}

/// Both threads send and receive, so each also meets a peer on its own side.
fn both_on_both_sides((tx, rx): (mpmc::Sender<u8>, mpmc::Receiver<u8>)) {
    let lap = || _ = (tx.try_send(1), rx.try_recv());
    preempts(lap, || {
        (0..80).for_each(|_| lap());
        false
    });
}

#[test]
fn a_peer_on_the_same_side_of_a_bounded_queue_gets_to_finish() {
    both_on_both_sides(mpmc::bounded(3));
}

#[test]
fn a_peer_on_the_same_side_of_an_unbounded_queue_gets_to_finish() {
    both_on_both_sides(mpmc::unbounded());
}

#[test]
fn a_forced_send_lets_a_preempted_peer_finish() {
    let (tx, rx) = mpmc::bounded(2);
    preempts(
        || _ = (tx.force_send(1), rx.try_recv()),
        || (0..4).any(|_| tx.force_send(2).is_err()),
    );
}

#[test]
fn a_receiver_lets_a_sender_finish_making_or_withdrawing_an_offer() {
    let ((tx, rx), bell) = (mpmc::bounded(0), Bell::default());
    preempts(
        || _ = bell.poll(&mut tx.send_async(1)),
        || rx.recv_timeout(Duration::from_micros(20)).is_ok(),
    );
}

#[test]
fn a_set_lets_a_preempted_sender_finish() {
    let (senders, mut set): (Vec<_>, ChannelSet<_>) = (0..256).map(|_| mpsc::bounded(1)).unzip();
    preempts(|| senders.iter().for_each(|tx| _ = tx.try_send(1)), || set.try_recv().is_ok());
}

/// The preempted sender may be halfway through telling the set that the same member is ready.
#[test]
fn a_set_sees_a_finished_send_behind_a_preempted_one() {
    let (senders, mut set): (Vec<_>, ChannelSet<_>) = (0..256).map(|_| mpsc::bounded(2)).unzip();
    preempts(
        || senders.iter().for_each(|tx| _ = tx.is_empty() && tx.try_send(1).is_ok()),
        || {
            for tx in &senders {
                set.try_iter().for_each(drop);
                tx.try_send(2).unwrap();
                assert!(set.try_recv().is_ok(), "the set was empty after a send");
            }
            set.try_iter().for_each(drop);
            false
        },
    );
}

#[test]
fn a_watch_lets_a_preempted_sender_finish() {
    let (tx, mut rx) = watch(0);
    preempts(|| tx.send(1).unwrap(), || rx.try_recv().is_ok());
}

#[test]
fn a_token_lets_a_preempted_thread_finish_with_a_child() {
    let root = CancellationToken::new();
    preempts(|| drop(root.child()), || root.child().is_cancelled());
}

#[test]
fn an_event_lets_a_preempted_subscriber_finish() {
    let event = Event::new();
    preempts(
        || drop(event.subscribe(&Handler::new())),
        || {
            event.emit();
            !event.reset()
        },
    );
}
