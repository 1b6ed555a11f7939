//! A sole receiver's release of a cell, which only a thread switch at its barrier exposes.
#![cfg(chanmux_loom)]

use std::sync::atomic::Ordering::Relaxed;

use chanmux::{mpsc, prelude::*};
use chanmux_core::barrier::PREEMPT_AT_BARRIERS;
use chanmux_models::{check, with_end};

#[test]
fn room_seen_by_one_sender_is_safe_for_another() {
    PREEMPT_AT_BARRIERS.store(true, Relaxed);
    check(3, || {
        let (tx, mut rx) = mpsc::bounded(1);
        tx.send(1).unwrap();
        let senders =
            [2, 4].map(|n| with_end(tx.clone(), move |tx| tx.try_send(n).map_or(0, |()| n)));
        assert_eq!(rx.try_recv(), Ok(1));
        let sent = senders.map(|sender| sender.join().unwrap());
        assert_eq!(rx.try_iter().sum::<u8>(), sent[0].0 + sent[1].0);
    });
}
