//! The combinators, over up to four rings.

use chanmux::prelude::*;
use chanmux::{
    Receiver, Sender, TryRecvError, TrySendError, aggregate, all, any, broadcast, channel,
    distribute,
};
use proptest::collection::vec;
use proptest::prop_oneof;
use proptest::strategy::{Just, Strategy};

use super::{Queue, absence, check, refusal};

#[derive(Clone, Copy, Debug)]
enum Step {
    /// Use the far end of one member.
    Member(usize),
    CloseMember(usize),
    /// Use the combination.
    Whole,
    CloseWhole,
}

/// The members' capacities, and the steps.
fn script() -> impl Strategy<Value = (Vec<usize>, Vec<Step>)> {
    let step = prop_oneof![
        90 => (0..12usize).prop_map(Step::Member),
        4 => (0..12usize).prop_map(Step::CloseMember),
        50 => Just(Step::Whole),
        1 => Just(Step::CloseWhole),
    ];
    (vec(1..4usize, 1..5), vec(step, 0..100))
}

/// The models of the members, and whose turn it is.
struct Members(Vec<Queue>, usize);

impl Members {
    /// Gives the turn to the next member that is `able`.
    fn next_turn(&mut self, able: fn(&Queue) -> bool) -> Option<usize> {
        let count = self.0.len();
        let at = (self.1..count).chain(0..self.1).find(|&at| able(&self.0[at]))?;
        self.1 = (at + 1) % count;
        Some(at)
    }

    fn any(&mut self) -> Result<(usize, u32), TryRecvError> {
        let at = self.next_turn(|queue| !queue.messages.is_empty());
        let at = at.ok_or(absence(self.0.iter().all(Queue::has_ended)))?;
        Ok((at, self.0[at].recv()?))
    }

    fn all(&mut self) -> Result<Vec<u32>, TryRecvError> {
        if self.0.iter().any(|queue| queue.messages.is_empty()) {
            return Err(absence(self.0.iter().any(Queue::has_ended)));
        }
        self.0.iter_mut().map(Queue::recv).collect()
    }

    fn distribute(&mut self, value: u32) -> Result<(), TrySendError<u32>> {
        let at = self.next_turn(|queue| !queue.closed && queue.room() != 0);
        let at = at.ok_or(refusal(self.0.iter().all(|queue| queue.closed), value))?;
        self.0[at].send(value)
    }

    fn broadcast(&mut self, value: u32) -> Result<(), TrySendError<u32>> {
        let open = Vec::from_iter(self.0.iter_mut().filter(|queue| !queue.closed));
        if open.is_empty() || open.iter().any(|queue| queue.room() == 0) {
            return Err(refusal(open.is_empty(), value));
        }
        open.into_iter().try_for_each(|queue| queue.send(value))
    }
}

fn open(capacities: &[usize]) -> (Members, Vec<Sender<u32>>, Vec<Receiver<u32>>) {
    let (senders, receivers) = capacities.iter().copied().map(channel).unzip();
    (Members(capacities.iter().copied().map(Queue::new).collect(), 0), senders, receivers)
}

fn check_input<C: IChannel<Item: PartialEq + std::fmt::Debug>>(
    combine: fn(Vec<Receiver<u32>>) -> C,
    model: fn(&mut Members) -> Result<C::Item, TryRecvError>,
) {
    check(script(), |(capacities, steps)| {
        let (mut members, mut senders, receivers) = open(&capacities);
        let (mut whole, count) = (combine(receivers), capacities.len());
        for (step, value) in steps.into_iter().zip(0..) {
            match step {
                Step::Member(at) => {
                    assert_eq!(
                        senders[at % count].try_send(value),
                        members.0[at % count].send(value)
                    );
                }
                Step::CloseMember(at) => {
                    senders[at % count].close();
                    members.0[at % count].closed = true;
                }
                Step::Whole => assert_eq!(whole.try_recv(), model(&mut members)),
                Step::CloseWhole => {
                    whole.close();
                    members.0.iter_mut().for_each(|queue| queue.closed = true);
                }
            }
            assert!(
                senders.iter().zip(&members.0).all(|(tx, model)| tx.len() == model.messages.len())
            );
        }
    });
}

fn check_output<C: OChannel<Item = u32>>(
    combine: fn(Vec<Sender<u32>>) -> C,
    model: fn(&mut Members, u32) -> Result<(), TrySendError<u32>>,
) {
    check(script(), |(capacities, steps)| {
        let (mut members, senders, mut receivers) = open(&capacities);
        let (mut whole, count) = (combine(senders), capacities.len());
        for (step, value) in steps.into_iter().zip(0..) {
            match step {
                Step::Member(at) => {
                    assert_eq!(receivers[at % count].try_recv(), members.0[at % count].recv());
                }
                Step::CloseMember(at) => {
                    receivers[at % count].close();
                    members.0[at % count].closed = true;
                }
                Step::Whole => assert_eq!(whole.try_send(value), model(&mut members, value)),
                Step::CloseWhole => {
                    whole.close();
                    members.0.iter_mut().for_each(|queue| queue.closed = true);
                }
            }
        }
        assert!(
            receivers.iter_mut().zip(members.0).all(|(rx, model)| rx.try_iter().eq(model.messages))
        );
    });
}

#[test]
fn any_agrees_with_the_model() {
    check_input(any, Members::any);
}

#[test]
fn aggregate_agrees_with_the_model() {
    check_input(aggregate, |members| members.any().map(|(_, message)| message));
}

#[test]
fn all_agrees_with_the_model() {
    check_input(all, Members::all);
}

#[test]
fn broadcast_agrees_with_the_model() {
    check_output(broadcast, Members::broadcast);
}

#[test]
fn distribute_agrees_with_the_model() {
    check_output(distribute, Members::distribute);
}
