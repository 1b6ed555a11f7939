//! The spellings that crossbeam-channel's macro accepts.

use std::cmp::Reverse;
use std::time::Duration;

use chanmux::{RecvError, from_iter, mpmc, never, select};
use chanmux_testkit::Ledger;

#[test]
fn argument_lists_take_a_trailing_comma_and_default_takes_an_empty_one() {
    let (tx, rx) = mpmc::unbounded();
    assert_eq!(select! { send(tx, 1,) -> result => result, }, Ok(()));
    assert_eq!(select! { recv(rx,) -> result => result }, Ok(1));
    assert_eq!(select! { recv(rx) -> _ => 0, default() => 1 }, 1);
    assert_eq!(select! { recv(rx) -> _ => 0, default(Duration::ZERO,) => 2, }, 2);
}

#[test]
fn any_delimiter_encloses_the_arms_and_default_stands_anywhere() {
    assert_eq!(select!(default => 0, recv(from_iter([1])) -> n => n.unwrap()), 1);
    assert_eq!(
        select![recv(never::<u8>()) -> _ => 0, default => 2, recv(never::<u8>()) -> _ => 0],
        2
    );
}

#[test]
fn a_body_that_ends_in_a_block_needs_no_comma() {
    let pick = |at: u8| {
        let on = |arm| from_iter((arm == at).then_some(arm));
        select! {
            recv(on(0)) -> Ok(n) => { n }
            recv(on(1)) -> Ok(n) => { n },
            recv(on(2)) -> Ok(n) => if n > 0 { n } else { 9 }
            recv(on(3)) -> Ok(n) => match n { 0 | 1 => 9, n => n }
            recv(on(4)) -> Ok(n) => select! { default => n }
            default => { 5 }
        }
    };
    assert_eq!([0, 1, 2, 3, 4, 5].map(pick), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn a_body_may_begin_with_a_block_and_go_on() {
    let pick = |at: i32| {
        select! {
            recv(from_iter([at])) -> Ok(n), if at == 1 => if n > 0 { n } else { 0 } + 10,
            recv(from_iter([at])) -> Ok(n), if at == 2 => match n { 0 | 1 => 0, n => n }.pow(3),
            #[cfg(test)]
            default => if at > 0 { at } else { 0 } * 2,
        }
    };
    assert_eq!([1, 2, 3].map(pick), [11, 8, 6]);
}

#[test]
fn any_pattern_that_always_matches_names_the_result() {
    struct Point {
        x: u8,
        y: u8,
    }

    let one = || from_iter([1]);
    assert_eq!(select! { recv(one()) -> mut n => { n = n.map(|n| n + 1); n } }, Ok(2));
    assert_eq!(select! { recv(one()) -> ref n => *n }, Ok(1));
    assert_eq!(select! { recv(one()) -> whole @ (Ok(_) | Err(RecvError)) => whole }, Ok(1));
    assert_eq!(select! { recv(from_iter(1..1)) -> Ok(_) | Err(_) => 1 }, 1);
    assert_eq!(select! { recv(from_iter(&[1])) -> Ok(&n) => n }, 1);
    assert_eq!(select! { recv(from_iter([(1, [2, 3])])) -> Ok((a, [b, ..])) => a + b }, 3);
    assert_eq!(select! { recv(from_iter([true])) -> Ok(true | false) => 1 }, 1);
    assert_eq!(select! { recv(from_iter([Reverse(1)])) -> Ok(std::cmp::Reverse(n)) => n }, 1);
    let mut points = from_iter([Point { x: 1, y: 2 }]);
    assert_eq!(select! { recv(points) -> Ok(Point { x, y }) => x + y }, 3);
}

#[test]
fn an_ignored_message_lives_until_the_body_ends() {
    let ledger = Ledger::default();
    assert_eq!(select! { recv(from_iter([ledger.make(0)])) -> _ => ledger.alive() }, 1);
    assert_eq!(ledger.alive(), 0);
}

#[test]
fn a_value_is_coerced_to_the_type_of_the_channel() {
    let (tx, rx) = mpmc::unbounded::<Box<dyn Fn() -> u64>>();
    select! { send(tx, Box::new(|| 1u8.into())) -> result => assert!(result.is_ok()) }
    select! { send(tx.clone(), Box::new(|| 2)) -> result => assert!(result.is_ok()) }
    assert_eq!(rx.try_iter().map(|make| make()).collect::<Vec<_>>(), [1, 2]);
}
