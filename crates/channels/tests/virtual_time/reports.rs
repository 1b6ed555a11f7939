//! What a report says.

use chanmux::diagnostics::{Wait, blocked};
use chanmux::prelude::*;
use chanmux::sync::{Monitor, Notifier, Parker, Semaphore};
use chanmux::time::sleep;
use chanmux::{
    CancellationToken, ChannelSet, Event, Handler, Select, WaitGroup, channel, mpmc, mpsc, select,
    select_async, spawn, thread_group,
};
use chanmux_testkit::{ManualTask, panic_message, until, watchdog};

use crate::{HOUR, report_of, run};

/// Checks that the report of `$wait` has the line that it stands on, and `$words`.
macro_rules! blames {
    ($words:literal, $wait:expr) => {{
        let report = report_of(|| _ = $wait);
        let waits_at = |line| format!("ns at {}:{line}:", file!());
        let is_blamed = (line!()..line!() + 4).any(|line| report.contains(&waits_at(line)));
        assert!(is_blamed && report.contains($words), "{report}");
    }};
}

#[test]
fn every_way_of_waiting_on_a_channel_is_reported_at_its_line() {
    let ((mut tx, mut rx), (mut full, _unread)) = (channel::<u8>(4), channel::<u8>(1));
    let ((zero_tx, zero_rx), (_many, mut sole)) = (mpmc::bounded::<u8>(0), mpsc::unbounded::<u8>());
    full.send(0).unwrap();
    blames!(
        "receive from spsc #1, made at crates/channels/tests/virtual_time/reports.rs",
        rx.recv()
    );
    blames!("length 0, capacity 4, 1 sender, 1 receiver", rx.iter().sum::<u8>());
    blames!("spsc", (&mut rx).into_iter().count());
    blames!("spsc", rx.recv_many(&mut Vec::new(), 2));
    blames!("spsc", rx.recv_in_place(1, |_| ()));
    blames!("spsc", rx.ready().recv());
    blames!("send to spsc #1", full.send(1));
    blames!("length 1, capacity 1", full.send_all([1]));
    blames!("send to", full.send_slice(&[1]));
    blames!("send to", full.send_in_place(1, |_| 1));
    blames!("send to", full.reserve().is_ok());
    blames!("receive from mpsc #1", sole.recv());
    blames!("length 0, unbounded", sole.recv_timeout(std::time::Duration::MAX));
    blames!("send to mpmc #1, made at crates/channels/tests", zero_tx.send(1));
    blames!("capacity 0", zero_tx.send_all([1]));
    blames!("mpmc", zero_tx.clone().reserve_owned().is_ok());
    blames!("mpmc", zero_rx.iter().count());
    blames!("the close of", zero_tx.closed().recv());
    blames!("or send to mpmc #2", select! { recv(rx) -> _ => {}, send(zero_tx, 1) -> _ => {} });
    blames!("spsc", chanmux::select_biased! { recv(rx) -> _ => {} });
    blames!(
        "ChannelSet #1, count 1\n    or receive from spsc",
        ChannelSet::from_iter([&mut rx]).recv()
    );
    let mut select = Select::new();
    select.recv(&zero_rx, drop);
    blames!("mpmc", select.select());
    tx.send(1).unwrap();
    blames!("to\n    receive from mpsc #1", chanmux::all((&mut rx, &mut sole)).recv());
}

#[test]
fn every_other_kind_of_wait_is_reported_at_its_line() {
    let ((_reply, mut oneshot), (_setter, mut watch)) =
        (chanmux::oneshot::<()>(), chanmux::watch(0));
    let ((_publisher, mut topic), (caller, _entry)) =
        (chanmux::topic::<u8>(8), chanmux::entry::<(), ()>());
    let (group, token, event, handler) =
        (WaitGroup::new(), CancellationToken::new(), Event::new(), Handler::new());
    let stuck = || CancellationToken::new().recv();
    group.add(2);
    blames!("oneshot #1, made at crates/channels/tests", oneshot.recv());
    blames!("watch #1, made at crates/channels/tests", watch.wait_for(|_| false));
    blames!("capacity 8, 1 sender, 1 receiver", topic.recv());
    blames!("send to mpmc #1, made at crates/channels/tests", caller.call(()));
    blames!("count 2", group.wait());
    blames!("CancellationToken #1, made at crates/channels/tests", token.child().recv());
    blames!("the result of a thread", spawn(stuck).recv());
    blames!("the result of a thread", spawn(stuck).join());
    let server = || chanmux::entry::<(), ()>().1;
    blames!("the end of Task", chanmux::Task::spawn(server(), move |_, _| stuck()).join());
    blames!("the end of Task", drop(chanmux::Task::spawn(server(), move |_, _| stuck())));
    blames!("thread_group", thread_group(&token, |group| group.spawn(|_| stuck())));
    blames!("timer", sleep(std::time::Duration::MAX));
    blames!("nothing that can become ready", chanmux::never::<()>().recv());
    blames!("Event", event.subscribe(&handler).wait());
    blames!("Handler", handler.wait());
    blames!("Semaphore", drop(Semaphore::empty(1).acquire()));
    blames!("Condition", drop(Monitor::new(()).wait_while(|()| true)));
    blames!("Notifier", Notifier::new(1).prepare_wait(0).commit());
    blames!("Parker", Parker::new().park());
}

