//! What waits on very many channels cost, and a set's share of a channel that others read too.

use chanmux::prelude::*;
use chanmux::{ChannelSet, any, mpmc};
use chanmux_testkit::{Bell, ManualTask, costs_the_same_each, heap_use, watchdog};

use crate::gives_memory_back;

#[test]
fn members_of_any_capacity_end_at_a_constant_cost_and_leave_no_memory() {
    let _watchdog = watchdog();
    for capacity in [0, 1] {
        let mut set = ChannelSet::new();
        let mut come_and_go = |count, step: &mut dyn FnMut()| {
            let (senders, receivers): (Vec<_>, Vec<_>) =
                (0..count).map(|_| mpmc::bounded::<u8>(capacity)).unzip();
            set.extend(receivers);
            assert!(set.try_recv().is_err());
            drop(senders);
            assert_eq!(set.iter().inspect(|_| step()).count(), count);
        };
        gives_memory_back(|| costs_the_same_each(20_000, &mut come_and_go));
    }
}

#[test]
fn a_thread_does_not_keep_the_memory_of_its_widest_wait() {
    let _watchdog = watchdog();
    let wait_on = |count| {
        let (senders, receivers): (Vec<_>, Vec<_>) =
            (0..count).map(|_| mpmc::bounded::<u8>(1)).unzip();
        let waiter = chanmux_testkit::thread_id();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                chanmux_testkit::until_asleep(waiter);
                senders[0].send(1).unwrap();
            });
            assert!(any(receivers).recv().is_ok());
        });
    };
    let kept = heap_use(|| [20_000, 1].into_iter().for_each(wait_on)).bytes;
    assert!(kept < 256 << 10, "{kept} bytes were kept");
}

#[test]
fn a_set_gets_the_item_of_a_pool() {
    let _watchdog = watchdog();
    for (tx, rx) in [mpmc::bounded(1), mpmc::unbounded()] {
        let mut set = ChannelSet::from_iter([rx.clone()]);
        let mut patient = ManualTask::start(set.recv_async());
        let is_served = (0..100).any(|_| {
            tx.send(1).unwrap();
            let _ = Bell::default().poll(&mut Box::pin(rx.recv_async()));
            patient.run()
        });
        assert!(is_served);
    }
}
