//! What a body may do.

use chanmux::prelude::*;
use chanmux::{RecvError, channel, from_iter, select, select_biased};
use chanmux_testkit::{panic_message, watchdog};

#[test]
fn a_body_may_use_replace_and_drop_the_channels() {
    let _watchdog = watchdog();
    let (mut tx, mut rx) = channel(2);
    select! {
        send(tx, 1) -> _ => { tx.send(2).unwrap(); drop(tx) }
        recv(rx) -> _ => drop(tx),
    }
    assert_eq!(select! { recv(rx) -> first => (first, rx.recv()) }, (Ok(1), Ok(2)));
    let mut rx = Some(rx);
    select! { recv(rx) -> result => if result.is_err() { rx = None } }
    assert!(rx.is_none());
}

#[test]
fn break_and_continue_reach_the_callers_loops() {
    let (mut numbers, mut kept, mut rounds) = (from_iter(1..), Vec::new(), 0);
    let last = 'outer: loop {
        rounds += 1;
        loop {
            let n = select! {
                recv(numbers) -> Ok(n) => match n {
                    2 => continue,
                    4 => break,
                    6 => continue 'outer,
                    8 => break 'outer n,
                    _ => n,
                }
            };
            kept.push(n);
        }
    };
    assert_eq!((kept, rounds, last), (vec![1, 3, 5, 7], 3, 8));
}

#[test]
fn return_and_the_question_mark_leave_the_callers_function() {
    fn sum_until_zero(numbers: &[u32]) -> Result<u32, RecvError> {
        let (mut numbers, mut sum) = (from_iter(numbers), 0);
        loop {
            select! {
                recv(numbers) -> n => match n? { 0 => return Ok(sum), n => sum += n },
                default => return Ok(u32::MAX),
            }
        }
    }

    assert_eq!(sum_until_zero(&[1, 2, 0, 4]), Ok(3));
    assert_eq!(sum_until_zero(&[1, 2]), Err(RecvError));
}

#[test]
fn each_body_may_move_or_initialise_the_same_variable() {
    let (name, got);
    let owned = String::from("owned");
    select! {
        recv(from_iter([1])) -> Ok(n) => { got = n; name = owned }
        default => { got = 0; name = owned + "!" }
    }
    assert_eq!((name.as_str(), got), ("owned", 1));
}

#[test]
fn a_body_that_panics_has_used_one_message() {
    let mut numbers = from_iter(1..);
    assert_eq!(panic_message(|| select! { recv(numbers) -> Ok(n) => panic!("got {n}") }), "got 1");
    assert_eq!(numbers.recv(), Ok(2));
}

#[test]
fn selects_nest_in_bodies_values_guards_and_operands() {
    let _watchdog = watchdog();
    let ((mut tx, mut rx), mut numbers) = (channel(1), from_iter(1..));
    let got = select! {
        send(
            select! { default => &mut tx },
            select! { recv(numbers) -> Ok(n) => n * 10 }
        ) -> _, if select! { recv(numbers) -> Ok(n) => n == 1 } => select_biased! {
            recv(rx) -> Ok(sent) => select! { recv(numbers) -> Ok(n) => sent + n },
            default => 0,
        }
    };
    assert_eq!(got, 23);
}
