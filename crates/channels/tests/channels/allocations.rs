//! What channels ask of the heap.

use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    Any2, Ring, Select, aggregate, all, any, broadcast, channel, distribute, from_iter, mpmc, mpsc,
    never, select,
};
use chanmux_testkit::{BRIEF, heap_use, on_threads, watchdog};

use crate::fixtures::HOUR;

/// Long enough for a wait to give up spinning and sleep.
const NAP: Duration = Duration::from_micros(500);

/// Runs `work` after this thread's first wait, and checks that it allocates nothing.
#[track_caller]
fn allocates_nothing(work: impl FnOnce()) {
    assert!(never::<()>().recv_timeout(BRIEF).is_err());
    assert_eq!(heap_use(work).allocations, 0);
}

/// Sends 0 to 299 in several ways. It pauses now and then, so that the receiver sleeps.
fn produce(tx: &mut impl OChannel<Item = u64>) {
    for n in 0..300 {
        match n % 5 {
            0 => tx.send(n).unwrap(),
            1 => tx.send_timeout(n, HOUR).unwrap(),
            2 => tx.reserve().unwrap().send(n),
            3 => tx.send_slice(&[n]).unwrap(),
            _ => select! { send(tx, n) -> result => result.unwrap(), default(HOUR) => panic!() },
        }
        if n % 31 == 0 {
            thread::sleep(NAP);
        }
    }
}

/// Receives 300 messages in several ways. It pauses now and then, so that the sender sleeps.
fn consume(rx: &mut impl IChannel<Item = u64>, batch: &mut Vec<u64>) {
    for n in 0..300 {
        match n % 5 {
            0 => batch.push(rx.recv().unwrap()),
            1 => batch.push(rx.recv_timeout(HOUR).unwrap()),
            2 => batch.extend(rx.messages().next()),
            3 => assert_eq!(rx.recv_many(batch, 1), Ok(1)),
            _ => select! { recv(rx) -> Ok(n) => batch.push(n), recv(never::<()>()) -> _ => {} },
        }
        if n % 37 == 0 {
            thread::sleep(NAP);
        }
    }
}

fn streams_without_allocating(
    (mut tx, mut rx): (impl OChannel<Item = u64> + Send, impl IChannel<Item = u64>),
) {
    let _watchdog = watchdog();
    let mut received = Vec::with_capacity(300);
    allocates_nothing(|| assert!(rx.recv_timeout(BRIEF).is_err()));
    thread::scope(|scope| {
        scope.spawn(move || allocates_nothing(|| produce(&mut tx)));
        allocates_nothing(|| consume(&mut rx, &mut received));
    });
    assert!(received.into_iter().eq(0..300));
}

#[test]
fn spsc_allocates_nothing_per_message_select_or_sleep() {
    streams_without_allocating(channel(2));
    streams_without_allocating(Ring::<_, 2>::new().split());
}

#[test]
fn bounded_shared_channels_allocate_nothing_per_message_select_or_sleep() {
    streams_without_allocating(mpsc::bounded(2));
    streams_without_allocating(mpmc::bounded(2));
    streams_without_allocating(mpmc::bounded(0));
}

#[test]
fn a_wait_inside_one_that_has_subscribed_allocates_nothing() {
    let _watchdog = watchdog();
    let ((_tx, idle), (_inner_tx, inner)) = (mpmc::bounded::<()>(1), mpmc::bounded::<()>(1));
    // The timer fires after the outer wait has gone to sleep.
    let mut nested = chanmux::after(4 * BRIEF).map(|_| inner.recv_timeout(BRIEF).is_err());
    allocates_nothing(|| {
        select! {
            recv(nested) -> timed_out => assert_eq!(timed_out, Ok(true)),
            recv(idle) -> _ => unreachable!(),
        }
    });
}

#[test]
fn a_pool_of_threads_on_a_bounded_channel_allocates_nothing() {
    for capacity in [0, 2] {
        let (tx, rx) = mpmc::bounded(capacity);
        on_threads(8, |index| {
            let mut received = Vec::with_capacity(300);
            allocates_nothing(|| match index % 2 {
                0 => produce(&mut &tx),
                _ => consume(&mut &rx, &mut received),
            });
        });
    }
}

#[test]
fn a_ring_needs_its_slots_and_a_kibibyte_at_most() {
    for capacity in [1, 3, 1000, 1024, 1025] {
        let mut ends = None;
        let heap = heap_use(|| ends = Some(channel::<u64>(capacity)));
        let total = heap.bytes.cast_unsigned() + size_of_val(&ends);
        assert!((8 * capacity..=8 * capacity + 1024).contains(&total), "{total} for {capacity}");
        assert_eq!(heap_use(|| drop(ends)).bytes, -heap.bytes);
    }
}

