//! The expansion and the code around it do not see each other's names.

use chanmux::{from_iter, mpmc, select};
use chanmux_testkit::watchdog;

#[test]
fn the_callers_variables_are_not_shadowed() {
    let (arms_0, output_0, outcome_0, limit_0, choice_0) = (1, 2, 4, 8, 16);
    let (enabled_0, temporary_0, why_0) = (32, 64, 128);
    let (tx, rx) = mpmc::bounded(1);
    let in_body = select! {
        recv(rx.clone()) -> _, if enabled_0 > 0 => 0,
        send(tx, arms_0 + output_0 + limit_0 + choice_0 + temporary_0) -> _ => {
            outcome_0 + output_0 + enabled_0 + why_0
        }
    };
    assert_eq!((rx.try_recv(), in_body), (Ok(91), 166));
}

#[test]
fn a_body_may_assign_another_macros_variable_that_is_spelt_like_the_channel() {
    macro_rules! with_own_channel {
        ($from:expr, $body:block) => {{
            let rx = $from.clone();
            select! { recv(rx) -> _ => $body, default => {} }
        }};
    }
    macro_rules! with_own_count {
        ($name:ident, $expression:expr) => {{
            let mut source = 0;
            select! { recv($name) -> Ok(n) => source = source * 10 + n, default => {} }
            select! { recv($expression) -> Ok(n) => { source = source * 10 + n; } default => {} }
            source
        }};
    }

    let (tx, source) = mpmc::unbounded();
    tx.send_all([1, 2, 3]).unwrap();
    let (source, mut rx) = (Some(source), 0);
    with_own_channel!(source, { rx = 7 });
    assert_eq!((rx, with_own_count!(source, source)), (7, 23));
}

#[test]
fn a_macro_may_give_a_channel_to_its_own_or_its_callers_none() {
    macro_rules! read_later {
        ($input:ident, $rx:expr) => {{
            let mut spare = Some($rx);
            loop {
                select! { recv($input) -> Ok(n) => break n, default => $input = spare.take() }
            }
        }};
        ($rx:expr) => {{
            let mut input = None;
            read_later!(input, $rx)
        }};
    }

    let _watchdog = watchdog();
    let mut input = None;
    assert_eq!([read_later!(input, from_iter([1])), read_later!(from_iter([2]))], [1, 2]);
}

#[test]
fn an_assignment_that_cfg_removes_needs_no_mut_on_the_channel() {
    let (tx, rx) = mpmc::unbounded();
    tx.send(5).unwrap();
    let rx = Some(rx);
    let got = select! {
        recv(rx) -> Ok(n) => {
            #[cfg(not(test))]
            {
                rx = another();
            }
            #[cfg(not(test))]
            if n == 0 {
                rx = another();
            }
            n
        }
        default => 0,
    };
    assert_eq!(got, 5);
}

#[test]
fn variables_may_be_named_like_the_operations() {
    let (send, recv) = mpmc::bounded(1);
    let (default, complete) = (1, 2);
    select! { send(send, default) -> result => result.unwrap() }
    assert_eq!(select! { recv(recv) -> Ok(n) => n + complete, default => default }, 3);
}

#[no_implicit_prelude]
mod bare {
    #![allow(dead_code, non_camel_case_types, reason = "these names are here to be in the way")]

    struct Some;
    struct None;
    struct Err;
    struct Option;
    struct Result;
    struct Duration;
    struct bool;
    mod chanmux {}
    mod core {}
    mod std {}

    #[test]
    fn the_macro_needs_no_import_and_ignores_the_callers_items() {
        let (mut tx, mut rx) = ::chanmux::channel::<u8>(1);
        let mut turn = || {
            ::chanmux::select! {
                send(tx, 7) -> _, if true => 0,
                recv(rx) -> Ok(n) => n,
                #[cfg(test)]
                default(::std::time::Duration::ZERO) => 1,
                complete => 2,
            }
        };
        ::std::assert_eq!([turn(), turn()], [0, 7]);
    }
}

#[test]
fn every_part_of_an_arm_may_come_from_a_macro_of_the_callers() {
    macro_rules! one_arm {
        ($(#[$cfg:meta])* $op:ident($($argument:expr),*), $pattern:pat, $guard:expr, $body:expr, $rest:block) => {{
            let n = 100;
            select! {
                $(#[$cfg])* $op($($argument),*) -> $pattern, if $guard => $body,
                recv(chanmux::never::<u8>()) -> _ => $rest
                default => n,
            }
        }};
    }

    let (tx, rx) = mpmc::bounded(1);
    assert_eq!(one_arm!(send(tx, 1 + 2), sent, 1 < 2, sent.map_or(0, |()| 1), { 0 }), 1);
    assert_eq!(
        one_arm!(
            #[cfg(not(test))]
            recv(rx),
            Ok(n),
            true,
            n,
            { 0 }
        ),
        100
    );
    assert_eq!(
        one_arm!(
            #[cfg(test)]
            recv(&rx),
            Ok(n),
            true,
            n * 2,
            { 0 }
        ),
        6
    );
    assert_eq!(one_arm!(recv(from_iter(0..0)), Ok(n), true, n, { 0 }), 100);
}

#[test]
fn the_expansion_passes_the_strictest_lints() {
    #[deny(unused, unused_results, unused_qualifications, let_underscore_drop, rust_2018_idioms)]
    #[deny(clippy::pedantic, clippy::nursery, clippy::shadow_unrelated, clippy::unwrap_used)]
    #[deny(clippy::panic, clippy::unreachable, clippy::indexing_slicing)]
    fn relay(tx: &mpmc::Sender<String>, rx: &mpmc::Receiver<String>, wanted: bool) -> usize {
        select! {
            recv(rx) -> Ok(text) => { text.len() }
            recv(rx.clone()) -> _, if !wanted => 0,
            send(tx, "abc".to_owned()) -> result, if wanted => usize::from(result.is_ok()),
            send(tx.clone(), String::new()) -> _, if !wanted => 0,
            default(std::time::Duration::ZERO) => { 9 }
        }
    }

    let (tx, rx) = mpmc::bounded(1);
    assert_eq!([relay(&tx, &rx, true), relay(&tx, &rx, true)], [1, 3]);
}

#[test]
fn mpmc_stands_in_for_crossbeam_channel() {
    use chanmux::mpmc as crossbeam_channel;
    use crossbeam_channel::{IntoIter, Iter, TryIter, unbounded};

    let _watchdog = chanmux_testkit::watchdog();
    let (tx, rx) = unbounded();
    for n in 1..=3 {
        crossbeam_channel::select! { send(tx, n) -> sent => sent.unwrap() }
    }
    let mut waiting: Iter<'_, u8> = rx.iter();
    let mut ready: TryIter<'_, u8> = rx.try_iter();
    let mut owning: IntoIter<u8> = rx.clone().into_iter();
    assert_eq!([waiting.next(), ready.next(), owning.next()], [1, 2, 3].map(Some));
}
