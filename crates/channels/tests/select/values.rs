//! The value of a send arm.

use std::thread;

use chanmux::prelude::*;
use chanmux::{Select, channel, from_iter, generate, mpmc, select, select_biased};
use chanmux_testkit::{panic_message, watchdog};

on_flavours!(bounded: a_value_is_not_made_without_room);
on_flavours!(all: a_value_that_panics_or_leaves_gives_the_room_back);

fn a_value_is_not_made_without_room(
    mut tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    let mut made = 0;
    for _ in 0..3 {
        select! { send(tx, { made += 1; made }) -> result => result.unwrap(), default => {} }
    }
    assert_eq!((made, rx.try_iter().collect()), (1, vec![1]));
}

fn a_value_that_panics_or_leaves_gives_the_room_back<O: OChannel<Item = u32>>(
    mut tx: O,
    rx: impl IChannel<Item = u32> + Send,
) {
    fn same<O>(tx: &mut O) -> &mut O {
        tx
    }

    fn returns(tx: &mut impl OChannel<Item = u32>) -> Option<()> {
        select! { send(tx, [].first().copied()?) -> _ => Some(()) }
    }

    let fail = || -> u32 { panic!("no value") };
    thread::scope(|scope| {
        let reader = scope.spawn(move || { rx }.messages().collect::<Vec<_>>());
        assert_eq!(panic_message(|| select! { send(tx, fail()) -> _ => {} }), "no value");
        tx.send(1).unwrap();
        assert_eq!(
            panic_message(|| select! { send(same(&mut tx), fail()) -> _ => {} }),
            "no value"
        );
        tx.send(2).unwrap();
        assert_eq!(returns(&mut tx), None);
        tx.send(3).unwrap();
        for _ in 0..2 {
            select! { send(tx, continue) -> _ => {} }
        }
        tx.send(4).unwrap();
        let mut dynamic = Select::new();
        dynamic.send(&mut tx, fail, drop);
        assert_eq!(panic_message(|| dynamic.select()), "no value");
        drop(dynamic);
        tx.send(5).unwrap();
        drop(tx);
        assert_eq!(reader.join().unwrap(), [1, 2, 3, 4, 5]);
    });
}

#[test]
fn a_losing_arm_makes_no_value_although_it_has_room() {
    let (mut tx, rx) = channel::<u8>(1);
    select_biased! {
        recv(from_iter([1])) -> _ => {}
        send(tx, unreachable!()) -> _ => {}
    }
    assert!(rx.is_empty());
}

#[test]
fn a_value_that_was_not_sent_is_still_there_for_the_other_arms_and_the_next_turn() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(1);
    tx.send(String::from("first")).unwrap();
    let second = String::from("second");
    let second = select! { send(tx, second) -> _ => unreachable!(), default => second };
    loop {
        select! {
            send(&tx, second) -> result, if true => break result.unwrap(),
            recv(rx) -> Ok(first) => assert_ne!(first, second),
        }
    }
    assert_eq!(rx.try_recv().unwrap(), "second");
}

#[test]
fn two_arms_may_send_the_same_value() {
    let ((mut full, _full_rx), (mut free, mut rx)) = (channel(1), channel(1));
    full.send(String::new()).unwrap();
    let job = String::from("job");
    select! {
        send(full, job) -> _ => unreachable!(),
        send(free, job) -> result => result.unwrap(),
    }
    assert_eq!(rx.try_recv().unwrap(), "job");
}

#[test]
fn a_channel_that_closes_while_the_value_is_made_hands_it_back() {
    let (tx, rx) = mpmc::bounded(1);
    let result = select! { send(tx, { rx.close(); 7 }) -> result => result };
    assert_eq!(result, Err(chanmux::SendError(7)));
}

#[test]
fn an_operand_whose_drop_panics_does_not_cost_the_winner_its_room() {
    struct Bomb;

    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("dropped");
        }
    }

    let exploding = || {
        let bomb = Bomb;
        generate(move || Some(size_of_val(&bomb)))
    };
    let (tx, _rx) = mpmc::bounded(1);
    for guard in [true, false] {
        let message = panic_message(|| {
            select_biased! {
                send(tx, 1) -> _ => {}
                recv(exploding()) -> _, if guard => {}
                recv((!guard).then(exploding)) -> _ => {}
            }
        });
        assert_eq!(message, "dropped");
    }
    assert_eq!(tx.try_send(2), Ok(()));
}
