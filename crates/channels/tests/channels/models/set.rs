//! A `ChannelSet` whose members come and go. The model leaves open which ready member is next.

use std::collections::BTreeMap;

use chanmux::prelude::*;
use chanmux::{BoxedInput, BoxedOutput, ChannelSet, channel, mpmc, mpsc};
use proptest::collection::vec;
use proptest::prop_oneof;
use proptest::strategy::{Just, Strategy};

use super::{Queue, absence, check};
use crate::fixtures::available;

#[derive(Clone, Copy, Debug)]
enum Step {
    Insert,
    Recv,
    Member(Action, usize),
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Send,
    Close,
    Remove,
    RecvDirectly,
}

fn open(flavour: u32) -> (Queue, BoxedOutput<'static, u32>, BoxedInput<'static, u32>) {
    macro_rules! erased {
        ($open:path, $capacity:literal) => {{
            let (tx, rx) = $open($capacity);
            (Queue::new($capacity), tx.boxed(), rx.boxed())
        }};
    }
    match flavour % 4 {
        0 => erased!(channel, 2),
        1 => erased!(mpsc::bounded, 3),
        2 => erased!(mpmc::bounded, 1),
        _ => erased!(mpmc::bounded, 0),
    }
}

#[test]
fn a_set_agrees_with_the_model() {
    let action = prop_oneof![
        12 => Just(Action::Send),
        1 => Just(Action::Close),
        1 => Just(Action::Remove),
        1 => Just(Action::RecvDirectly),
    ];
    let step = prop_oneof![
        1 => Just(Step::Insert),
        5 => Just(Step::Recv),
        5 => (action, 0..60usize).prop_map(|(action, at)| Step::Member(action, at)),
    ];
    check(vec(step, 0..200), |steps| {
        let (mut set, mut members) = (ChannelSet::new(), BTreeMap::new());
        for (step, value) in steps.into_iter().zip(0..) {
            match step {
                Step::Insert => {
                    let (model, tx, rx) = open(value);
                    assert!(members.insert(set.insert(rx), (model, tx)).is_none());
                }
                Step::Recv => match set.try_recv() {
                    Ok((key, Ok(n))) => assert_eq!(members.get_mut(&key).unwrap().0.recv(), Ok(n)),
                    Ok((key, Err(_))) => assert!(members.remove(&key).unwrap().0.has_ended()),
                    Err(error) => {
                        assert_eq!(error, absence(members.is_empty()));
                        assert!(members.values().all(|(m, _)| m.messages.is_empty() && !m.closed));
                    }
                },
                Step::Member(action, at) => {
                    let at = at % members.len().max(1);
                    let Some((&key, (model, tx))) = members.iter_mut().nth(at) else { continue };
                    match action {
                        Action::Send => assert_eq!(tx.try_send(value), model.send(value)),
                        Action::Close => (model.closed, ()) = (true, tx.close()),
                        Action::RecvDirectly => {
                            assert_eq!(set.get_mut(key).unwrap().try_recv(), model.recv());
                        }
                        Action::Remove => {
                            assert_eq!(model.messages, available(set.remove(key).unwrap()));
                            members.remove(&key);
                        }
                    }
                }
            }
            assert!(set.len() == members.len() && members.keys().all(|&key| set.contains(key)));
        }
    });
}
