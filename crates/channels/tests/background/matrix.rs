//! Each timer and descriptor, in each combinator, awaited in each way, on each executor.

use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{BoxedInput, ChannelSet, after, all, any, at, from_iter, mpmc, never};
use chanmux::{select_async, tick};
use chanmux_testkit::watchdog;
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt};

use crate::HOUR;
use crate::executors::{Executor, once_pending};

const DELAY: Duration = Duration::from_millis(2);

/// Makes a source ready, unless time does. It is kept until the wait has ended.
type Trigger = Box<dyn FnMut() + Send>;
/// Yields whether the source's message was the right one.
type Verdicts = BoxedInput<'static, bool>;

#[derive(Clone, Copy, Debug)]
enum Way {
    Recv,
    RecvMany,
    Select,
    SelectWithTimeout,
    Stream,
}

const WAYS: [Way; 5] = [Way::Recv, Way::RecvMany, Way::Select, Way::SelectWithTimeout, Way::Stream];

/// That this compiles shows that each future is `Send`.
fn receive<C>(way: Way, mut channel: C) -> BoxFuture<'static, C::Item>
where
    C: IChannel<Item: Send> + Awaitable + Send + 'static,
{
    Box::pin(async move {
        match way {
            Way::Recv => channel.recv_async().await.unwrap(),
            Way::RecvMany => {
                let mut batch = Vec::new();
                assert_eq!(channel.recv_many_async(&mut batch, 1).await, Ok(1));
                batch.remove(0)
            }
            Way::Select => select_async! {
                recv(channel) -> message => message.unwrap(),
                recv(after(HOUR)) -> _ => unreachable!(),
            },
            Way::SelectWithTimeout => select_async! {
                recv(channel) -> message => message.unwrap(),
                default(HOUR) => unreachable!(),
            },
            Way::Stream => channel.into_stream().next().await.unwrap(),
        }
    })
}

fn in_a_set(channel: Verdicts) -> Verdicts {
    let set = ChannelSet::from_iter([after(HOUR).map(|_| false).boxed(), channel]);
    set.map(|(_, verdict)| verdict.unwrap()).boxed()
}

fn in_all(channel: Verdicts) -> Verdicts {
    all((from_iter([()]), channel.exclusive())).map(|(_, verdict)| verdict).boxed()
}

fn in_any(channel: Verdicts) -> Verdicts {
    any([never().boxed(), channel]).map(|(_, verdict)| verdict).boxed()
}

/// A zero-capacity channel keeps a set from leaving the member to an observer.
fn beside_zero_capacity(channel: Verdicts) -> Verdicts {
    let (tx, rx) = mpmc::bounded(0);
    let idle = rx.map(move |verdict| tx.is_closed() && verdict).boxed();
    any([idle, channel]).map(|(_, verdict)| verdict).boxed()
}

type Wrap = fn(Verdicts) -> Verdicts;

const WRAPS: [(&str, Wrap); 8] = [
    ("boxed", |channel| channel),
    ("any", in_any),
    ("all", in_all),
    ("set", in_a_set),
    ("all in a set", |channel| in_a_set(in_all(channel))),
    ("a set in all", |channel| in_all(in_a_set(channel))),
    ("a direct member", |channel| in_a_set(beside_zero_capacity(channel))),
    // More levels than epoll instances can be nested.
    ("seven sets", |channel| (0..7).fold(channel, |inner, _| in_a_set(inner))),
];

fn run(executor: &Executor, case: &str, wait: BoxFuture<'static, bool>, mut trigger: Trigger) {
    let (is_right, polls) =
        executor.run(Box::pin(async move { once_pending(wait, &mut trigger).await }));
    assert!(is_right, "{case}: the wrong message");
    assert!(polls <= 10, "{case}: {polls} polls");
}

fn conforms<C>(make: fn() -> (C, Trigger), is_right: fn(C::Item) -> bool)
where
    C: IChannel<Item: Send> + Awaitable + Send + 'static,
{
    let _watchdog = watchdog();
    for (at, executor) in Executor::all().iter().enumerate() {
        for way in WAYS {
            let (bare, trigger) = make();
            let wait = Box::pin(receive(way, bare).map(is_right));
            run(executor, &format!("bare, {way:?}, executor {at}"), wait, trigger);
            for (name, wrap) in WRAPS {
                let (source, trigger) = make();
                let wait = receive(way, wrap(source.map(is_right).boxed()));
                run(executor, &format!("{name}, {way:?}, executor {at}"), wait, trigger);
            }
        }
    }
}

fn has_come(deadline: Instant) -> bool {
    deadline <= Instant::now()
}

#[test]
fn after_fires() {
    conforms(|| (after(DELAY), Box::new(|| ())), has_come);
}

#[test]
fn at_fires() {
    conforms(|| (at(Instant::now() + DELAY), Box::new(|| ())), has_come);
}

#[test]
fn tick_fires() {
    conforms(|| (tick(DELAY), Box::new(|| ())), has_come);
}

#[test]
fn a_partial_chunk_comes_when_its_time_is_up() {
    let make = || -> (_, Trigger) {
        let (mut tx, rx) = chanmux::channel(4);
        (rx.chunks(3, DELAY), Box::new(move || tx.send(Instant::now()).unwrap()))
    };
    conforms(make, |chunk| chunk.len() == 1 && has_come(chunk[0] + DELAY));
}

#[test]
fn a_timeout_runs_out_beside_an_idle_channel() {
    let _watchdog = watchdog();
    for executor in Executor::all() {
        for (name, wrap) in WRAPS {
            let (mut idle, start) = (wrap(after(HOUR).map(|_| false).boxed()), Instant::now());
            let wait = Box::pin(async move {
                select_async! {
                    recv(idle) -> _ => false,
                    default(DELAY) => has_come(start + DELAY),
                }
            });
            run(&executor, name, wait, Box::new(|| ()));
        }
    }
}

#[cfg(unix)]
mod descriptors {
    use std::io::{Read, Write};
    use std::os::unix::net::UnixStream;

    use chanmux::os;

    use super::{Trigger, conforms};

    fn with_a_line_to_come() -> (UnixStream, Trigger) {
        let (near, mut far) = UnixStream::pair().unwrap();
        (near, Box::new(move || far.write_all(b"one\n").unwrap()))
    }

    #[test]
    fn a_socket_becomes_readable() {
        let make = || {
            let (near, trigger) = with_a_line_to_come();
            (os::readable(near), trigger)
        };
        conforms(make, |ready| ready.is_ok());
    }

    #[test]
    fn a_line_arrives() {
        let make = || {
            let (near, trigger) = with_a_line_to_come();
            (os::lines(near), trigger)
        };
        conforms(make, |line| line.is_ok_and(|line| line == "one"));
    }

    #[test]
    fn a_full_socket_becomes_writable() {
        let make = || -> (_, Trigger) {
            let (mut near, mut far) = UnixStream::pair().unwrap();
            near.set_nonblocking(true).unwrap();
            let sent = std::iter::from_fn(|| near.write(&[0; 1 << 16]).ok()).sum();
            (os::writable(near), Box::new(move || far.read_exact(&mut vec![0; sent]).unwrap()))
        };
        conforms(make, |ready| ready.is_ok());
    }
}
