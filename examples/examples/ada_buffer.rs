//! A bounded buffer as an Ada task: two entries, each open only while its guard holds.
//!
//! ```ada
//! loop
//!    select
//!       when Count < Capacity => accept Put (X : in Item) do ... end Put;
//!    or when Count > 0        => accept Take (X : out Item) do ... end Take;
//!    or terminate;
//!    end select;
//! end loop;
//! ```

use std::collections::VecDeque;
use std::thread;

use chanmux::{Caller, Task, entry, select};

struct Buffer<T> {
    put: Caller<T, ()>,
    take: Caller<(), T>,
    /// Ends with the items that were never taken.
    task: Task<VecDeque<T>>,
}

impl<T: Send + 'static> Buffer<T> {
    fn new(capacity: usize) -> Self {
        let ((put, puts), (take, takes)) = (entry(), entry());
        let task = Task::spawn((puts, takes), move |(mut puts, mut takes), _| {
            let mut items = VecDeque::with_capacity(capacity);
            loop {
                select! {
                    recv(puts) -> Ok(call), if items.len() < capacity => {
                        call.accept(|item| items.push_back(item));
                    }
                    recv(takes) -> Ok(call), if !items.is_empty() => {
                        call.accept(|()| items.pop_front().expect("the guard saw an item"));
                    }
                    complete => return items,
                }
            }
        });
        Self { put, take, task }
    }
}

/// Passes 0 to `count - 1` from one thread to another.
fn pass(count: u32) -> Vec<u32> {
    let Buffer { put, take, task } = Buffer::new(4);
    thread::spawn(move || (0..count).try_for_each(|number| put.call(number)));
    let taken = (0..count).map(|_| take.call(()).expect("the task is running")).collect();
    assert!(task.join().unwrap().is_empty());
    taken
}

fn main() {
    println!("{:?}", pass(20));
}

#[test]
fn items_come_out_in_the_order_they_went_in() {
    let _watchdog = chanmux_testkit::watchdog();
    assert_eq!(pass(300), Vec::from_iter(0..300));
}

#[test]
fn the_guards_shut_an_empty_buffer_to_takers_and_a_full_one_to_putters() {
    use chanmux::CallError::{Timeout, Unaccepted};
    use chanmux_testkit::BRIEF;

    let _watchdog = chanmux_testkit::watchdog();
    let Buffer { put, take, task } = Buffer::new(2);
    assert_eq!(take.call_timeout((), BRIEF), Err(Timeout(())));
    assert_eq!((put.call('a'), put.call('b')), (Ok(()), Ok(())));
    assert_eq!(put.call_timeout('c', BRIEF), Err(Timeout('c')));
    assert_eq!((take.call(()), put.call('d')), (Ok('a'), Ok(())));
    assert_eq!(task.join().unwrap(), ['b', 'd']);
    assert_eq!(put.call('e'), Err(Unaccepted('e')));
}
