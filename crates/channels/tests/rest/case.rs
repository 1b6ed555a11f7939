//! Runs one case: takes its steps, brings it to rest, and checks it there.

use chanmux::TryRecvError;
use chanmux::prelude::*;
use fastrand::Rng;

use crate::Log;
use crate::messages::Account;
use crate::network::{End, Network, RingStorage};
use crate::oracle::Oracle;
use crate::plan::Plan;
use crate::step::{Mix, Step};
use crate::task::{Producer, Task};

/// The polls that coming to rest may take, for each task. Most take one or two, but a task that
/// gives way to a stalled one wakes itself some 130 times before it goes ahead.
const POLLS_PER_TASK: usize = 200;
/// Enough times in a row for newcomers to start giving way to the task that they overtake.
const OVERTAKES: usize = 20;

struct Case<'a> {
    tasks: Vec<Task<'a>>,
    network: Network<'a>,
    account: Account,
    rng: Rng,
    log: &'a Log,
}

pub fn run(seed: u64, log: &Log) {
    let mut rng = Rng::with_seed(seed);
    let (plan, mix) = (Plan::draw(&mut rng), Mix::draw(&mut rng));
    log.push(plan.to_string());
    let mut rings = Vec::from_iter(plan.channels.iter().map(|_| RingStorage::new()));
    let network = Network::build(&plan, &mut rings);
    let mut case = Case { tasks: Vec::new(), network, account: Account::default(), rng, log };
    for number in 0..case.rng.usize(10..120) {
        let Some(step) = Step::draw(&mut case.rng, mix, &case.network, &case.tasks, number) else {
            continue;
        };
        log.push(format!("{step:?}"));
        case.take(step);
        if case.rng.bool() {
            case.settle();
            // Seldom, since an extra poll can make up for a wake-up that a later step would miss.
            if case.rng.u32(..8) == 0 {
                case.probe();
            }
        }
    }
    case.settle();
    case.probe();
    case.finish();
}

impl<'a> Case<'a> {
    fn position(&self, task: usize) -> Option<usize> {
        self.tasks.iter().position(|other| other.id == task)
    }

    fn task(&mut self, task: usize) -> &mut Task<'a> {
        let at = self.position(task).expect("steps name only tasks that exist");
        &mut self.tasks[at]
    }

    fn remove(&mut self, task: usize) {
        self.tasks.retain(|other| other.id != task);
    }

    /// Polls a task, and returns whether its wait is over.
    fn poll(&mut self, task: usize) -> bool {
        let is_done = self.task(task).poll().is_ready();
        if is_done {
            self.log.push(format!("    task {task} ends"));
            self.remove(task);
        } else if self.task(task).is_paused() {
            self.log.push(format!("    task {task} pauses"));
        } else {
            return false;
        }
        true
    }

    fn try_send(&self, output: usize) {
        let producer = Producer::new(&self.network, &self.account, output);
        if producer.record(self.network.outputs[output].lend().get().try_send(producer.message())) {
            self.log.push("    sent".into());
        }
    }

    fn try_recv(&self, input: usize) -> Result<(), TryRecvError> {
        self.account.receive(self.network.inputs[input].lend().get().try_recv()?);
        self.log.push("    received".into());
        Ok(())
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Start { task, operation } => {
                self.tasks.push(Task::new(task, operation, &self.network, &self.account));
                self.poll(task);
            }
            Step::Poll { task, changes_waker } => {
                if changes_waker {
                    self.task(task).change_waker();
                }
                self.poll(task);
            }
            Step::Stall { task } => self.task(task).is_stalled = true,
            Step::Resume { task } => self.task(task).resume(),
            Step::Cancel { task } => self.remove(task),
            Step::TrySend { output } => self.try_send(output),
            Step::TryRecv { input } => _ = self.try_recv(input),
            Step::Overtake { input, output, receives_first } => {
                for _ in 0..OVERTAKES {
                    if !receives_first {
                        self.try_send(output);
                    }
                    _ = self.try_recv(input);
                    if receives_first {
                        self.try_send(output);
                    }
                    self.poll_woken();
                }
            }
            Step::CloseChannel { channel } => self.network.gauges[channel].close(),
            Step::CloseInput { input } => self.network.inputs[input].lend().get().close(),
            Step::CloseOutput { output } => self.network.outputs[output].lend().get().close(),
            Step::DropInput { input } => {
                self.account.discarding(|| self.network.inputs[input].discard());
            }
            Step::DropOutput { output } => self.network.outputs[output].discard(),
        }
    }

    /// Polls the woken tasks that are not stalled, in random order, until none is left.
    fn poll_woken(&mut self) {
        let (limit, mut polls) = (POLLS_PER_TASK * self.tasks.len(), 0);
        loop {
            let woken = self.tasks.iter().filter(|task| task.is_waiting() && task.is_woken());
            let woken = Vec::from_iter(woken.map(|task| task.id));
            let Some(&task) = self.rng.choice(&woken) else { return };
            assert!(polls < limit, "no rest after {polls} polls: tasks {woken:?} are woken again");
            polls += 1;
            self.poll(task);
        }
    }

    fn settle(&mut self) {
        self.log.push("Settle".into());
        self.poll_woken();
        Oracle::new(&self.network, &self.tasks).check();
    }

    /// Polls each waiting task without cause. If that ends its wait, it should have been woken.
    fn probe(&mut self) {
        for task in Vec::from_iter(self.tasks.iter().map(|task| task.id)) {
            let is_waiting = self.position(task).is_some_and(|at| self.tasks[at].is_waiting());
            if is_waiting && !Oracle::new(&self.network, &self.tasks).may_be_held_up(task) {
                self.log.push(format!("Probe {{ task: {task} }}"));
                assert!(!self.poll(task), "task {task} was not woken, though it could go on");
                self.poll_woken();
            }
        }
    }

    /// Closes and drains the channels, and accounts for every message.
    fn finish(mut self) {
        self.log.push("Finish".into());
        self.tasks.clear();
        self.network.outputs.iter().for_each(End::discard);
        let inputs = || self.network.inputs.iter().enumerate().filter(|(_, end)| end.is_free());
        for (input, _) in inputs() {
            let error = std::iter::repeat_with(|| self.try_recv(input)).find_map(Result::err);
            assert_eq!(error, Some(TryRecvError::Disconnected), "input {input} has not ended");
        }
        // Only `all` and `take` can end and leave messages behind.
        for (input, end) in inputs() {
            if self.network.plan.inputs[input].channels().iter().any(|&(_, is_enough)| !is_enough) {
                self.account.discarding(|| end.discard());
            }
        }
        self.network.inputs.iter().for_each(End::discard);
        self.account.audit();
    }
}
