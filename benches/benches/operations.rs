//! What chanmux's operations cost, for following one of them across changes.
//!
//! The benchmarks on one thread send and then receive, so they never wait and show the cost of the
//! instructions alone. The others run rows of the comparison, with their checksums.

use std::array;
use std::hint::black_box;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{
    ChannelSet, Receiver, Ring, Select, Sender, aggregate, all, any, broadcast, channel,
    distribute, generate, mpmc, mpsc, oneshot, select, select_biased, watch,
};
use chanmux_bench_harness::drive::channels::{BATCH, CAPACITY, batch};
use chanmux_bench_harness::row::{Role, Row};
use criterion::measurement::WallTime;
use criterion::{
    BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn rings<const N: usize>() -> ([Sender<u64>; N], [Receiver<u64>; N]) {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..N).map(|_| channel(CAPACITY)).unzip();
    (senders.try_into().unwrap(), receivers.try_into().unwrap())
}

/// One message in and out again.
fn through(
    group: &mut Group,
    name: &str,
    (mut tx, mut rx): (impl OChannel<Item = u64>, impl IChannel),
) {
    group.bench_function(name, |bencher| {
        bencher.iter(|| {
            tx.send(black_box(1)).unwrap();
            rx.recv().unwrap()
        });
    });
}

/// One message into each of four channels, and `receive` four times.
fn four_through<T>(
    group: &mut Group,
    name: &str,
    mut senders: [Sender<u64>; 4],
    mut receive: impl FnMut() -> T,
) {
    group.throughput(Throughput::Elements(4)).bench_function(name, |bencher| {
        bencher.iter(|| {
            senders.iter_mut().for_each(|tx| tx.send(black_box(1)).unwrap());
            array::from_fn::<_, 4, _>(|_| receive())
        });
    });
}

fn flavours(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("send-recv");
    through(group, "spsc", channel(CAPACITY));
    through(group, "inline-ring", Ring::<u64, CAPACITY>::new().split());
    through(group, "mpsc-bounded", mpsc::bounded(CAPACITY));
    through(group, "mpsc-unbounded", mpsc::unbounded());
    through(group, "mpmc-bounded", mpmc::bounded(CAPACITY));
    through(group, "mpmc-unbounded", mpmc::unbounded());
    through(group, "watch", watch(0));
    let (tx, rx) = channel(CAPACITY);
    through(group, "type-erased", (tx.boxed(), rx.boxed()));
    group.bench_function("new-oneshot", |bencher| {
        bencher.iter(|| {
            let (tx, mut rx) = oneshot();
            tx.send(black_box(1u64)).unwrap();
            rx.recv().unwrap()
        });
    });
    let (_tx, mut rx) = channel::<u64>(CAPACITY);
    group.bench_function("spsc-empty-try-recv", |bencher| {
        bencher.iter(|| rx.try_recv().unwrap_err())
    });
}

fn batch_through(
    group: &mut Group,
    name: &str,
    (mut tx, mut rx): (impl OChannel<Item = u64>, impl IChannel<Item = u64>),
) {
    let (values, mut buffer) = (batch(1), Vec::new());
    group.bench_function(name, |bencher| {
        bencher.iter(|| {
            tx.send_slice(black_box(&values)).unwrap();
            buffer.clear();
            while buffer.len() < BATCH {
                rx.recv_many(&mut buffer, BATCH).unwrap();
            }
            black_box(&buffer);
        });
    });
}

fn batches(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("batch-of-64");
    group.throughput(Throughput::Elements(BATCH as u64));
    batch_through(group, "spsc", channel(CAPACITY));
    batch_through(group, "mpsc-bounded", mpsc::bounded(CAPACITY));
    batch_through(group, "mpsc-unbounded", mpsc::unbounded());
    batch_through(group, "mpmc-bounded", mpmc::bounded(CAPACITY));
}

fn selects(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("select");
    macro_rules! of_four {
        ($name:literal, $select:ident) => {
            let (senders, [mut a, mut b, mut c, mut d]) = rings();
            four_through(group, $name, senders, || {
                $select! {
                    recv(a) -> Ok(value) => value,
                    recv(b) -> Ok(value) => value,
                    recv(c) -> Ok(value) => value,
                    recv(d) -> Ok(value) => value,
                }
            });
        };
    }
    of_four!("fair-of-4", select);
    of_four!("biased-of-4", select_biased);

    let (senders, receivers) = rings();
    let mut dynamic = Select::new();
    for rx in receivers {
        dynamic.recv(rx, Result::unwrap);
    }
    four_through(group, "run-time-of-4", senders, || dynamic.select().unwrap());

    group.throughput(Throughput::Elements(1));
    let ([mut tx, _idle_tx], [mut rx, mut idle]) = rings();
    group.bench_function("default-of-2", |bencher| {
        bencher.iter(|| {
            select! {
                recv(rx) -> _ => unreachable!("nothing was sent"),
                recv(idle) -> _ => unreachable!("nothing was sent"),
                default => {}
            }
        });
    });
    group.bench_function("send-arm", |bencher| {
        bencher.iter(|| {
            select! {
                send(tx, black_box(1)) -> result => result.unwrap(),
                recv(idle) -> _ => unreachable!("nothing was sent"),
            }
            rx.recv().unwrap()
        });
    });
}

fn combinators(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("combinator");
    let (tx, rx) = channel::<u64>(CAPACITY);
    through(group, "map-filter", (tx, rx.map(|value| value + 1).filter(|value| *value > 0)));
    let (senders, receivers) = rings::<4>();
    through(group, "broadcast-all-of-4", (broadcast(senders), all(receivers)));
    let (senders, receivers) = rings::<4>();
    through(group, "distribute-aggregate-of-4", (distribute(senders), aggregate(receivers)));
    let mut ones = generate(|| Some(black_box(1u64)));
    group.bench_function("generate", |bencher| bencher.iter(|| ones.recv().unwrap()));

    let (senders, [a, b, c, d]) = rings();
    let mut either = any((a, b, c, d));
    four_through(group, "any-of-4", senders, || either.recv().unwrap());
    let (senders, receivers) = rings();
    let mut merged = aggregate(receivers);
    four_through(group, "aggregate-of-4", senders, || merged.recv().unwrap());
    let (senders, receivers) = rings();
    let mut set = ChannelSet::from_iter(receivers);
    four_through(group, "set-of-4", senders, || set.recv().unwrap());
}

/// Rows of the comparison, with an iteration for a message. Those that change the process for good
/// are left out.
fn replay(criterion: &mut Criterion, subject: &str, rows: Vec<Row>, with_peers: bool) {
    for row in rows.into_iter().filter(|row| row.switch.is_none()) {
        let mut group = criterion.benchmark_group(format!("{subject}/{}", row.name));
        // Equal, long samples: a short one would time little but the threads' first messages.
        group.sampling_mode(SamplingMode::Flat).sample_size(20);
        for contender in row.contenders.iter().filter(|c| with_peers || c.role == Role::Subject) {
            let time =
                |count| Duration::from_secs_f64((contender.run)(count)[0] * count as f64 / 1e9);
            group.bench_function(&contender.name, |bencher| bencher.iter_custom(time));
        }
    }
}

fn across_threads(criterion: &mut Criterion) {
    replay(criterion, "threads", chanmux_benches::streams::exclusive(), false);
    replay(criterion, "threads", chanmux_benches::streams::shared(), false);
    replay(criterion, "sync", chanmux_benches::sync::rows(), true);
}

criterion_group! {
    name = operations;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_millis(1500));
    targets = flavours, batches, selects, combinators, across_threads
}
criterion_main!(operations);
