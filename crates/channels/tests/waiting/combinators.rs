//! Sets, selections and `distribute` as their members change.

use std::sync::mpsc as std_mpsc;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};
use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    BoxedOutput, ChannelSet, Select, SelectError, SendError, channel, distribute, mpmc, mpsc,
    select, select_async,
};
use chanmux_testkit::{beside, costs_the_same_each, watchdog};
use futures::executor::block_on;

use crate::gives_memory_back;
use crate::sleeper::asleep;

#[test]
fn a_selection_forgets_the_operations_that_were_removed() {
    let _watchdog = watchdog();
    let (tx, rx) = mpmc::unbounded();
    let mut select = Select::new();
    select.recv(&rx, Result::ok);
    gives_memory_back(|| {
        costs_the_same_each(20_000, |count, step| {
            for _ in 0..count {
                let index = select.recv(&rx, |_| None);
                assert!(select.remove(index));
                assert_eq!(select.select_timeout(Duration::ZERO), Err(SelectError::Timeout));
                step();
            }
        });
    });
    tx.send(1).unwrap();
    assert_eq!(select.select(), Ok(Some(1)));
}

/// Another sender may be halfway through telling the set about the member.
#[test]
fn a_set_sees_a_finished_send_while_another_sender_is_busy() {
    let _watchdog = watchdog();
    let (tx, rx) = mpsc::unbounded();
    let mut set = ChannelSet::from_iter([rx]);
    beside(
        || _ = tx.is_empty() && tx.send(()).is_ok(),
        || {
            for round in 0..50_000 {
                set.try_iter().take(8).for_each(drop);
                tx.send(()).unwrap();
                assert!(set.try_recv().is_ok(), "the set was empty after a send, in round {round}");
            }
        },
    );
}

/// Stops the first thread that wakes it, until the test drops the other end of `resume`.
struct Stopper {
    resume: Mutex<Option<std_mpsc::Receiver<()>>>,
}

impl Wake for Stopper {
    fn wake(self: Arc<Self>) {
        let resume = self.resume.lock().unwrap().take();
        if let Some(resume) = resume {
            resume.recv().unwrap_err();
        }
    }
}

#[test]
fn a_set_sees_a_finished_send_while_another_sender_is_stopped_in_a_waker() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(4), mpmc::unbounded()] {
        thread::scope(|scope| {
            let (_resume_tx, resume) = std_mpsc::channel();
            let waker = Waker::from(Arc::new(Stopper { resume: Mutex::new(Some(resume)) }));
            let mut ahead = Box::pin(rx.recv_async());
            assert!(ahead.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
            let mut set = ChannelSet::from_iter([rx.clone()]);
            assert!(set.try_recv().is_err());
            asleep(scope, || tx.send(1).unwrap());
            tx.send(2).unwrap();
            assert_eq!(set.try_recv().map(|(_, message)| message), Ok(Ok(1)));
        });
    }
}

/// Sends what its second argument makes, once it has been given room.
type Arm = fn(&mut BoxedOutput<'_, u8>, &mut dyn FnMut() -> u8) -> Result<(), SendError<u8>>;

/// The member that had room closes while the arm makes its value, and the other member is full.
fn waits_for_the_member_that_is_open(arm: Arm) {
    let _watchdog = watchdog();
    for closes_too in [false, true] {
        let ((closing_tx, closing), (mut full_tx, mut full)) = (channel(1), channel(1));
        full_tx.send(0).unwrap();
        let (mut workers, mut closing) = (distribute([closing_tx, full_tx]).boxed(), Some(closing));
        thread::scope(|scope| {
            let sender = asleep(scope, move || {
                arm(&mut workers, &mut || {
                    drop(Option::take(&mut closing));
                    1
                })
            });
            if closes_too {
                full.close();
                assert_eq!(sender.join().unwrap(), Err(SendError(1)));
            } else {
                assert_eq!(Vec::from_iter(full), [0, 1]);
                assert_eq!(sender.join().unwrap(), Ok(()));
            }
        });
    }
}

#[test]
fn a_distribute_arm_fails_only_when_all_members_are_closed() {
    waits_for_the_member_that_is_open(|tx, make| select! { send(tx, make()) -> result => result });
}

#[test]
fn a_distribute_operation_fails_only_when_all_members_are_closed() {
    waits_for_the_member_that_is_open(|tx, make| {
        let mut select = Select::new();
        select.send(tx, make, |result| result);
        select.select().unwrap()
    });
}

#[test]
fn a_distribute_arm_of_a_task_fails_only_when_all_members_are_closed() {
    waits_for_the_member_that_is_open(|tx, make| {
        block_on(async {
            select_async! { send(tx, make()) -> result => result }
        })
    });
}
