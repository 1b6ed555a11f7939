//! Locks and notifications from std, parking_lot and event-listener.

use std::mem;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Condvar, Mutex, RwLock};

use event_listener::{Event, Listener, listener};
use parking_lot as lot;

use crate::drive::shared::{Unguarded, accumulate, notify_nobody, read_mostly, turns};
use crate::row::Contender;

/// Adding to a sum under a mutex.
pub fn mutexes(threads: usize) -> Vec<Contender> {
    let std = Contender::peer("std", move |count| {
        let add = |lock: &Mutex<u64>, value| *lock.lock().unwrap() += value;
        accumulate(Mutex::new(0), threads, count, add, |lock| lock.into_inner().unwrap())
    });
    let lot = Contender::peer("parking_lot", move |count| {
        let add = |lock: &lot::Mutex<u64>, value| *lock.lock() += value;
        accumulate(lot::Mutex::new(0), threads, count, add, lot::Mutex::into_inner)
    });
    vec![std, lot]
}

/// Adding to a sum under a mutex that is taken twice. std has no stable one.
pub fn recursive_mutexes(threads: usize) -> Vec<Contender> {
    vec![Contender::peer("parking_lot", move |count| {
        let add = |lock: &lot::ReentrantMutex<Unguarded>, value| {
            let _outer = lock.lock();
            lock.lock().add(value);
        };
        accumulate(Default::default(), threads, count, add, |lock| lock.into_inner().get())
    })]
}

/// Mostly reading under a reader-writer lock.
pub fn shared_locks(threads: usize) -> Vec<Contender> {
    let std = Contender::peer("std", move |count| {
        let add = |lock: &RwLock<u64>, value| *lock.write().unwrap() += value;
        read_mostly(RwLock::new(0), threads, count, |lock| *lock.read().unwrap(), add)
    });
    let lot = Contender::peer("parking_lot", move |count| {
        let add = |lock: &lot::RwLock<u64>, value| *lock.write() += value;
        read_mostly(lot::RwLock::new(0), threads, count, |lock| *lock.read(), add)
    });
    vec![std, lot]
}

/// Adding to a sum while holding the only permit. None of the three has a semaphore, so each entry
/// is the usual one built from its parts.
pub fn semaphores(threads: usize) -> Vec<Contender> {
    let std = Contender::peer("std", move |count| {
        let add = |(permits, freed, sum): &(Mutex<u32>, Condvar, Unguarded), value| {
            *freed.wait_while(permits.lock().unwrap(), |permits| *permits == 0).unwrap() -= 1;
            sum.add(value);
            *permits.lock().unwrap() += 1;
            freed.notify_one();
        };
        let state = (Mutex::new(1), Condvar::new(), Unguarded::default());
        accumulate(state, threads, count, add, |(.., sum)| sum.get())
    });
    let lot = Contender::peer("parking_lot", move |count| {
        let add = |(permits, freed, sum): &(lot::Mutex<u32>, lot::Condvar, Unguarded), value| {
            let mut left = permits.lock();
            freed.wait_while(&mut left, |left| *left == 0);
            *left -= 1;
            drop(left);
            sum.add(value);
            *permits.lock() += 1;
            freed.notify_one();
        };
        let state = (lot::Mutex::new(1), lot::Condvar::new(), Unguarded::default());
        accumulate(state, threads, count, add, |(.., sum)| sum.get())
    });
    let event = Contender::peer("event-listener", move |count| {
        let add = |(permits, freed, sum): &(AtomicU64, Event, Unguarded), value| {
            let take =
                || permits.fetch_update(Acquire, Relaxed, |left| left.checked_sub(1)).is_ok();
            listen_until(freed, take);
            sum.add(value);
            permits.fetch_add(1, Release);
            freed.notify(1);
        };
        let state = (AtomicU64::new(1), Event::new(), Unguarded::default());
        accumulate(state, threads, count, add, |(.., sum)| sum.get())
    });
    vec![std, lot, event]
}

/// Waits with a listener on the stack, which spares the allocation of `Event::listen`.
#[inline(always)]
fn listen_until(event: &Event, done: impl Fn() -> bool) {
    while !done() {
        listener!(event => listener);
        if done() {
            return;
        }
        listener.wait();
    }
}

/// A notification that finds no waiter. A condition variable is only right together with its
/// mutex, which is not in this workload, so those are not peers here.
pub fn idle_notifiers() -> Vec<Contender> {
    let event = |count| notify_nobody(Event::new(), count, |event| event.notify(1));
    let std = |count| {
        notify_nobody(Condvar::new(), count, |condition| {
            condition.notify_one();
            0
        })
    };
    let lot = |count| notify_nobody(lot::Condvar::new(), count, |c| usize::from(c.notify_one()));
    vec![
        Contender::peer("event-listener", event),
        Contender::peer("std", std).reference("std/Condvar"),
        Contender::peer("parking_lot", lot).reference("parking_lot/Condvar"),
    ]
}

/// Taking turns through an atomic and an event count, or else through [`monitors`].
pub fn notifiers(threads: usize) -> Vec<Contender> {
    let mut peers = monitors(threads);
    peers.push(Contender::peer("event-listener", move |count| {
        turns((AtomicU64::new(0), Event::new()), threads, count, |(last, changed), value| {
            listen_until(changed, || last.load(Acquire) == value - 1);
            let found = last.load(Relaxed);
            last.store(value, Release);
            changed.notify(1);
            found
        })
    }));
    peers
}

/// Taking turns through a mutex and a condition variable.
pub fn monitors(threads: usize) -> Vec<Contender> {
    let std = Contender::peer("std", move |count| {
        turns((Mutex::new(0), Condvar::new()), threads, count, |(last, changed), value| {
            let mut last = changed.wait_while(last.lock().unwrap(), |l| *l != value - 1).unwrap();
            let found = mem::replace(&mut *last, value);
            drop(last);
            changed.notify_one();
            found
        })
    });
    let lot = Contender::peer("parking_lot", move |count| {
        turns(
            (lot::Mutex::new(0), lot::Condvar::new()),
            threads,
            count,
            |(last, changed), value| {
                let mut last = last.lock();
                changed.wait_while(&mut last, |last| *last != value - 1);
                let found = mem::replace(&mut *last, value);
                drop(last);
                changed.notify_one();
                found
            },
        )
    });
    vec![std, lot]
}
