//! Capacity, and waiting for room.

use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{SendSliceError, TrySendError};
use chanmux_testkit::BRIEF;

use crate::delivery::available;
use crate::harness::{Kind, Output};
use crate::message::message;
use crate::sleeper::asleep;
use crate::ways::{Ending, Receive, Transmit, time_out_sending};

/// Sends ids from zero until a bounded channel is full, and returns how many went.
pub fn fill(tx: &mut Output<'_>) -> u64 {
    let refused = (0..).find_map(|id| tx.try_send(message(id)).err()).unwrap();
    let TrySendError::Full(message) = refused else { panic!("the channel is closed") };
    message.id()
}

pub fn capacity_is_exact_on_every_lap(kind: Kind) {
    for capacity in [1, 3, 1000] {
        kind.open(capacity, |mut tx, mut rx| {
            for _ in 0..3 {
                assert_eq!(fill(&mut tx), kind.holds(capacity));
                assert_eq!(available(&mut rx), Vec::from_iter(0..kind.holds(capacity)));
                if kind.holds(capacity) != 0 {
                    // An unused slot costs no room, and the next lap starts at another cell.
                    drop(tx.reserve().unwrap());
                    tx.send(message(7)).unwrap();
                    assert_eq!(available(&mut rx), [7]);
                }
            }
        });
    }
}

pub fn there_is_always_room(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        for (id, way) in (0..3000).zip(Transmit::ALL.iter().cycle()) {
            assert!(way.send(&mut tx, message(id)));
        }
        assert_eq!(available(&mut rx), Vec::from_iter(0..3000));
    });
}

pub fn a_full_channel_times_out_and_returns_the_value(kind: Kind) {
    kind.open(3, |mut tx, mut rx| {
        let held = fill(&mut tx);
        time_out_sending(&mut tx, Duration::ZERO);
        time_out_sending(&mut tx, BRIEF / 5);
        assert_eq!(available(&mut rx), Vec::from_iter(0..held));
    });
}

pub fn room_wakes_every_kind_of_wait(kind: Kind) {
    kind.open(1, |mut tx, mut rx| {
        for way in Transmit::SLEEPING {
            let held = fill(&mut tx);
            thread::scope(|scope| {
                let sender = asleep(scope, || way.send(&mut tx, message(held)));
                (0..=held).for_each(|id| assert_eq!(rx.recv().unwrap().id(), id, "{way:?}"));
                assert!(sender.join().unwrap());
            });
        }
    });
}

pub fn closing_ends_every_kind_of_wait_for_room(kind: Kind) {
    for ending in Ending::ALL {
        for way in Transmit::SLEEPING {
            kind.open(1, |mut tx, rx| {
                let held = fill(&mut tx);
                thread::scope(|scope| {
                    let sender = asleep(scope, || way.send(&mut tx, message(9)));
                    let rx = ending.apply(rx, IChannel::close);
                    assert!(!sender.join().unwrap(), "{ending:?} {way:?}");
                    if let Some(mut rx) = rx {
                        assert_eq!(available(&mut rx), Vec::from_iter(0..held));
                    }
                });
            });
        }
    }
}

pub fn a_failed_slice_says_how_many_went(kind: Kind) {
    kind.open(3, |mut tx, mut rx| {
        thread::scope(|scope| {
            let sender = asleep(scope, || tx.send_slice(&Vec::from_iter((0..20).map(message))));
            assert_eq!(rx.recv().unwrap().id(), 0);
            rx.close();
            let sent = 1 + Receive::Blocking.drain(&mut rx).len();
            assert_eq!(sender.join().unwrap(), Err(SendSliceError { sent }));
        });
    });
}
