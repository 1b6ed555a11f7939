//! The steps of a case. Each is drawn from those that the free ends and the tasks allow.

use fastrand::Rng;

use crate::network::{End, Network};
use crate::task::{Operation, Task};

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Makes a task, and polls it once.
    Start {
        task: usize,
        operation: Operation,
    },
    /// Polls a task, whether or not it has been woken.
    Poll {
        task: usize,
        changes_waker: bool,
    },
    Stall {
        task: usize,
    },
    Resume {
        task: usize,
    },
    /// Drops a task, and with it any slot that it holds.
    Cancel {
        task: usize,
    },
    TrySend {
        output: usize,
    },
    TryRecv {
        input: usize,
    },
    /// Many times over, sends and receives before any woken task is polled.
    Overtake {
        input: usize,
        output: usize,
        receives_first: bool,
    },
    CloseChannel {
        channel: usize,
    },
    CloseInput {
        input: usize,
    },
    CloseOutput {
        output: usize,
    },
    DropInput {
        input: usize,
    },
    DropOutput {
        output: usize,
    },
}

/// What a case has more or less of than others.
#[derive(Clone, Copy)]
pub struct Mix {
    stalls: bool,
    closes: bool,
    /// A kind of operation that half of the tasks use, so that a line can be all of one kind.
    favourite: u32,
}

const OPERATION_KINDS: u32 = 10;

impl Mix {
    pub fn draw(rng: &mut Rng) -> Self {
        Self { stalls: rng.bool(), closes: rng.bool(), favourite: rng.u32(..OPERATION_KINDS) }
    }
}

fn pick(rng: &mut Rng, choices: impl Iterator<Item = usize>) -> Option<usize> {
    rng.choice(Vec::from_iter(choices))
}

/// Two different ends that no task is using, as far as there are any.
fn free_pair<C>(rng: &mut Rng, ends: &[End<C>]) -> [Option<usize>; 2] {
    let free = || (0..ends.len()).filter(|&at| ends[at].is_free());
    let first = pick(rng, free());
    [first, pick(rng, free().filter(|&at| Some(at) != first))]
}

fn operation(rng: &mut Rng, mix: Mix, network: &Network<'_>) -> Option<Operation> {
    let inputs @ [input, _] = free_pair(rng, &network.inputs);
    let outputs @ [output, _] = free_pair(rng, &network.outputs);
    Some(match if rng.bool() { mix.favourite } else { rng.u32(..OPERATION_KINDS) } {
        0 | 1 => Operation::Recv { input: input? },
        2 | 3 => Operation::Send { output: output? },
        4 => Operation::Stream { input: input? },
        5 => Operation::Sink { output: output? },
        6 => Operation::Slot { output: output? },
        // `all` refuses the slots of a zero-capacity channel.
        7 if !network.plan.has_unbuffered_member(output?) => {
            Operation::Relay { input: input?, output: output? }
        }
        _ => {
            let [inputs, outputs] =
                [inputs, outputs].map(|ends| ends.map(|end| end.filter(|_| rng.bool())));
            inputs.iter().chain(&outputs).flatten().next()?;
            Operation::Select { inputs, outputs }
        }
    })
}

impl Step {
    /// `None` if the step that was drawn cannot be taken now. A new task gets the id `new_task`.
    pub fn draw(
        rng: &mut Rng,
        mix: Mix,
        network: &Network<'_>,
        tasks: &[Task<'_>],
        new_task: usize,
    ) -> Option<Self> {
        let [input, _] = free_pair(rng, &network.inputs);
        let [output, _] = free_pair(rng, &network.outputs);
        let task = |rng: &mut Rng, is_wanted: fn(&Task<'_>) -> bool| {
            pick(rng, tasks.iter().filter(|task| is_wanted(task)).map(|task| task.id))
        };
        Some(match rng.u32(..100) {
            0..42 => Self::Start { task: new_task, operation: operation(rng, mix, network)? },
            42..47 => {
                Self::Poll { task: task(rng, |task| task.is_waiting())?, changes_waker: rng.bool() }
            }
            47..57 if mix.stalls => Self::Stall { task: task(rng, |task| task.is_waiting())? },
            57..66 => Self::Resume { task: task(rng, |task| task.is_paused())? },
            66..68 => Self::Resume { task: task(rng, |task| task.is_stalled)? },
            68..76 => Self::Cancel { task: task(rng, |_| true)? },
            76..85 => Self::TrySend { output: output? },
            85..94 => Self::TryRecv { input: input? },
            94 => Self::Overtake { input: input?, output: output?, receives_first: rng.bool() },
            95 if mix.closes => Self::CloseChannel { channel: rng.usize(..network.gauges.len()) },
            96 if mix.closes && rng.bool() => Self::CloseInput { input: input? },
            96 if mix.closes => Self::CloseOutput { output: output? },
            97 if mix.closes => Self::DropInput { input: input? },
            98 if mix.closes => Self::DropOutput { output: output? },
            _ => return None,
        })
    }
}
