//! The synchronisation primitives, uncontended and contended.

use std::mem;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use chanmux::sync::{
    CriticalArea, Latch, Monitor, Notifier, RecursiveLatch, Semaphore, SharedLatch,
};
use chanmux_bench_harness::drive::shared::{
    Unguarded, accumulate, notify_nobody, read_mostly, turns,
};
use chanmux_bench_harness::peers::sync as peers;
use chanmux_bench_harness::row::Against::{FastestPeer, Named};
use chanmux_bench_harness::row::{Contender, Figures, Row};

fn latch(threads: usize, count: u64) -> Figures {
    let add = |latch: &Latch<u64>, value| *latch.lock() += value;
    accumulate(Latch::new(0), threads, count, add, Latch::into_inner)
}

fn recursive_latch(threads: usize, count: u64) -> Figures {
    let add = |latch: &RecursiveLatch<Unguarded>, value| {
        let _outer = latch.lock();
        latch.lock().add(value);
    };
    let latch = RecursiveLatch::new(Unguarded::default());
    accumulate(latch, threads, count, add, |latch| latch.into_inner().get())
}

fn shared_latch(threads: usize, count: u64) -> Figures {
    let add = |latch: &SharedLatch<u64>, value| *latch.write() += value;
    read_mostly(SharedLatch::new(0), threads, count, |latch| *latch.read(), add)
}

fn semaphore(threads: usize, count: u64) -> Figures {
    let add = |(semaphore, sum): &(Semaphore, Unguarded), value| {
        let _permit = semaphore.acquire();
        sum.add(value);
    };
    accumulate((Semaphore::new(1), Unguarded::default()), threads, count, add, |(_, sum)| sum.get())
}

/// For two threads, whose values are the odd and the even ones.
fn notifier(threads: usize, count: u64) -> Figures {
    turns((AtomicU64::new(0), Notifier::new(2)), threads, count, |(last, changed), value| {
        let is_due = || last.load(Acquire) == value - 1;
        while !is_due() {
            let wait = changed.prepare_wait(value as usize % 2);
            if is_due() { wait.cancel() } else { wait.commit() }
        }
        let found = last.load(Relaxed);
        last.store(value, Release);
        changed.notify_one();
        found
    })
}

fn idle_notifier(_threads: usize, count: u64) -> Figures {
    notify_nobody(Notifier::new(2), count, |notifier| usize::from(notifier.notify_one()))
}

fn monitor(threads: usize, count: u64) -> Figures {
    turns(Monitor::new(0), threads, count, |monitor, value| {
        let found = mem::replace(&mut *monitor.wait_while(|last| *last != value - 1), value);
        monitor.notify_one();
        found
    })
}

fn critical_area(threads: usize, count: u64) -> Figures {
    let add = |area: &CriticalArea<u64>, value| area.submit(move |sum| *sum += value);
    accumulate(CriticalArea::new(0), threads, count, add, CriticalArea::into_inner)
}

/// A workload, and who runs it with a given number of threads.
struct Primitive {
    name: &'static str,
    about: &'static str,
    ours: fn(usize, u64) -> Figures,
    peers: fn(usize) -> Vec<Contender>,
    go: Option<&'static str>,
}

impl Primitive {
    fn on(&self, threads: usize) -> Row {
        let &Self { name, about, ours, peers, go } = self;
        let (name, about) = match threads {
            1 => (format!("{name}-uncontended"), format!("{about}, on one thread")),
            _ => (format!("{name}-contended"), format!("{about}, on {threads} threads")),
        };
        let ours = Contender::ours(move |count| ours(threads, count));
        let row = Row::new(&name, &about, ours, peers(threads)).reporting(&["ns per operation"]);
        Row { go: go.map(|go| format!("{go} {threads}")), ..row.beside(FastestPeer) }
    }
}

const LATCH: Primitive = Primitive {
    name: "latch",
    about: "Lock, add, unlock",
    ours: latch,
    peers: peers::mutexes,
    go: Some("mutex"),
};
const RECURSIVE_LATCH: Primitive = Primitive {
    name: "recursive-latch",
    about: "Lock twice, add, unlock twice",
    ours: recursive_latch,
    peers: peers::recursive_mutexes,
    go: None,
};
const SHARED_LATCH: Primitive = Primitive {
    name: "shared-latch",
    about: "Reads, and under contention one write in 17",
    ours: shared_latch,
    peers: peers::shared_locks,
    go: Some("rwmutex"),
};
const SEMAPHORE: Primitive = Primitive {
    name: "semaphore",
    about: "Acquire the only permit, add, release (the peers' semaphores are built from parts)",
    ours: semaphore,
    peers: peers::semaphores,
    go: Some("semaphore"),
};
const IDLE_NOTIFIER: Primitive = Primitive {
    name: "notifier",
    about: "`notify_one` with nobody waiting",
    ours: idle_notifier,
    peers: |_| peers::idle_notifiers(),
    go: None,
};
const NOTIFIER: Primitive = Primitive {
    name: "notifier",
    about: "Wait for one's turn, pass it on, notify",
    ours: notifier,
    peers: peers::notifiers,
    go: None,
};
const MONITOR: Primitive = Primitive {
    name: "monitor",
    about: "Lock, wait for one's turn, pass it on, notify",
    ours: monitor,
    peers: peers::monitors,
    go: Some("cond"),
};
const CRITICAL_AREA: Primitive = Primitive {
    name: "critical-area",
    about: "Submit an addition, which the peers make under a mutex",
    ours: critical_area,
    peers: peers::mutexes,
    go: None,
};

/// The rows of the primitives.
pub fn rows() -> Vec<Row> {
    vec![
        LATCH.on(1).target(Named("parking_lot"), 1.0, None),
        LATCH.on(4).target(Named("parking_lot"), 0.9, 1.2),
        RECURSIVE_LATCH.on(1),
        RECURSIVE_LATCH.on(4),
        SHARED_LATCH.on(1),
        SHARED_LATCH.on(4),
        SEMAPHORE.on(1),
        SEMAPHORE.on(4),
        // event-listener is the only peer in this row, so the target replaces the plain ratio.
        Row { targets: Vec::new(), ..IDLE_NOTIFIER.on(1) }.target(
            Named("event-listener"),
            1.0,
            None,
        ),
        NOTIFIER.on(2),
        MONITOR.on(1),
        MONITOR.on(2),
        CRITICAL_AREA.on(1),
        CRITICAL_AREA.on(4).target(Named("parking_lot"), 0.2, 0.5),
    ]
}
