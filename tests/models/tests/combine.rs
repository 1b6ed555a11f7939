//! Combinators against sends and closes.
#![cfg(chanmux_loom)]

use chanmux::{Any2, ChannelSet, RecvError, all, any, broadcast, channel, mpmc, prelude::*};
use chanmux_models::{check, with_end};
use loom::thread::spawn;

#[test]
fn any_against_send_and_close() {
    check(2, || {
        let ((mut a_tx, a), (b_tx, b)) = (channel(1), channel::<()>(1));
        let sender = spawn(move || {
            drop(b_tx);
            a_tx.send(1).unwrap();
        });
        assert_eq!(any((a, b)).iter().collect::<Vec<_>>(), [Any2::A(1)]);
        sender.join().unwrap();
    });
}

#[test]
fn all_against_two_sends() {
    check(1, || {
        let ((a_tx, a), (b_tx, b)) = (channel(1), mpmc::bounded(1));
        let (first, second) = (with_end(a_tx, |tx| tx.send(1)), with_end(b_tx, |tx| tx.send(2)));
        let mut both = all((a, b.exclusive()));
        assert_eq!(both.recv(), Ok((1, 2)));
        assert_eq!((first.join().unwrap().0, second.join().unwrap().0), (Ok(()), Ok(())));
    });
}

#[test]
fn all_against_close_leaves_the_other_message() {
    check(2, || {
        let ((a_tx, mut a), (b_tx, mut b)) = (channel(1), channel::<()>(1));
        let sender = with_end(a_tx, move |tx| (tx.send(1), drop(b_tx)).0);
        assert_eq!(all((&mut a, &mut b)).recv(), Err(RecvError));
        assert_eq!((a.recv(), sender.join().unwrap().0), (Ok(1), Ok(())));
    });
}

#[test]
fn all_ends_when_the_output_of_a_held_slot_closes() {
    check(2, || {
        let ((_idle, mut input), (tx, rx)) = (channel::<u8>(1), mpmc::bounded::<u8>(1));
        let closer = spawn(move || drop(rx));
        assert!(all((&mut input, tx.slots())).recv().is_err());
        closer.join().unwrap();
    });
}

#[test]
fn broadcast_against_receive_and_close() {
    check(2, || {
        let ((a_tx, a), (b_tx, b)) = (channel(1), channel(1));
        let mut both = broadcast((a_tx, b_tx));
        both.send(1).unwrap();
        let (reader, closer) = (with_end(a, |a| a.recv()), spawn(move || drop(b)));
        both.send(2).unwrap();
        let (first, mut a) = reader.join().unwrap();
        assert_eq!((first, a.try_recv()), (Ok(1), Ok(2)));
        closer.join().unwrap();
    });
}

#[test]
fn broadcast_racing_with_the_last_close_fails_or_is_drained() {
    check(2, || {
        let ((a_tx, _), (b_tx, mut b)) = (channel(1), channel(1));
        let sender = with_end(broadcast((a_tx, b_tx)), |both| both.send(1).is_ok());
        b.close();
        assert_eq!(b.recv().is_ok(), sender.join().unwrap().0);
    });
}

#[test]
fn set_against_sends() {
    check(2, || {
        let (mut set, (tx, rx)) = (ChannelSet::new(), channel(2));
        let key = set.insert(rx);
        let sender = with_end(tx, |tx| tx.send_all([1, 2]).unwrap());
        assert_eq!((set.recv(), set.recv()), (Ok((key, Ok(1))), Ok((key, Ok(2)))));
        sender.join().unwrap();
    });
}

#[test]
fn set_sees_a_finished_send_while_another_is_under_way() {
    check(2, || {
        let (tx, rx) = mpmc::unbounded();
        let mut set = ChannelSet::from_iter([rx]);
        assert!(set.try_recv().is_err());
        let other = with_end(tx.clone(), |tx| tx.send(1).unwrap());
        for _ in 0..2 {
            set.try_iter().for_each(drop);
            tx.send(2).unwrap();
            assert!(set.try_recv().is_ok());
        }
        other.join().unwrap();
    });
}

#[test]
fn set_member_that_two_channels_mark_at_once_loses_neither_message() {
    check(2, || {
        let ((a_tx, a), (b_tx, b)) = (channel(1), channel(1));
        let mut set = ChannelSet::from_iter([any([a, b])]);
        assert!(set.try_recv().is_err());
        let senders = [a_tx, b_tx].map(|tx| with_end(tx, |tx| tx.send(()).unwrap()));
        assert!(set.recv().is_ok() && set.recv().is_ok());
        let _ends = senders.map(|sender| sender.join().unwrap());
    });
}
