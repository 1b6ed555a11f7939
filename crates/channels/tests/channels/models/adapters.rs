//! Chains of adapters, against the same chain of operations on a `Vec`.

use chanmux::prelude::*;
use chanmux::{BoxedInput, TryRecvError, all, from_iter, mpsc};
use proptest::collection::vec;
use proptest::prop_oneof;
use proptest::strategy::{Just, Strategy};

use super::check;
use crate::fixtures::HOUR;

#[derive(Clone, Copy, Debug)]
enum Stage {
    Map,
    Filter(u64),
    FilterMap(u64),
    FlatMap,
    /// Adds messages up until their sum is a multiple of three, and flushes the rest.
    Assemble,
    Take(usize),
    Chunks(usize),
    /// Adds its position to each message, through `all`.
    Number,
}

/// Depends on every message and on their order.
fn digest(chunk: &[u64]) -> u64 {
    chunk.iter().fold(0, |sum, n| (sum * 31 + n) % 1009)
}

fn repeats(n: u64) -> std::ops::Range<u64> {
    n..n + n % 3
}

fn add_up(sum: &mut u64, n: u64, done: &mut Vec<u64>) {
    *sum += n;
    if sum.is_multiple_of(3) {
        done.push(std::mem::take(sum));
    }
}

impl Stage {
    fn adapt(self, input: BoxedInput<'static, u64>) -> BoxedInput<'static, u64> {
        match self {
            Self::Map => input.map(|n| n + 1).boxed(),
            Self::Filter(k) => input.filter(move |n| n % k != 0).boxed(),
            Self::FilterMap(k) => input.filter_map(move |n| n.checked_sub(k)).boxed(),
            Self::FlatMap => input.flat_map(repeats).boxed(),
            Self::Assemble => input.assemble(0, add_up, |sum, done| done.push(sum)).boxed(),
            Self::Take(count) => input.take(count).boxed(),
            Self::Chunks(max) => input.chunks(max, HOUR).map(|chunk| digest(&chunk)).boxed(),
            Self::Number => all((input.exclusive(), from_iter(0..))).map(|(n, at)| n + at).boxed(),
        }
    }

    /// All that comes out of this stage so far, and whether it has ended.
    fn model(self, (input, has_ended): (Vec<u64>, bool)) -> (Vec<u64>, bool) {
        let items = input.iter().copied();
        let output = match self {
            Self::Map => items.map(|n| n + 1).collect(),
            Self::Filter(k) => items.filter(|n| n % k != 0).collect(),
            Self::FilterMap(k) => items.filter_map(|n| n.checked_sub(k)).collect(),
            Self::FlatMap => items.flat_map(repeats).collect(),
            Self::Assemble => {
                let (mut sum, mut done) = (0, Vec::new());
                items.for_each(|n| add_up(&mut sum, n, &mut done));
                done.extend(has_ended.then_some(sum));
                done
            }
            Self::Take(count) => {
                return (items.take(count).collect(), has_ended || input.len() >= count);
            }
            Self::Chunks(max) => input
                .chunks(max)
                .filter(|chunk| has_ended || chunk.len() == max)
                .map(digest)
                .collect(),
            Self::Number => items.zip(0..).map(|(n, at)| n + at).collect(),
        };
        (output, has_ended)
    }
}

#[test]
fn a_chain_of_adapters_agrees_with_the_model_however_its_input_is_spaced() {
    let stage = prop_oneof![
        Just(Stage::Map),
        (2..5u64).prop_map(Stage::Filter),
        (0..30u64).prop_map(Stage::FilterMap),
        Just(Stage::FlatMap),
        Just(Stage::Assemble),
        (0..30usize).prop_map(Stage::Take),
        (1..5usize).prop_map(Stage::Chunks),
        Just(Stage::Number),
    ];
    check((vec(stage, 1..5), vec(vec(0..100u64, 0..6), 0..10)), |(stages, bursts)| {
        let (tx, rx) = mpsc::unbounded();
        let mut chain = stages.iter().fold(rx.boxed(), |input, stage| stage.adapt(input));
        let (mut sent, mut received) = (Vec::new(), Vec::new());
        for burst in bursts.iter().map(Some).chain([None]) {
            match burst {
                Some(burst) => tx.send_slice(burst).map(|()| sent.extend(burst)).unwrap(),
                None => tx.close(),
            }
            received.extend(chain.try_iter());
            let has_ended = chain.try_recv() == Err(TryRecvError::Disconnected);
            let source = (sent.clone(), burst.is_none());
            let expected = stages.iter().fold(source, |input, stage| stage.model(input));
            assert_eq!((received.clone(), has_ended), expected);
        }
    });
}
