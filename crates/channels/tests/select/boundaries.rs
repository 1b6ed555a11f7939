//! Where one part of an arm ends and the next begins.

use std::collections::HashMap;

use chanmux::{from_iter, mpmc, select, select_biased};

/// Checks that each expression gives `$expected` as a value and as a body, and ends where it should.
macro_rules! each_is {
    ($expected:expr; $([$($expression:tt)*])*) => {$(
        let (tx, rx) = mpmc::unbounded();
        let body = select_biased! {
            send(tx, $($expression)*) -> _, if $($expression)* == $expected => $($expression)*,
            default => panic!("the guard was false"),
        };
        assert_eq!((rx.try_recv(), body), (Ok($expected), $expected));
    )*};
}

trait Sum<A, B> {
    const TWO: usize = 2;
    type Number;
}

impl<A, B> Sum<A, B> for () {
    type Number = usize;
}

type First<A, B> = <(A, B) as Pair>::First;

trait Pair {
    type First;
}

impl<A, B> Pair for (A, B) {
    type First = A;
}

#[test]
fn commas_in_generic_arguments_end_nothing() {
    each_is! { 2;
        [HashMap::<u8, Vec<u8>>::new().len() + 2]
        [[(1, 1), (2, 2)].into_iter().collect::<HashMap<u8, u8>>().len()]
        [<() as Sum<u8, fn(u8, u8) -> u8>>::TWO]
        [<<() as Sum<u8, u8>>::Number as From<u8>>::from(2)]
        [2_u8 as First<usize, Vec<u8>>]
        [2_u8 as <() as Sum<u8, u8>>::Number]
        [size_of::<First<u8, u8>>() << 1]
    }
}

#[test]
fn comparisons_and_shifts_open_no_generic_arguments() {
    let (a, b) = (1_u8, 2_u8);
    let (tx, rx) = mpmc::unbounded();
    let got = select_biased! {
        send([&tx, &tx][usize::from(a < b)], b > a) -> _, if a < b => a << b < b,
        recv(rx) -> _, if a as u16 <= 1 && b >> a > 0 => a > b,
        default => b >= a,
    };
    assert_eq!((got, rx.try_recv()), (false, Ok(true)));
}

#[test]
fn commas_in_a_closures_parameters_end_nothing() {
    let (tx, rx) = mpmc::unbounded::<fn(u8, u8) -> u8>();
    select! { send(tx, |a, b| a | b) -> sent => sent.unwrap() }
    select! { send(tx, move |a: First<u8, ()>, b| -> First<u8, ()> { a + b },) -> _ => {} }
    assert_eq!(rx.try_iter().map(|join| join(1, 3)).collect::<Vec<_>>(), [3, 4]);

    #[rustfmt::skip]
    let curried = select! { default => |a: u8, b: u8|move|c: u8, d: u8| a + b + c + d, };
    assert_eq!(curried(1, 2)(3, 4), 10);
}

#[test]
fn loops_and_labelled_blocks_need_no_comma() {
    struct Count {
        left: u8,
    }

    let mut log = Vec::new();
    for at in 0..6 {
        let mut count = Count { left: 1 };
        select! {
            recv(from_iter([0])) -> _, if at == 0 => for n in at.. { log.push(n); if n == at { break } }
            recv(from_iter([0])) -> _, if at == 1 => while let Count { left: 1 | 2 } = count {
                count.left = 0;
                log.push(at);
            }
            recv(from_iter([0])) -> _, if at == 2 => 'found: { if at == 0 { break 'found } log.push(at) }
            recv(from_iter([0])) -> _, if at == 3 => if at < 3 {} else if let 3 = at && count.left > 0 {
                log.push(at);
            }
            recv(from_iter([0])) -> _, if at == 4 => match match at { 4 => at, _ => 0 } { 0 => {} n => log.push(n) }
            default => log.push(Count { left: at }.left),
        }
    }
    assert_eq!(log, [0, 1, 2, 3, 4, 5]);
}

#[test]
fn a_block_may_list_more_arms_than_the_recursion_limit() {
    macro_rules! doubled {
        ($rx:ident [] $($arms:tt)*) => { select! { $($arms)* recv($rx) -> Ok(n) => n } };
        ($rx:ident [$_step:tt $($steps:tt)*] $($arms:tt)*) => {
            doubled!($rx [$($steps)*] $($arms)* $($arms)*)
        };
    }

    let (tx, rx) = mpmc::unbounded();
    tx.send(7).unwrap();
    assert_eq!(doubled!(rx [1 2 3 4 5 6 7 8] #[cfg(not(test))] recv(rx) -> _ => 0,), 7);
}
