//! The program that `scripts/consumer` builds outside the checkout.
#![forbid(unsafe_code)]
#![deny(warnings)]

use chanmux::prelude::*;
use chanmux::{after, channel, mpmc, select, sync::Latch};
use std::time::Duration;

fn main() {
    let (mut numbers_tx, mut numbers) = channel(4);
    let (squares_tx, squares) = mpmc::bounded(0);
    let total = Latch::new(0);
    std::thread::scope(|scope| {
        scope.spawn(move || numbers_tx.send_all(1..=10));
        scope.spawn(|| squares.iter().for_each(|square: u32| *total.lock() += square));
        loop {
            select! {
                recv(numbers) -> number => match number {
                    Ok(number) => squares_tx.send(number * number).unwrap(),
                    Err(_) => break squares_tx.close(),
                },
                recv(after(Duration::from_secs(30))) -> _ => panic!("stalled"),
            }
        }
    });
    assert_eq!(total.into_inner(), 385);
    println!("{}: ok", env!("CARGO_PKG_NAME"));
}
