//! A program in syntax that edition 2021 refuses, or reads differently.

#![allow(bare_trait_objects, ellipsis_inclusive_range_patterns, array_into_iter)]

use chanmux::{from_iter, select};

fn main() {
    let gen = 1;
    let make = select! {
        recv(from_iter([3_u8])) -> Ok(n), if is_positive(gen) => Box::new(move || n) as Box<Fn() -> u8>,
        default => { let zero: Box<Fn() -> u8 + Send> = Box::new(|| 0); zero }
    };
    assert_eq!(select! { default => match make() { 1...5 => gen, _ => 0 } }, 1);
    let by_reference: Option<&u8> = select! { default => [1].into_iter().next() };
    assert_eq!(by_reference, Some(&1));
}

fn is_positive(n: u8) -> bool {
    n > 0
}
