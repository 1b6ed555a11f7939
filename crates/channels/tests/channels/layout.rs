//! Exact capacity, `len` and order, for messages of unusual size and alignment.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use chanmux::prelude::*;
use chanmux::{Ring, channel, mpmc, mpsc};

#[derive(Debug, PartialEq)]
#[repr(align(512))]
struct Wide(usize);

/// Fills the channel and then slides a full window over several laps, so that every index wraps.
fn laps<T: Debug + PartialEq, Tx: OChannel<Item = T>, Rx: IChannel<Item = T>>(
    (mut tx, mut rx): (Tx, Rx),
    window: usize,
    is_bounded: bool,
    len: fn(&Rx) -> usize,
    make: fn(usize) -> T,
) {
    for n in 0..window {
        assert_eq!(len(&rx), n);
        tx.try_send(make(n)).unwrap();
    }
    for n in 0..3 * window + 1 {
        assert!(!is_bounded || tx.try_send(make(0)).unwrap_err().is_full());
        assert_eq!((len(&rx), rx.try_recv()), (window, Ok(make(n))));
        tx.try_send(make(n + window)).unwrap();
    }
}

fn on_every_queue<T: Debug + PartialEq>(make: fn(usize) -> T) {
    for size in [1, 3, 1000] {
        laps(channel(size), size, true, |rx| rx.len(), make);
        laps(mpsc::bounded(size), size, true, |rx| rx.len(), make);
        laps(mpmc::bounded(size), size, true, |rx| rx.len(), make);
        laps(mpsc::unbounded(), size, false, |rx| rx.len(), make);
        laps(mpmc::unbounded(), size, false, |rx| rx.len(), make);
    }
    laps(Ring::<T, 1>::new().split(), 1, true, |rx| rx.len(), make);
    laps(Ring::<T, 3>::new().split(), 3, true, |rx| rx.len(), make);
}

#[test]
fn zero_sized_messages_keep_capacity_and_len() {
    on_every_queue(|_| ());
}

#[test]
fn odd_sized_messages_keep_capacity_len_and_order() {
    on_every_queue(|n| [n as u8, (n >> 8) as u8, 7]);
}

#[test]
fn over_aligned_messages_keep_capacity_len_and_order() {
    on_every_queue(Wide);
}

#[test]
fn over_aligned_messages_are_aligned_in_the_channel() {
    macro_rules! check {
        ($($ends:expr),+) => {$({
            let (mut tx, mut rx) = $ends;
            for n in 0..100 {
                OChannel::try_send(&mut tx, Wide(n)).unwrap();
                assert!(std::ptr::from_ref(rx.peek().unwrap()).is_aligned());
                assert_eq!(rx.try_recv(), Ok(Wide(n)));
            }
        })+};
    }
    let mut ring = Ring::<_, 3>::new();
    check!(channel(3), ring.split(), mpsc::bounded(3), mpsc::unbounded());
}

#[test]
fn zero_sized_messages_are_dropped_once() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);

    struct Token;

    impl Drop for Token {
        fn drop(&mut self) {
            DROPS.fetch_add(1, SeqCst);
        }
    }

    fn check((mut tx, mut rx): (impl OChannel<Item = Token>, impl IChannel<Item = Token>)) {
        (0..3).for_each(|_| tx.try_send(Token).unwrap());
        assert!(rx.try_recv().is_ok());
        assert_eq!(DROPS.load(SeqCst), 1);
        drop((rx, tx));
        assert_eq!(DROPS.swap(0, SeqCst), 3);
    }
    check(channel(3));
    check(Ring::<_, 3>::new().split());
    check(mpsc::bounded(3));
    check(mpsc::unbounded());
    check(mpmc::bounded(3));
    check(mpmc::unbounded());
}

#[test]
fn a_ring_can_be_split_again_even_if_its_ends_were_forgotten() {
    let mut ring = Ring::<_, 3>::new();
    let (mut tx, rx) = ring.split();
    tx.send_all([8, 9]).unwrap();
    std::mem::forget((tx, rx));
    laps(ring.split(), 3, true, |rx| rx.len(), |n| n);
}
