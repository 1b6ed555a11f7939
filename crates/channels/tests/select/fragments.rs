//! A fragment from the caller's own macro means in an arm what it means outside one.

use std::time::Duration;

use chanmux::{from_iter, mpmc, select};

#[test]
fn an_expression_keeps_its_precedence_in_every_part_of_an_arm() {
    macro_rules! everywhere {
        ($sum:expr, $either:expr, $wait:expr) => {{
            let (tx, rx) = mpmc::unbounded();
            select! { send(tx, $sum * 2) -> sent => sent.unwrap() }
            select! { send(tx.clone(), ($sum * 3)) -> sent, if $sum * 0 == 0 => sent.unwrap() }
            [
                rx.recv().unwrap(),
                rx.recv().unwrap(),
                select! { recv(from_iter([$sum * 4])) -> Ok(n) => n },
                select! { recv(from_iter([1])) -> _, if !$either => 1, default => -$sum },
                select! { recv(rx) -> _ => 0, default($wait * 0) => 10 - $sum },
                select! { complete => $sum.pow(2) },
                select! { #[cfg(test)] default => { $sum * 5 } },
                select! { default => select! { default => $sum * 6 } },
            ]
        }};
    }

    let (no, yes, long) = (false, true, Duration::from_secs(3600));
    let got = everywhere!(1_i32 + 2, no || yes, long + long);
    assert_eq!(got, [6, 9, 12, -3, 7, 9, 15, 18]);
}

#[test]
fn an_expression_keeps_its_precedence_in_a_channel() {
    macro_rules! first {
        ($range:expr, $lock:expr) => {
            [
                select! { recv($range.map(from_iter).next()) -> Ok(n) => n },
                select! { recv($range.map(from_iter).next()) -> Ok(n), if true => n },
                select! { recv((*$lock.borrow_mut()).0) -> Ok(n), if true => n },
            ]
        };
    }

    let cell = std::cell::RefCell::new((from_iter([3]),));
    assert_eq!(first!(&mut [[1]].into_iter(), &cell), [1, 1, 3]);
}

#[test]
fn a_fragment_may_hold_a_fragment() {
    macro_rules! inner {
        ($whole:expr) => {
            select! { recv(from_iter([$whole])) -> Ok(n), if $whole == 6 => n + $whole }
        };
    }
    macro_rules! outer {
        ($sum:expr) => {
            inner!($sum * 2)
        };
    }

    assert_eq!(outer!(1 + 2), 12);
}

#[test]
fn statements_and_items_stand_in_a_body() {
    macro_rules! run {
        ($statement:stmt, $item:item, $visibility:vis, $attribute:meta, $result:expr) => {
            select! {
                default => {
                    $statement
                    $item
                    #[$attribute]
                    $visibility struct Unit;
                    (Unit == Unit).then_some($result)
                }
            }
        };
    }

    assert_eq!(run!(let n = 2, const M: u8 = 3;, , derive(PartialEq), n * M), Some(6));
}

#[test]
fn a_pattern_keeps_its_alternatives_together() {
    macro_rules! bind {
        ($small:pat, $any:pat, $parameter:pat_param => $name:ident) => {
            [
                select! { default => match 2 { n @ $small => n, _ => 0 } },
                select! { default => if let n @ $small = 2 { n } else { 0 } },
                select! { recv(from_iter([2])) -> whole @ $any => whole.unwrap() },
                select! { recv(from_iter([(2, 0)])) -> Ok($parameter) => $name },
                select! { default => |$parameter, ()| $name }((2, 0), ()),
            ]
        };
    }

    assert_eq!(bind!(1 | 2, Ok(_) | Err(_), (n, _) => n), [2; 5]);
}

#[test]
fn types_paths_and_literals_stand_beside_operators() {
    #[derive(Default)]
    struct Pair<A, B>(A, B);

    macro_rules! mix {
        ($small:ty, $pair:ty, $path:path, $object:ty, $negative:literal, $less:tt) => {
            [
                select! { recv(from_iter([1])) -> Ok(n), if 300_u32 as $small < 50 => n },
                select! { default => <$pair>::default().0 + 1 },
                select! { recv(from_iter([$path(1, 2)])) -> Ok($path(n, _)) => n },
                select! { default => (&|| 1) as &$object }(),
                select! { default => $negative.pow(2) },
                select! { default => i32::from(-2 $less -1) },
            ]
        };
    }

    assert_eq!(mix!(u8, Pair<i32, u8>, Pair, dyn Fn() -> i32 + Send, -1_i32, <), [1; 6]);
}

#[test]
fn blocks_and_labels_need_no_comma() {
    macro_rules! pick {
        ($at:expr, $block:block, $label:lifetime) => {
            select! {
                recv(from_iter([0])) -> _, if $at == 0 => $block
                recv(from_iter([0])) -> _, if $at == 1 => if $at > 0 $block else { 0 }
                recv(from_iter([0])) -> _, if $at == 2 => $label: loop { break $label 8 }
                default => $block + 2,
            }
        };
    }

    assert_eq!([0, 1, 2, 3].map(|at| pick!(at, { 7 }, 'outer)), [7, 7, 8, 9]);
}

#[test]
fn an_operation_may_be_one_expression() {
    macro_rules! either {
        ($operation:expr, $idle:expr) => {
            select! { $operation -> _ => "fired", $idle => "idle" }
        };
    }

    let (tx, rx) = mpmc::bounded(1);
    assert_eq!(either!(send(tx, 1), default), "fired");
    assert_eq!(either!(send(tx, 2), default(Duration::ZERO)), "idle");
    assert_eq!(rx.try_iter().collect::<Vec<_>>(), [1]);
}

#[test]
fn an_operator_does_not_join_the_start_of_its_operand() {
    let _watchdog = chanmux_testkit::watchdog();
    macro_rules! apply {
        ($and:tt, $less:tt, $bits:expr) => {{
            let (tx, rx) = mpmc::unbounded();
            select! { send(tx, 6 $and &$bits) -> _, if 1 $less <u8>::MAX && $bits << 1 == 6 => {} }
            [
                rx.recv().unwrap(),
                select! { default => 6 $and &3 },
                select! { #[cfg(test)] default => u8::from(true $and &true && !false || false) },
            ]
        }};
    }

    assert_eq!(apply!(&, <, 3_u8), [2, 2, 1]);
}
