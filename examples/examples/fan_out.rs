//! One stream of prices, three readers: `broadcast` gives each price to all that still listen.

use std::thread;

use chanmux::prelude::*;
use chanmux::{broadcast, channel};

#[derive(Debug, PartialEq)]
struct Findings {
    total: u64,
    highest: Option<u64>,
    first_over_limit: Option<u64>,
}

fn analyse(prices: impl IntoIterator<Item = u64>, limit: u64) -> Findings {
    let [(a, for_total), (b, for_highest), (c, for_alarm)] = [(); 3].map(|()| channel::<u64>(16));
    let total = thread::spawn(move || for_total.into_iter().sum());
    let highest = thread::spawn(move || for_highest.into_iter().max());
    // This reader leaves as soon as it has its answer, and the others go on.
    let alarm = thread::spawn(move || for_alarm.into_iter().find(|&price| price > limit));

    // The slowest reader sets the pace. Dropping the broadcast closes all three channels.
    broadcast((a, b, c)).send_all(prices).expect("two readers stay to the end");
    Findings {
        total: total.join().unwrap(),
        highest: highest.join().unwrap(),
        first_over_limit: alarm.join().unwrap(),
    }
}

fn main() {
    println!("{:#?}", analyse((0..10_000).map(|minute| 100 + minute * 37 % 101), 190));
}

#[test]
fn every_reader_sees_every_price() {
    let _watchdog = chanmux_testkit::watchdog();
    let expected = Findings { total: 500_500, highest: Some(1_000), first_over_limit: Some(1_000) };
    assert_eq!(analyse(1..=1_000, 999), expected);
}

#[test]
fn a_reader_that_leaves_holds_nobody_up() {
    let _watchdog = chanmux_testkit::watchdog();
    let expected = Findings { total: 500_500, highest: Some(1_000), first_over_limit: Some(3) };
    assert_eq!(analyse(1..=1_000, 2), expected);
}
