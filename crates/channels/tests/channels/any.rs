//! `any` and `aggregate`.

use std::iter::repeat;
use std::thread;

use chanmux::prelude::*;
use chanmux::{
    Any2, Any3, Any12, Receiver, RecvError, TryRecvError, aggregate, aggregate_into, any, channel,
    from_iter, generate, never,
};
use chanmux_testkit::watchdog;

use crate::fixtures::{available, holding};
use crate::sleeper::asleep;

#[test]
fn members_of_one_type_keep_their_own_variants() {
    let ((_a, a), (_b, b), (_c, c)) = (holding([1]), holding([1]), holding(["c"]));
    assert_eq!(available(any((a, b, c))), [Any3::A(1), Any3::B(1), Any3::C("c")]);
}

#[test]
fn a_tuple_may_have_twelve_members() {
    let n = never::<u8>;
    let twelve = (n(), n(), n(), n(), n(), n(), n(), n(), n(), n(), n(), from_iter([12]));
    assert_eq!(available(any(twelve)), [Any12::L(12)]);
}

#[test]
fn arrays_and_vecs_yield_the_index() {
    let members = || [from_iter(0..0), from_iter(5..7), from_iter(9..10)];
    assert_eq!(available(any(members())), [(1, 5), (2, 9), (1, 6)]);
    assert_eq!(available(any(Vec::from(members()))), [(1, 5), (2, 9), (1, 6)]);
}

#[test]
fn an_endless_generator_starves_nobody() {
    let (_tx, rx) = holding([1, 2]);
    let merged = aggregate((generate(|| Some(0)), rx)).take(6);
    assert_eq!(available(merged), [0, 1, 0, 2, 0, 0]);
}

#[test]
fn busy_members_get_equal_turns_wherever_idle_ones_stand() {
    let members = [true, false, false, false, true, true, false];
    let members = members.map(|is_busy| is_busy.then(|| from_iter(repeat(()))));
    let mut turns = [0; 7];
    any(members).take(300).iter().for_each(|(at, ())| turns[at] += 1);
    assert_eq!(turns, [100, 0, 0, 0, 100, 100, 0]);
}

#[test]
fn it_ends_only_when_every_member_is_closed_and_drained() {
    let ((first_tx, first), (mut second_tx, second)) = (holding([1]), holding([]));
    let mut merged = aggregate([first, second]);
    drop(first_tx);
    assert_eq!((merged.try_recv(), merged.try_recv()), (Ok(1), Err(TryRecvError::Empty)));
    second_tx.send(2).unwrap();
    drop(second_tx);
    assert_eq!((merged.try_recv(), merged.try_recv()), (Ok(2), Err(TryRecvError::Disconnected)));
}

#[test]
fn each_member_can_wake_the_wait() {
    let _watchdog = watchdog();
    let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..5).map(|_| channel(1)).unzip();
    let mut either = any(receivers);
    for at in [3, 0, 4, 1, 2] {
        thread::scope(|scope| {
            let reader = asleep(scope, || either.recv());
            senders[at].send("news").unwrap();
            assert_eq!(reader.join().unwrap(), Ok((at, "news")));
        });
    }
}

#[test]
fn closing_closes_every_member_and_keeps_their_messages() {
    let ((a_tx, mut a), (b_tx, mut b)) = (holding([1]), holding(['b']));
    let mut either = any((&mut a, &mut b));
    either.close();
    assert!(a_tx.is_closed() && b_tx.is_closed());
    assert_eq!(available(either), [Any2::A(1), Any2::B('b')]);
}

#[test]
fn aggregate_into_converts_and_gives_its_members_back() {
    let ((_a, a), (_b, b)) = (holding([1u8, 3]), holding([70_000u32]));
    let mut merged = aggregate_into::<u64, _>((a, b));
    assert_eq!((merged.try_recv(), merged.try_recv()), (Ok(1), Ok(70_000)));
    assert_eq!(available(merged.into_inner().0), [3]);
}

#[test]
fn an_empty_group_has_ended() {
    let _watchdog = watchdog();
    assert_eq!(any::<[Receiver<u8>; 0]>([]).recv(), Err(RecvError));
    assert_eq!(any(Vec::<Receiver<u8>>::new()).recv(), Err(RecvError));
    assert_eq!(aggregate::<[Receiver<u8>; 0]>([]).recv(), Err(RecvError));
    assert_eq!(aggregate(Vec::<Receiver<u8>>::new()).recv(), Err(RecvError));
}

#[test]
fn none_is_never_ready_and_never_ends() {
    let mut merged = aggregate([None, Some(from_iter([1]))]);
    assert_eq!((merged.try_recv(), merged.try_recv()), (Ok(1), Err(TryRecvError::Empty)));
    assert!(None::<chanmux::Sender<u8>>.try_send(1).unwrap_err().is_full());
}
