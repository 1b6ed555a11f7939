//! Go's Fibonacci-until-quit: one `select!` offers the next number and listens for the end.

use std::thread;

use chanmux::{mpmc, select};

/// Sends Fibonacci numbers until told to quit, and returns the first that was not taken.
fn fibonacci(numbers: &mpmc::Sender<u64>, quit: &mpmc::Receiver<()>) -> u64 {
    let (mut x, mut y) = (0, 1);
    loop {
        select! {
            send(numbers, x) -> sent => match sent {
                Ok(()) => (x, y) = (y, x + y),
                Err(_) => return x,
            },
            recv(quit) -> _ => return x,
        }
    }
}

/// The first `count` numbers, and the one at which the generator quit.
fn first(count: usize) -> (Vec<u64>, u64) {
    // Unbuffered, as in Go, so the generator never runs ahead of its reader.
    let ((numbers_tx, numbers), (quit_tx, quit)) = (mpmc::bounded(0), mpmc::bounded(0));
    let generator = thread::spawn(move || fibonacci(&numbers_tx, &quit));
    let taken = numbers.iter().take(count).collect();
    quit_tx.send(()).expect("the generator listens until it quits");
    (taken, generator.join().unwrap())
}

fn main() {
    for number in first(10).0 {
        println!("{number}");
    }
    println!("quit");
}

#[test]
fn the_generator_quits_without_running_ahead() {
    let _watchdog = chanmux_testkit::watchdog();
    assert_eq!(first(10), (vec![0, 1, 1, 2, 3, 5, 8, 13, 21, 34], 55));
    assert_eq!(first(0), (vec![], 0));
}

#[test]
fn the_generator_ends_when_its_reader_goes() {
    let _watchdog = chanmux_testkit::watchdog();
    let ((numbers_tx, numbers), (_quit_tx, quit)) = (mpmc::bounded(0), mpmc::bounded(0));
    thread::spawn(move || numbers.iter().nth(5));
    assert_eq!(fibonacci(&numbers_tx, &quit), 8);
}
