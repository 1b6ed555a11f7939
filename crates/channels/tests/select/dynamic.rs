//! `Select`, whose operations are chosen at run time.

use std::cell::Cell;
use std::time::{Duration, Instant};
use std::{mem, thread};

use chanmux::prelude::*;
use chanmux::{RecvError, Select, SelectError, SendError, after, channel, from_iter, mpmc, never};
use chanmux_testkit::{BRIEF, watchdog};

on_flavours!(all: selections_on_both_sides_carry_a_stream, a_leaked_selection_holds_nothing);

fn selections_on_both_sides_carry_a_stream(
    tx: impl OChannel<Item = u32> + Send,
    rx: impl IChannel<Item = u32>,
) {
    thread::scope(|scope| {
        scope.spawn(move || {
            let (mut select, mut numbers) = (Select::new(), 0..);
            select.recv(never::<u8>(), |_| unreachable!());
            select.send(tx, move || numbers.next().unwrap(), Result::unwrap);
            (0..300).for_each(|_| select.select().unwrap());
        });
        let mut select = Select::new();
        select.recv(rx, Result::ok);
        select.recv(never::<String>(), |_| unreachable!());
        assert!(std::iter::from_fn(|| select.select().unwrap()).eq(0..300));
    });
}

fn a_leaked_selection_holds_nothing(
    mut tx: impl OChannel<Item = u32> + Send,
    mut rx: impl IChannel<Item = u32>,
) {
    let mut select = Select::new();
    select.recv(&mut rx, drop);
    assert_eq!(select.select_timeout(BRIEF), Err(SelectError::Timeout));
    select.send(&mut tx, || 0, drop);
    mem::forget(select);
    thread::scope(|scope| {
        scope.spawn(move || tx.send_all(1..=3).unwrap());
        assert_eq!(rx.messages().collect::<Vec<_>>(), [1, 2, 3]);
    });
}

#[test]
fn closed_channels_fire_with_their_errors() {
    let (tx, rx) = mpmc::bounded(1);
    rx.close();
    let mut select = Select::new_biased();
    let first = select.recv(&rx, |result| (Some(result), None));
    select.send(&tx, || 7, |result| (None, Some(result)));
    assert_eq!(select.select(), Ok((Some(Err(RecvError)), None)));
    select.remove(first);
    assert_eq!(select.select(), Ok((None, Some(Err(SendError(7))))));
}

#[test]
fn removing_an_operation_drops_it_and_keeps_the_other_indices_and_their_order() {
    let (tx, rx) = channel::<u8>(1);
    let mut select = Select::new_biased();
    let idle = select.recv(rx, |_| 'x');
    let [a, b, c] = ['a', 'b', 'c'].map(|name| select.recv(from_iter(0..), move |_| name));
    assert!(select.remove(idle) && tx.is_closed());
    assert!(!select.remove(idle) && !select.remove(99));
    for (index, name) in [(a, 'a'), (b, 'b'), (c, 'c')] {
        assert_eq!([select.select(), select.try_select()], [Ok(name); 2]);
        assert!(select.remove(index));
    }
    assert_eq!(select.select(), Err(SelectError::Complete));
}

#[test]
fn a_wait_that_gives_up_has_taken_its_time_and_made_no_value() {
    let _watchdog = watchdog();
    let ((tx, _rx), made) = (mpmc::bounded(0), Cell::new(false));
    let mut select = Select::default();
    select.send(&tx, || made.set(true), drop);
    let start = Instant::now();
    assert_eq!(select.try_select(), Err(SelectError::Timeout));
    assert_eq!(select.select_timeout(BRIEF), Err(SelectError::Timeout));
    assert_eq!(select.select_deadline(start + 2 * BRIEF), Err(SelectError::Timeout));
    assert!(start.elapsed() >= 2 * BRIEF && !made.get());
}

#[test]
fn a_selection_of_nothing_or_of_spent_timers_is_complete() {
    let _watchdog = watchdog();
    let mut select = Select::new();
    assert_eq!(select.try_select(), Err(SelectError::Complete));
    select.recv(after(BRIEF), |fired| fired.is_ok());
    assert_eq!(select.select_timeout(Duration::MAX), Ok(true));
    assert_eq!(select.select_timeout(Duration::MAX), Err(SelectError::Complete));
}
