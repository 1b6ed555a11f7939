//! Generators, and the adapters on an input.

use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{
    Any2, BoxedInput, ChannelSet, RecvTimeoutError, TryRecvError, after, all, any, from_iter,
    generate, select, select_biased,
};
use chanmux_testkit::{BRIEF, Ledger, panic_message, watchdog};

use crate::fixtures::{HOUR, available, holding};
use crate::sleeper::asleep;

#[test]
fn a_generator_is_not_called_again_after_none() {
    let mut answers = [Some(1), None, Some(2)].into_iter();
    let mut numbers = generate(|| answers.next().unwrap());
    assert_eq!(available(&mut numbers), [1]);
    assert_eq!(numbers.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn closing_a_generator_drops_its_iterator() {
    let ledger = Ledger::default();
    let mut messages = from_iter([ledger.make(0), ledger.make(1)]);
    messages.close();
    assert_eq!((ledger.alive(), available(messages).len()), (0, 0));
}

#[test]
fn a_generator_goes_on_after_a_panic() {
    let mut numbers = from_iter((0..3).inspect(|&n| assert_ne!(n, 0, "refused")));
    assert!(panic_message(|| numbers.try_recv()).contains("refused"));
    assert_eq!(available(numbers), [1, 2]);
}

/// Each adapter that can work for ever without a result, on a source that never runs dry.
fn fruitless() -> [BoxedInput<'static, ()>; 6] {
    let busy = || generate(|| Some(()));
    [
        busy().filter(|()| false).boxed(),
        busy().filter_map(|()| None).boxed(),
        busy().flat_map(|()| None).boxed(),
        busy().assemble((), |(), (), _| {}, |(), _| {}).boxed(),
        all((busy(), busy().filter(|()| false))).map(drop).boxed(),
        ChannelSet::from_iter([busy().filter(|()| false)]).map(drop).boxed(),
    ]
}

#[test]
fn rejecting_everything_from_a_busy_source_lets_timeouts_fire() {
    let _watchdog = watchdog();
    for mut input in fruitless() {
        assert_eq!(input.try_recv(), Err(TryRecvError::Empty));
        assert_eq!(input.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        assert!(select! { recv(input) -> _ => false, default(BRIEF) => true });
        assert!(select_biased! { recv(input) -> _ => false, recv(after(BRIEF)) -> _ => true });
    }
}

#[test]
fn rejecting_everything_from_a_busy_source_lets_other_arms_fire() {
    let _watchdog = watchdog();
    for mut input in fruitless() {
        let (tx, rx) = chanmux::mpmc::bounded(0);
        thread::scope(|scope| {
            scope.spawn(|| tx.send_all([1, 2]).unwrap());
            assert_eq!(select_biased! { recv(input) -> _ => 0, recv(rx) -> Ok(n) => n }, 1);
            assert_eq!(any((&mut input, &rx)).recv(), Ok(Any2::B(2)));
        });
    }
}

#[test]
fn a_call_that_does_not_wait_looks_past_rejected_messages() {
    assert_eq!(from_iter(0..).filter(|&n| n == 10_000).try_recv(), Ok(10_000));
}

#[test]
fn a_message_whose_closure_panics_is_dropped_once_and_the_rest_arrive() {
    let ledger = Ledger::default();
    let source = || from_iter(Vec::from_iter((0..3).map(|id| ledger.make(id))));
    let check = |id| Some(id).filter(|&id| id != 0).expect("refused");
    let inputs: [&dyn Fn() -> BoxedInput<'static, u64>; 5] = [
        &|| source().map(move |m| check(m.id)).boxed(),
        &|| source().filter(move |m| check(m.id) > 0).map(|m| m.id).boxed(),
        &|| source().filter_map(move |m| Some(check(m.id))).boxed(),
        &|| source().flat_map(move |m| [check(m.id)]).boxed(),
        &|| source().assemble((), move |(), m, done| done.push(check(m.id)), |(), _| {}).boxed(),
    ];
    for mut input in inputs.into_iter().map(|make| make()) {
        assert_eq!((panic_message(|| input.try_recv()), ledger.alive()), ("refused".into(), 2));
        assert_eq!((available(&mut input), ledger.alive()), (vec![1, 2], 0));
    }
}

#[test]
fn flat_map_is_lazy_and_finishes_a_message_after_the_close() {
    let (tx, rx) = holding([10, 20]);
    let mut numbers = rx.flat_map(|start| start..);
    assert_eq!(numbers.try_recv(), Ok(10));
    numbers.close();
    assert_eq!((available((&mut numbers).take(2)), tx.len()), (vec![11, 12], 1));
}

#[test]
fn assemble_keeps_its_state_across_gaps_and_flushes_once() {
    let (mut tx, rx) = holding(["a,b"]);
    let mut fields = rx.flat_map(str::chars).assemble(
        String::new(),
        |field, c, done| if c == ',' { done.push(std::mem::take(field)) } else { field.push(c) },
        |field, done| done.push(field),
    );
    assert_eq!(available(&mut fields), ["a"]);
    tx.send("c,d").unwrap();
    assert_eq!(available(&mut fields), ["bc"]);
    drop(tx);
    assert_eq!(available(&mut fields), ["d"]);
    assert_eq!(fields.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn assemble_with_nothing_to_flush_reports_its_end_at_once() {
    let mut records = from_iter(0..0).assemble((), |(), n, done| done.push(n), |(), _| {});
    assert_eq!(records.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Disconnected));
}

#[test]
fn take_leaves_the_rest_and_does_not_wait_for_more() {
    let _watchdog = watchdog();
    let (tx, mut rx) = holding(0..5);
    let mut batch = Vec::new();
    assert_eq!((&mut rx).take(0).iter().count(), 0);
    assert_eq!((&mut rx).take(2).recv_many(&mut batch, 10), Ok(2));
    assert!((&mut rx).take(3).iter().eq(2..5));
    assert!(!tx.is_closed());
}

#[test]
fn take_counts_the_part_of_a_batch_that_came_before_a_panic() {
    let mut three = from_iter((0..).inspect(|&n| assert_ne!(n, 2, "refused"))).take(3);
    let mut batch = Vec::new();
    assert!(panic_message(|| three.recv_many(&mut batch, 10)).contains("refused"));
    batch.extend(available(three));
    assert_eq!(batch, [0, 1, 3]);
}

#[test]
fn a_chunk_comes_when_it_is_full_or_the_source_ends() {
    let _watchdog = watchdog();
    for timeout in [HOUR, Duration::MAX] {
        let (mut tx, rx) = holding(0..4);
        let mut chunks = rx.chunks(3, timeout);
        assert_eq!(available(&mut chunks), [[0, 1, 2]]);
        thread::scope(|scope| {
            let reader = asleep(scope, || Vec::from_iter(chunks));
            tx.send_all(4..7).unwrap();
            drop(tx);
            assert_eq!(reader.join().unwrap(), [vec![3, 4, 5], vec![6]]);
        });
    }
}

#[test]
fn a_partial_chunk_comes_after_the_timeout_and_an_empty_one_never() {
    let _watchdog = watchdog();
    let (mut tx, rx) = holding([]);
    let mut chunks = rx.chunks(3, BRIEF);
    assert_eq!(chunks.recv_timeout(BRIEF * 2), Err(RecvTimeoutError::Timeout));
    tx.send_all([1, 2]).unwrap();
    let start = Instant::now();
    assert_eq!(chunks.recv(), Ok(vec![1, 2]));
    assert!(start.elapsed() >= BRIEF);
}

#[test]
fn a_busy_source_does_not_hold_a_chunk_past_its_timeout() {
    let _watchdog = watchdog();
    assert!(!generate(|| Some(())).chunks(usize::MAX, BRIEF).recv().unwrap().is_empty());
}

#[test]
fn half_a_chunk_survives_a_timed_wait_and_can_be_recovered() {
    let (_tx, rx) = holding([1, 2]);
    let mut chunks = rx.chunks(3, HOUR);
    assert_eq!(chunks.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
    assert_eq!(chunks.into_parts().1, [1, 2]);
}

#[test]
fn an_adapter_keeps_the_message_that_all_made_it_take() {
    let source = || from_iter(1..=4);
    let mut members = (
        source().filter(|n| n % 2 == 0),
        source().filter_map(|n| (n > 2).then_some(n)),
        source().flat_map(|n| [n, n]),
        source().chunks(2, HOUR),
    );
    let (a, b, c, d) = &mut members;
    assert!(all((a, b, c, d, chanmux::never::<()>())).try_recv().is_err());
    assert_eq!(available(all(members)), [(2, 3, 1, vec![1, 2]), (4, 4, 1, vec![3, 4])]);
}

#[test]
fn an_optional_channel_keeps_the_methods_of_option() {
    let _watchdog = chanmux_testkit::watchdog();
    let optional = &mut Some(chanmux::from_iter(0..3));
    assert_eq!(optional.iter().count(), 1);
    assert_eq!(optional.take().unwrap().iter().count(), 3);
}