#[test]
fn a_report_has_the_ends_that_are_left_and_the_whole_time_of_the_wait() {
    let report = panic_message(|| {
        run(|| {
            let (tx, mut rx) = mpsc::bounded::<()>(1);
            let (other, _forgotten) = (tx.clone(), tx);
            spawn(move || (sleep(HOUR), drop(other)));
            rx.recv()
        })
    });
    assert!(report.contains("3600.0s") && report.contains("1 sender, 1 receiver"), "{report}");
}

/// The live waits on the channels that were made at `line` of this file.
fn waits_on(line: u32) -> Vec<Wait> {
    let is_there = |made: &std::panic::Location<'_>| (made.file(), made.line()) == (file!(), line);
    let is_on_it = |wait: &Wait| wait.sources.iter().any(|it| it.made_at.is_some_and(is_there));
    blocked().waits.into_iter().filter(is_on_it).collect()
}

#[test]
fn a_live_process_lists_its_sleeping_threads_for_as_long_as_they_wait() {
    let (_watchdog, (tx, rx), made) = (watchdog(), mpmc::bounded(3), line!());
    let builder = std::thread::Builder::new().name("reader".into());
    let (reader, waits_at) = (builder.spawn(move || rx.recv()).unwrap(), line!());
    let mut waits = Vec::new();
    until(|| (waits = waits_on(made), !waits.is_empty()).1);
    let (wait, source) = (&waits[0], &waits[0].sources[0]);
    assert_eq!(
        (wait.thread.name(), wait.location.line(), wait.is_task),
        (Some("reader"), waits_at, false)
    );
    assert_eq!(
        (source.kind, source.len, source.capacity, source.senders),
        ("mpmc", Some(0), Some(3), Some(1))
    );
    tx.send(()).unwrap();
    reader.join().unwrap().unwrap();
    assert!(waits_on(made).is_empty());
}

#[test]
fn a_live_process_lists_its_pending_tasks_at_the_lines_of_their_futures() {
    let ((tx, rx), (_ring, mut ring), made) = (mpmc::bounded::<()>(1), channel::<()>(1), line!());
    let (first, a) = (ManualTask::start(rx.recv_async()), line!());
    let (second, b) = (ManualTask::start(ring.recv_async()), line!());
    let (both, c) = (async { select_async!(recv(rx) -> _ => {}, default(HOUR) => {}) }, line!());
    let both = ManualTask::start(both);
    let lines = || {
        Vec::from_iter(waits_on(made).iter().filter(|it| it.is_task).map(|it| it.location.line()))
    };
    assert_eq!(lines(), [a, b, c]);
    assert!(blocked().to_string().contains("a task on thread"));
    drop((second, both));
    assert_eq!(lines(), [a]);
    tx.send(()).unwrap();
    assert_eq!((first.finish(), lines()), (Some(Ok(())), vec![]));
}

#[test]
fn a_report_has_the_jobs_that_a_wait_group_has_left() {
    let report = panic_message(|| {
        run(|| {
            let group = WaitGroup::new();
            let (_forgotten, job) = (group.enter(), group.enter());
            spawn(move || (sleep(HOUR), drop(job)));
            group.wait();
        })
    });
    assert!(report.contains(", count 1"), "{report}");
}

#[test]
fn waits_come_and_go_while_they_are_listed() {
    let (_watchdog, (tx, rx), made) = (watchdog(), mpmc::bounded(0), line!());
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
    let tasks = [(); 4].map(|()| {
        let rx = rx.clone();
        runtime.spawn(async move { while rx.recv_async().await.is_ok() {} })
    });
    until(|| waits_on(made).len() == 4);
    let sender = spawn(move || tx.send_all(0..2000));
    while !sender.is_finished() {
        assert!(waits_on(made).len() <= 5);
    }
    tasks.into_iter().for_each(|task| runtime.block_on(task).unwrap());
    assert!(waits_on(made).is_empty());
}

#[test]
fn each_wait_is_timed_by_its_own_clock() {
    let ((tx, rx), made) = (mpmc::bounded::<()>(1), line!());
    let durations = move || Vec::from_iter(waits_on(made).iter().map(|wait| wait.duration));
    let _outside = ManualTask::start(rx.recv_async());
    run(|| {
        let rx = rx.clone();
        spawn(move || rx.recv());
        sleep(HOUR);
        for seen in [durations(), std::thread::spawn(durations).join().unwrap()] {
            assert!(matches!(seen[..], [HOUR, outside] if outside < HOUR), "{seen:?}");
        }
        drop(tx);
    });
}

#[test]
#[cfg_attr(miri, ignore = "it reads this file")]
fn a_report_quotes_the_lines_that_show_a_cycle() {
    let report = panic_message(|| {
        run(|| {
            let (orders, mut new_orders) = mpsc::bounded::<u8>(1);
            let (invoices, mut new_invoices) = mpsc::bounded(1);
            let (receipts, mut new_receipts) = mpsc::bounded(1);
            spawn(move || invoices.send(new_orders.recv().unwrap()));
            spawn(move || receipts.send(new_invoices.recv().unwrap()));
            orders.send(new_receipts.recv().unwrap())
        })
    });
    let quoted = Vec::from_iter(report.lines().filter_map(|line| Some(line.split_once(" | ")?.1)));
    assert_eq!(quoted.len(), 6, "{report}");
    assert!(quoted[0].starts_with("let (orders,") && quoted[5].starts_with("orders.send("));
}
