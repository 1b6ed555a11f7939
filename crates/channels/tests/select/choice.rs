//! Which of the ready arms wins.

use std::thread;

use chanmux::prelude::*;
use chanmux::{Select, discard, from_iter, mpmc, never, select, select_biased};
use chanmux_testkit::watchdog;

/// Checks that `pick` returns each of `0..N` about equally often, to seven standard deviations.
#[track_caller]
fn assert_even<const N: usize>(mut pick: impl FnMut() -> usize) {
    let mut wins = [0; N];
    (0..N * 2000).for_each(|_| wins[pick()] += 1);
    assert!(wins.iter().all(|count| (1700..2300).contains(count)), "{wins:?}");
}

#[test]
fn ready_arms_win_evenly_wherever_idle_arms_stand() {
    const ARMS: usize = 6;
    for mask in (0u32..1 << ARMS).filter(|mask| mask.count_ones() == 3) {
        let rank = |at: usize| (mask & ((1 << at) - 1)).count_ones() as usize;
        let arm = |at: usize| (mask >> at & 1 == 1).then(|| from_iter([rank(at)]));
        assert_even::<3>(|| {
            select! {
                recv(arm(0)) -> Ok(n) => n,
                recv(arm(1)) -> Ok(n) => n,
                recv(arm(2)) -> Ok(n) => n,
                recv(arm(3)) -> Ok(n) => n,
                recv(arm(4)) -> Ok(n) => n,
                recv(arm(5)) -> Ok(n) => n,
            }
        });
    }
}

#[test]
fn sends_receives_and_closed_channels_win_evenly_beside_disabled_and_ended_arms() {
    assert_even::<3>(|| {
        select! {
            recv(from_iter(0..0)) -> Ok(_) => unreachable!(),
            recv(from_iter(0..1)) -> _, if false => unreachable!(),
            recv(from_iter(0..1)) -> _ => 0,
            send(discard(), ()) -> _ => 1,
            recv(from_iter(0..0)) -> _ => 2,
        }
    });
}

#[test]
fn two_selects_that_take_turns_on_one_thread_are_each_even() {
    let toss = || select! { send(discard(), ()) -> _ => 0, send(discard(), ()) -> _ => 1 };
    assert_even::<4>(|| 2 * toss() + toss());
}

#[test]
fn a_dynamic_selection_is_even_wherever_idle_operations_stand() {
    let mut select = Select::new();
    for _ in 0..5 {
        select.recv(never::<u8>(), |_| unreachable!());
    }
    for at in 0..3 {
        select.recv(from_iter(0..), move |_| at);
    }
    assert_even::<3>(|| select.select().unwrap());
}

#[test]
fn a_biased_select_takes_the_first_ready_arm() {
    let (mut a, mut b, mut c) = (from_iter(0..20), from_iter(20..40), from_iter(40..60));
    let next = || {
        select_biased! {
            default => None,
            recv(never::<u8>()) -> _ => unreachable!(),
            recv(a) -> Ok(n) => Some(n),
            recv(b) -> Ok(n) => Some(n),
            recv(c) -> Ok(n) => Some(n),
        }
    };
    assert!(std::iter::from_fn(next).eq(0..60));
}

#[test]
fn exactly_one_arm_commits() {
    let ((a_tx, a), (b_tx, b), (c, c_rx)) =
        (mpmc::unbounded(), mpmc::unbounded(), mpmc::bounded(99));
    a_tx.send_all(0..99).and(b_tx.send_all(0..99)).unwrap();
    let mut wins = [0; 3];
    for _ in 0..99 {
        wins[select! { recv(a) -> _ => 0, recv(b) -> _ => 1, send(c, ()) -> _ => 2 }] += 1;
        assert_eq!([99 - a.len(), 99 - b.len(), c_rx.len()], wins);
    }
}

#[test]
fn each_of_a_hundred_and_thirty_arms_runs_its_own_body() {
    macro_rules! wide {
        ($ends:ident; $($tens:literal)*) => { wide!(@ $ends; $($tens: 0 1 2 3 4 5 6 7 8 9;)*) };
        (@ $ends:ident; $($tens:literal: $($ones:literal)*;)*) => {
            select! { $($(recv($ends[$tens][$ones]) -> Ok(n) => (n, [$tens, $ones]),)*)* }
        };
    }

    let _watchdog = watchdog();
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..130).map(|_| mpmc::bounded(0)).unzip();
    let rows: Vec<_> = receivers.chunks(10).collect();
    thread::scope(|scope| {
        scope.spawn(|| senders.iter().zip(0..).for_each(|(tx, n)| tx.send(n).unwrap()));
        for n in 0..130 {
            assert_eq!(wide!(rows; 0 1 2 3 4 5 6 7 8 9 10 11 12), (n, [n / 10, n % 10]));
        }
    });
}

#[test]
fn sixty_four_send_arms_each_make_their_own_value() {
    macro_rules! wide {
        ($ends:ident; $($row:literal)*) => { wide!(@ $ends; $($row: 0 1 2 3 4 5 6 7;)*) };
        (@ $ends:ident; $($row:literal: $($column:literal)*;)*) => {
            select! {
                $($(send($ends[$row][$column], ($row, $column)) -> _ => true,)*)*
                default => false,
            }
        };
    }

    let (senders, receivers): (Vec<_>, Vec<_>) = (0..64).map(|_| mpmc::bounded(1)).unzip();
    let rows: Vec<_> = senders.chunks(8).collect();
    assert_eq!((0..99).take_while(|_| wide!(rows; 0 1 2 3 4 5 6 7)).count(), 64);
    assert!(receivers.iter().zip(0..).all(|(rx, n)| rx.try_recv() == Ok((n / 8, n % 8))));
}

#[test]
fn a_select_does_not_pair_with_itself_at_zero_capacity() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::bounded(0);
    let paired = select! {
        send(tx, 1) -> _ => true,
        recv(rx) -> _ => true,
        default(chanmux_testkit::BRIEF) => false,
    };
    assert!(!paired && IChannel::try_recv(&mut &rx).is_err());
}
