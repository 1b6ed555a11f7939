//! `Select`, and how it and `select!` choose.

use std::cell::Cell;
use std::time::Instant;

use chanmux::{RecvError, Select, SelectError, channel, discard, generate, never, select};
use chanmux_testkit::watchdog;

use crate::fixtures::{HOUR, available, holding};

/// Of 9,000 even choices among three, a count outside this range is eleven deviations off.
#[track_caller]
fn is_even(mut choose: impl FnMut() -> usize) {
    let mut wins = [0; 3];
    (0..9000).for_each(|_| wins[choose()] += 1);
    assert!(wins.iter().all(|count| (2500..3500).contains(count)), "{wins:?}");
}

#[test]
fn ready_arms_are_chosen_evenly_wherever_idle_arms_stand() {
    let (idle, busy) = (never::<()>, || generate(|| Some(())));
    is_even(|| {
        select! {
            recv(idle()) -> _ => unreachable!(),
            recv(idle()) -> _ => unreachable!(),
            recv(idle()) -> _ => unreachable!(),
            recv(busy()) -> _ => 0,
            send(discard(), ()) -> _ => 1,
            recv(busy()) -> _ => 2,
        }
    });
    let mut select = Select::new();
    (0..3).for_each(|_| _ = select.recv(idle(), |_| unreachable!()));
    (0..3).for_each(|at| _ = select.recv(busy(), move |_| at));
    is_even(|| select.select().unwrap());
}

#[test]
fn a_biased_selection_prefers_the_first_and_indices_survive_removal() {
    let ((_a, a), (_, b), (mut tx, rx)) = (holding([1, 2]), holding::<char>([]), channel(1));
    let made = Cell::new(0);
    let mut select = Select::new_biased();
    let numbers = select.recv(a, |n| format!("{n:?}"));
    let closed = select.recv(b, |c| format!("{c:?}"));
    select.send(&mut tx, || made.replace(made.get() + 1), |sent| format!("{sent:?}"));
    assert_eq!(select.try_select().unwrap(), "Ok(1)");
    assert!(select.remove(numbers) && !select.remove(numbers));
    assert_eq!(select.try_select().unwrap(), format!("{:?}", Err::<char, _>(RecvError)));
    assert!(select.remove(closed) && made.get() == 0);
    assert_eq!(select.select_deadline(Instant::now()).unwrap(), "Ok(())");
    assert_eq!(select.try_select(), Err(SelectError::Timeout));
    assert_eq!((made.get(), available(rx)), (1, vec![0]));
}

#[test]
fn a_selection_with_no_operations_is_complete() {
    let _watchdog = watchdog();
    let mut select = Select::new();
    assert_eq!(select.select(), Err(SelectError::Complete));
    let only = select.recv(never::<()>(), drop);
    assert!(select.remove(only) && !select.remove(99));
    assert_eq!(select.select_timeout(HOUR), Err(SelectError::Complete));
}
