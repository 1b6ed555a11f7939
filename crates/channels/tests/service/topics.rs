//! `topic`.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use chanmux::prelude::*;
use chanmux::{Lagged, SendError, TryRecvError, topic};
use chanmux_testkit::{heap_use, on_threads, panic_message, refuses};

static_assertions::assert_impl_all!(topic::Sender<u8>: Send, Sync, Clone);
static_assertions::assert_not_impl_any!(topic::Receiver<std::cell::Cell<u8>>: Send);

/// What a subscriber has yet to get, if nothing is overwritten.
struct Expected {
    due: VecDeque<u64>,
    is_closed: bool,
}

#[test]
fn random_programs_agree_with_a_model_on_each_message_lag_and_drop() {
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let capacity = random.u64(1..6);
        let (tx, first) = topic::<Arc<u64>>(capacity as usize);
        let mut all = vec![(first, Expected { due: VecDeque::new(), is_closed: false })];
        let mut kept = Vec::new();
        for _ in 0..200 {
            let (sent, at) = (kept.len() as u64, random.usize(..all.len().max(1)));
            let is_gone = |number: &u64| number + capacity < sent;
            match (random.u8(..16), all.get_mut(at)) {
                (0..5, _) => {
                    let message = Arc::new(sent);
                    let weak = Arc::downgrade(&message);
                    tx.send(message).unwrap();
                    let mut open = all.iter_mut().filter(|it| !it.1.is_closed).peekable();
                    match open.peek() {
                        Some(_) => kept.push(weak),
                        None => assert_eq!(weak.strong_count(), 0, "seed {seed}"),
                    }
                    open.for_each(|it| it.1.due.push_back(sent));
                }
                (5, _) | (_, None) => {
                    all.push((tx.subscribe(), Expected { due: VecDeque::new(), is_closed: false }))
                }
                (6, Some((rx, expected))) => {
                    let copy = (rx.clone(), Expected { due: expected.due.clone(), ..*expected });
                    all.push(copy);
                }
                (7, Some((rx, expected))) => expected.is_closed = (rx.close(), true).1,
                (8 | 9, _) => drop(all.swap_remove(at)),
                (_, Some((rx, Expected { due, is_closed }))) => {
                    let missed = due.iter().filter(|it| is_gone(it)).count();
                    let next = match missed {
                        0 => due.pop_front().map(|number| Ok(Arc::new(number))),
                        _ => Some(Err(Lagged(due.drain(..missed).count() as u64))),
                    };
                    let end =
                        if *is_closed { TryRecvError::Disconnected } else { TryRecvError::Empty };
                    assert_eq!(rx.try_recv(), next.ok_or(end), "seed {seed}");
                }
            }
            for (number, weak) in (0..).zip(&kept) {
                let is_needed = all.iter().any(|it| it.1.due.contains(&number));
                let is_stored = is_needed && number + capacity >= kept.len() as u64;
                assert_eq!(weak.strong_count(), usize::from(is_stored), "seed {seed}");
            }
        }
    }
}

#[test]
fn racing_subscribers_account_for_every_message_in_each_senders_order() {
    const EACH: u64 = 20_000;
    let (tx, rx) = topic::<(usize, u64)>(16);
    let ends = std::sync::Mutex::new(vec![
        Ok(tx.clone()),
        Ok(tx),
        Err(rx.clone()),
        Err(rx.clone()),
        Err(rx),
    ]);
    on_threads(5, |id| {
        let end = ends.lock().unwrap().pop().unwrap();
        let (mut seen, mut last) = (0, [0; 5]);
        match end {
            Ok(tx) => _ = tx.send_all((1..=EACH).map(|n| (id, n))).unwrap(),
            Err(rx) => {
                for item in rx {
                    let in_order = |(from, n)| assert!(std::mem::replace(&mut last[from], n) < n);
                    seen += item.map(in_order).map_or_else(|Lagged(missed)| missed, |()| 1);
                }
                assert_eq!(seen, 2 * EACH);
            }
        }
    });
}

#[test]
fn a_closed_topic_refuses_sends_and_still_drains() {
    let (tx, mut rx) = topic(4);
    tx.send(1).unwrap();
    tx.close();
    assert_eq!(tx.send(2), Err(SendError(2)));
    assert!(tx.subscribe().try_recv().unwrap_err().is_disconnected());
    assert_eq!(Vec::from_iter(&mut rx), [Ok(1)]);
}

#[test]
fn a_clone_that_panics_loses_no_message() {
    struct Touchy(Arc<AtomicBool>);

    impl Clone for Touchy {
        fn clone(&self) -> Self {
            assert!(!self.0.swap(false, Relaxed), "not now");
            Self(Arc::clone(&self.0))
        }
    }

    let (tx, mut rx) = topic(1);
    assert!(tx.send(Touchy(Arc::new(true.into()))).is_ok());
    assert_eq!(panic_message(|| rx.try_recv()), "not now");
    assert!(matches!(rx.try_recv(), Ok(Ok(_))));
}

#[test]
fn an_overwritten_message_may_use_the_topic_as_it_is_dropped() {
    #[derive(Clone)]
    struct Echo(Option<topic::Sender<Echo>>);

    impl Drop for Echo {
        fn drop(&mut self) {
            self.0.iter().for_each(|tx| assert!(tx.send(Echo(None)).is_ok()));
        }
    }

    let (_watchdog, (tx, mut rx)) = (chanmux_testkit::watchdog(), topic(1));
    assert!(tx.send_all([Echo(Some(tx.clone())), Echo(None)]).is_ok());
    assert!(matches!(rx.try_recv(), Ok(Err(Lagged(2)))));
}

#[test]
fn the_memory_of_a_backlog_is_given_back() {
    let (tx, mut rx) = topic(1_000_000);
    let heap = heap_use(|| {
        tx.send_all(0..100_000).unwrap();
        assert_eq!(rx.try_iter().count(), 100_000);
    });
    assert!(heap.bytes < 32 << 10, "{} bytes were kept", heap.bytes);
}

#[test]
fn a_capacity_of_zero_is_refused_at_the_callers_line() {
    refuses("topic capacity is 0", || topic::<u8>(0));
}

#[test]
fn a_subscriber_drops_its_backlog_and_what_it_holds_although_each_drop_panics() {
    #[derive(Clone)]
    struct Explosive(#[expect(dead_code, reason = "kept for its drop")] Arc<()>);

    impl Drop for Explosive {
        fn drop(&mut self) {
            panic!("a destructor");
        }
    }

    let (alive, (tx, mut rx)) = (Arc::new(()), topic(4));
    (0..3).for_each(|_| assert!(tx.send(Explosive(Arc::clone(&alive))).is_ok()));
    assert_eq!(chanmux::ExclusiveInput::attempt_ready(&mut rx), Ok(1));
    assert_eq!(panic_message(|| drop(rx)), "a destructor");
    assert_eq!(Arc::strong_count(&alive), 1);
}
