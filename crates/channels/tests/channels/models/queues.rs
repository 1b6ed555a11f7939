//! Rings and shared queues.

use chanmux::prelude::*;
use chanmux::{Ring, SendError, SendSliceError, channel, mpmc, mpsc};
use proptest::collection::vec;
use proptest::prop_oneof;
use proptest::strategy::{Just, Strategy};

use super::{Queue, absence, check};

#[derive(Clone, Copy, Debug)]
enum Step {
    Send,
    SendSlice(usize),
    Recv,
    RecvMany(usize),
    Reserve,
    Commit,
    Release,
    /// `force_send` where there is one, and otherwise `peek`.
    Special,
    CloseSender,
    CloseReceiver,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        30 => Just(Step::Send),
        10 => (0..40usize).prop_map(Step::SendSlice),
        25 => Just(Step::Recv),
        10 => (1..40usize).prop_map(Step::RecvMany),
        15 => Just(Step::Reserve),
        10 => Just(Step::Commit),
        5 => Just(Step::Release),
        15 => Just(Step::Special),
        1 => Just(Step::CloseSender),
        1 => Just(Step::CloseReceiver),
    ];
    vec(step, 0..120)
}

/// Takes a step that needs no more than the traits.
fn plain_step(
    step: Step,
    value: u32,
    model: &mut Queue,
    tx: &mut dyn OChannel<Item = u32>,
    rx: &mut dyn IChannel<Item = u32>,
) {
    match step {
        Step::Send => assert_eq!(tx.try_send(value), model.send(value)),
        Step::SendSlice(count) => {
            let items = Vec::from_iter((value * 100..).take(count.min(model.room())));
            let expected = items.iter().try_for_each(|&item| model.send(item));
            assert_eq!(tx.send_slice(&items), expected.map_err(|_| SendSliceError { sent: 0 }));
        }
        Step::RecvMany(max) if !model.messages.is_empty() => {
            let (mut batch, count) = (Vec::new(), max.min(model.messages.len()));
            assert_eq!(rx.recv_many(&mut batch, max), Ok(count));
            assert_eq!(batch, Vec::from_iter(model.messages.drain(..count)));
        }
        Step::CloseSender => (model.closed, ()) = (true, tx.close()),
        Step::CloseReceiver => (model.closed, ()) = (true, rx.close()),
        _ => assert_eq!(rx.try_recv(), model.recv()),
    }
}

/// Takes a step on the slots that are out.
fn slot_step<C: OChannel<Item = u32>>(
    step: Step,
    value: u32,
    model: &mut Queue,
    source: &mut dyn IChannel<Item = chanmux::Slot<C>>,
    slots: &mut Vec<chanmux::Slot<C>>,
) {
    if let Step::Reserve = step {
        let refusal = (model.closed || model.room() == 0).then_some(absence(model.closed));
        assert_eq!(source.try_recv().map(|slot| slots.push(slot)).err(), refusal);
        model.reserved += usize::from(refusal.is_none());
    } else if let Some(slot) = slots.pop() {
        model.reserved -= 1;
        if let Step::Commit = step {
            assert_eq!(slot.try_send(value), model.send(value).map_err(|_| SendError(value)));
        }
    }
}

fn force_send(model: &mut Queue, value: u32) -> Result<Option<u32>, SendError<u32>> {
    if model.closed {
        return Err(SendError(value));
    }
    let is_full = model.room() == 0;
    model.messages.push_back(value);
    Ok(model.messages.pop_front_if(|_| is_full))
}

fn peek(model: &Queue) -> Result<&u32, chanmux::TryRecvError> {
    model.messages.front().ok_or(absence(model.closed))
}

macro_rules! agree_on_state {
    ($model:ident: $($end:ident),+) => {$(
        let count = $model.messages.len();
        assert_eq!(($end.len(), $end.is_empty()), (count, count == 0));
        assert_eq!(($end.is_full(), $end.is_closed()), (count == $model.capacity, $model.closed));
    )+};
}

fn follow_ring<S>(
    (mut tx, mut rx): (chanmux::Sender<u32, S>, chanmux::Receiver<u32, S>),
    capacity: usize,
    steps: &[Step],
) {
    assert_eq!((tx.capacity(), rx.capacity()), (capacity, capacity));
    let mut model = Queue::new(capacity);
    // Slots borrow the sender, so they last only until the next step that needs it.
    let needs_sender =
        |step: &Step| matches!(step, Step::Send | Step::SendSlice(_) | Step::CloseSender);
    let mut steps = steps.iter().copied().zip(0..).peekable();
    while steps.peek().is_some() {
        {
            let (mut source, mut slots) = (tx.slots(), Vec::new());
            while let Some((step, value)) = steps.next_if(|(step, _)| !needs_sender(step)) {
                match step {
                    Step::Reserve | Step::Commit | Step::Release => {
                        slot_step(step, value, &mut model, &mut source, &mut slots);
                    }
                    Step::Special => assert_eq!(rx.peek(), peek(&model)),
                    _ => plain_step(step, value, &mut model, &mut chanmux::discard(), &mut rx),
                }
                agree_on_state!(model: rx);
            }
        }
        model.reserved = 0;
        if let Some((step, value)) = steps.next() {
            plain_step(step, value, &mut model, &mut tx, &mut rx);
        }
        agree_on_state!(model: tx, rx);
    }
}

#[test]
fn a_heap_ring_agrees_with_the_model() {
    check((1..10usize, steps()), |(capacity, steps)| {
        follow_ring(channel(capacity), capacity, &steps);
    });
}

#[test]
fn an_inline_ring_agrees_with_the_model() {
    check(steps(), |steps| follow_ring(Ring::<_, 5>::new().split(), 5, &steps));
}

macro_rules! follow_shared {
    ($module:ident, $least:literal, |$tx:ident, $rx:ident, $model:ident, $value:ident| $special:expr) => {
        check((proptest::option::weighted(0.7, $least..10usize), steps()), |(capacity, steps)| {
            let ($tx, mut $rx) = capacity.map_or_else($module::unbounded, $module::bounded);
            assert_eq!(($tx.capacity(), $rx.capacity()), (capacity, capacity));
            let mut $model = Queue::new(capacity.unwrap_or(usize::MAX));
            let mut slots = Vec::new();
            for (step, $value) in steps.into_iter().zip(0..) {
                match step {
                    Step::Reserve | Step::Commit | Step::Release => {
                        slot_step(step, $value, &mut $model, &mut $tx.slots(), &mut slots);
                    }
                    Step::Special => $special,
                    _ => plain_step(step, $value, &mut $model, &mut &$tx, &mut $rx),
                }
                agree_on_state!($model: $tx, $rx);
            }
        })
    };
}

#[test]
fn mpsc_agrees_with_the_model() {
    follow_shared!(mpsc, 1, |tx, rx, model, value| assert_eq!(rx.peek(), peek(&model)));
}

#[test]
fn mpmc_agrees_with_the_model() {
    follow_shared!(mpmc, 0, |tx, rx, model, value| {
        assert_eq!(tx.force_send(value), force_send(&mut model, value));
    });
}
