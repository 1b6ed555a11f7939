//! The concurrent prime sieve: a chain of threads, each of which strikes out one prime's multiples.
//!
//! Unlike Go's, it cleans up: when the last receiver goes, each stage's send fails in turn.

use std::thread;

use chanmux::channel;
use chanmux::prelude::*;

fn primes(count: usize) -> Vec<u64> {
    thread::scope(|scope| {
        let (mut tx, mut candidates) = channel(16);
        scope.spawn(move || tx.send_all(2..));
        let mut primes = Vec::new();
        while primes.len() < count {
            let prime: u64 = candidates.recv().expect("the numbers never end");
            primes.push(prime);
            let (mut tx, survivors) = channel(16);
            scope.spawn(move || tx.send_all(candidates.filter(|number| number % prime != 0)));
            candidates = survivors;
        }
        primes
    })
}

fn main() {
    println!("{:?}", primes(100));
}

#[test]
fn the_sieve_finds_the_primes_and_all_its_threads_end() {
    let _watchdog = chanmux_testkit::watchdog();
    let by_division = (2..).filter(|&number| (2..number).all(|divisor| number % divisor != 0));
    assert_eq!(primes(50), by_division.take(50).collect::<Vec<u64>>());
    assert_eq!(primes(0), []);
}