#[test]
fn a_nest_of_tuples_over_rings_is_built_and_run_without_allocating() {
    let _watchdog = watchdog();
    let mut sum = 0;
    allocates_nothing(|| {
        let mut rings = [const { Ring::<u64, 4>::new() }; 6];
        let [(a_tx, a), (b_tx, b), (c_tx, c), (d_tx, d), (e_tx, e), (mut out_tx, mut out)] =
            rings.each_mut().map(Ring::split);
        let mut input = broadcast((distribute((a_tx, b_tx)), broadcast([c_tx, d_tx]), e_tx));
        let joined = all((aggregate((a, b)), all([c, d]).map(|[c, d]| c + d)));
        let either = any((joined, e.filter(|n| n % 2 == 0).flat_map(|n| [n, n])));
        let mut relay = all((either, out_tx.slots()));
        for n in from_iter(1..=100) {
            input.send(n).unwrap();
            while let Ok((either, slot)) = relay.try_recv() {
                slot.send(match either {
                    Any2::A((once, twice)) => once + twice,
                    Any2::B(even) => even,
                });
                sum += select! { recv(out) -> Ok(n) => n };
            }
        }
        assert!(relay.recv_timeout(BRIEF).is_err());
    });
    assert_eq!(sum, 3 * 5050 + 2 * 2550);
}

#[test]
fn the_slots_of_a_shared_sender_allocate_nothing() {
    let (tx, rx) = mpmc::bounded(100);
    allocates_nothing(|| {
        all((from_iter(0..100), tx.slots())).iter().for_each(|(n, slot)| slot.send(n));
    });
    assert!(rx.try_iter().eq(0..100));
}

#[test]
fn a_selection_allocates_nothing_once_it_is_put_together() {
    let ((tx, rx), mut select) = (mpmc::bounded(1), Select::new());
    select.send(&tx, || 1, Result::unwrap);
    select.recv(&rx, |n| assert_eq!(n, Ok(1)));
    allocates_nothing(|| (0..100).for_each(|_| select.try_select().unwrap()));
}

#[test]
fn an_unbounded_channel_gives_back_the_memory_of_a_burst() {
    fn check((mut tx, mut rx): (impl OChannel<Item = u64>, impl IChannel<Item = u64>)) {
        for _ in 0..2 {
            let burst = heap_use(|| assert_eq!(tx.send_all(0..100_000), Ok(100_000))).bytes;
            let drained = heap_use(|| assert!(rx.try_iter().eq(0..100_000))).bytes;
            assert!(burst > 700_000 && burst + drained < 16_384, "{burst} then {drained}");
        }
    }
    check(mpsc::unbounded());
    check(mpmc::unbounded());
}

#[test]
fn a_shared_channel_that_is_dropped_unread_frees_everything() {
    fn check<Tx: OChannel<Item = Box<u8>>, Rx>(open: fn() -> (Tx, Rx)) {
        let heap = heap_use(|| {
            let (mut tx, _rx) = open();
            (0..1000).for_each(|_| drop(tx.try_send(Box::new(0))));
        });
        assert_eq!(heap.bytes, 0);
    }
    check(mpsc::unbounded);
    check(mpmc::unbounded);
    check(|| mpsc::bounded(100));
    check(|| mpmc::bounded(100));
    check(|| mpmc::bounded(0));
}

#[test]
fn a_channel_that_has_carried_one_message_is_small() {
    fn bytes<S: OChannel<Item = u64>, R: IChannel>(open: impl FnOnce() -> (S, R)) -> isize {
        let mut ends = None;
        let used = heap_use(|| {
            let (tx, rx) = ends.insert(open());
            assert!(tx.send(1).is_ok() && rx.recv().is_ok());
        });
        used.bytes
    }
    let for_reports = if cfg!(feature = "diagnostics") { 48 } else { 0 };
    assert!(bytes(|| mpmc::bounded(8)) <= 768 + for_reports);
    assert!(bytes(mpsc::unbounded) <= 1016);
    let mut ends = None;
    assert!(heap_use(|| ends = Some(chanmux::oneshot::<u64>())).bytes <= 96 + for_reports);
}

#[test]
fn an_unbounded_channel_outgrows_its_first_block_with_messages_of_any_shape() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(256))]
    struct Aligned(u8);

    fn check<T: Copy + PartialEq + std::fmt::Debug>(make: impl Fn(u8) -> T) {
        for count in [0, 1, 2, 15, 16, 17, 255] {
            let used = heap_use(|| {
                let (tx, mut rx) = mpsc::unbounded();
                (0..count).for_each(|n| assert!(tx.send(make(n)).is_ok()));
                for n in 0..count - count / 3 {
                    assert_eq!((rx.len(), rx.peek()), (usize::from(count - n), Ok(&make(n))));
                    assert_eq!(rx.recv(), Ok(make(n)));
                }
            });
            assert_eq!(used.bytes, 0);
        }
    }
    check(|_| ());
    check(|n| [n; 3]);
    check(u64::from);
    check(|n| [n; 257]);
    check(Aligned);
}
