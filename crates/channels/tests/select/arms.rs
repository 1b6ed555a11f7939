//! When each form of arm fires.

use std::cell::RefCell;
use std::thread;
use std::time::{Duration, Instant};

use chanmux::prelude::*;
use chanmux::{RecvError, SendError, after, channel, from_iter, mpmc, never, select};
use chanmux_testkit::{BRIEF, refuses, watchdog};

on_flavours!(all: arms_carry_a_stream_in_order, arms_fire_with_an_error_once_closed);

fn arms_carry_a_stream_in_order(
    mut tx: impl OChannel<Item = u32> + Send,
    mut rx: impl IChannel<Item = u32>,
) {
    thread::scope(|scope| {
        scope.spawn(move || {
            for n in 0..300 {
                select! {
                    recv(never::<u8>()) -> _ => unreachable!(),
                    send(tx, n) -> result => result.unwrap(),
                }
            }
        });
        let next = || {
            select! {
                recv(rx) -> message => message.ok(),
                recv(never::<String>()) -> _ => unreachable!(),
            }
        };
        assert!(std::iter::from_fn(next).eq(0..300));
    });
}

fn arms_fire_with_an_error_once_closed(
    mut tx: impl OChannel<Item = u32>,
    mut rx: impl IChannel<Item = u32>,
) {
    rx.close();
    assert_eq!(select! { send(tx, 7) -> result => result }, Err(SendError(7)));
    assert_eq!(select! { recv(rx) -> result => result }, Err(RecvError));
    assert_eq!(select! { recv(rx) -> Ok(n) => Some(n), default => None }, None);
}

#[test]
fn an_ok_arm_drains_a_closed_channel_and_then_leaves_the_wait_to_the_others() {
    let _watchdog = watchdog();
    let (mut short, timer) = (from_iter([1, 2]), after(BRIEF));
    let (mut seen, mut fired) = (Vec::new(), 0);
    loop {
        select! {
            recv(short) -> Ok(n) => seen.push(n),
            recv(timer) -> _ => fired += 1,
            complete => break,
        }
    }
    assert_eq!((seen, fired), (vec![1, 2], 1));
}

#[test]
fn default_fires_only_if_no_arm_is_ready() {
    let (mut tx, mut rx) = channel(1);
    let mut look = || select! { recv(rx) -> n => n.ok(), default => None };
    assert_eq!(look(), None);
    tx.send(1).unwrap();
    assert_eq!(select! { send(tx, 2) -> _ => "sent", default => "full" }, "full");
    assert_eq!(look(), Some(1));
}

#[test]
fn a_timed_default_waits_out_its_time_even_if_no_arm_could_fire() {
    let _watchdog = watchdog();
    let ((_tx, mut idle), mut ended) = (channel::<u8>(1), from_iter(0..0));
    let start = Instant::now();
    select! { recv(idle) -> _ => unreachable!(), default(BRIEF) => {} }
    select! { recv(idle) -> _, if false => unreachable!(), default(BRIEF) => {} }
    select! { recv(ended) -> Ok(_) => unreachable!(), default(BRIEF) => {} }
    select! { default(BRIEF) => {} }
    assert!(start.elapsed() >= 4 * BRIEF);
}

#[test]
fn a_ready_arm_beats_a_zero_timeout_and_a_late_one_beats_an_endless_timeout() {
    let _watchdog = watchdog();
    let within =
        |delay, timeout| select! { recv(after(delay)) -> _ => true, default(timeout) => false };
    assert!(within(Duration::ZERO, Duration::ZERO));
    assert!(within(BRIEF, Duration::MAX));
    assert!(!within(Duration::MAX, Duration::ZERO));
}

#[test]
fn a_false_guard_disables_a_ready_arm_and_a_closed_one() {
    let (tx, rx) = mpmc::bounded(2);
    tx.send(1).unwrap();
    for _ in 0..2 {
        select! {
            recv(rx) -> _, if false => unreachable!(),
            send(tx, 2) -> _, if false => unreachable!(),
            default => assert_eq!(rx.len(), 1),
        }
        tx.close();
    }
}

#[test]
fn guards_and_timeout_come_first_then_enabled_channels_then_the_winning_value() {
    let steps = RefCell::new(Vec::new());
    let step = |name| steps.borrow_mut().push(name);
    let (tx, rx) = mpmc::bounded(1);
    select! {
        recv({ step("disabled channel"); &rx }) -> _, if { step("guard 1"); false } => step("wrong"),
        recv({ step("channel 1"); &rx }) -> _ => step("wrong"),
        default({ step("timeout"); BRIEF }) => step("wrong"),
        send({ step("channel 2"); &tx }, step("value")) -> _, if { step("guard 2"); true } => step("body"),
    }
    let expected = ["guard 1", "guard 2", "timeout", "channel 1", "channel 2", "value", "body"];
    assert_eq!(steps.into_inner(), expected);
}

#[test]
fn complete_goes_before_default_only_when_no_arm_can_fire() {
    let _watchdog = watchdog();
    let (tx, mut rx) = channel::<u8>(1);
    let mut outcome = |enabled, timeout| {
        select! {
            recv(rx) -> Ok(_), if enabled => "message",
            default(timeout) => "default",
            complete => "complete",
        }
    };
    assert_eq!(outcome(true, Duration::ZERO), "default");
    assert_eq!(outcome(false, Duration::MAX), "complete");
    drop(tx);
    assert_eq!(outcome(true, Duration::MAX), "complete");
    assert_eq!(select! { complete => 1 }, 1);
    assert_eq!(select! { default => 0, complete => 1 }, 1);
}

#[cfg(target_os = "linux")]
#[test]
fn complete_fires_when_the_last_channel_ends_during_the_wait() {
    let _watchdog = watchdog();
    let ((tx, mut rx), me) = (channel::<u8>(1), chanmux_testkit::thread_id());
    thread::spawn(move || {
        chanmux_testkit::until_asleep(me);
        drop(tx);
    });
    assert_eq!(select! { recv(rx) -> Ok(n) => Some(n), complete => None }, None);
}

#[test]
fn a_select_that_could_only_hang_panics_at_the_callers_line() {
    let _watchdog = watchdog();
    let (words, spent) = ("disabled or has ended", after(Duration::ZERO));
    spent.recv().unwrap();
    refuses(words, || select! { recv(from_iter(0..0)) -> Ok(_) => {} });
    refuses(words, || select! { recv(from_iter(0..1)) -> _, if false => {} });
    refuses(words, || select! { recv(spent) -> _ => {} });
}

#[test]
fn cfg_removes_an_arm_before_its_names_are_looked_up() {
    let picked = select! {
        #[cfg(not(test))]
        recv(no_such_channel) -> _ => no_such_function(),
        #[cfg(test)]
        #[cfg(any(not(test), not(test)))]
        send(no_such_channel, 1) -> _ => 0,
        #[cfg(test)]
        recv(from_iter([5])) -> Ok(n), if true => n,
    };
    assert_eq!(picked, 5);
}

#[test]
fn cfg_chooses_between_two_defaults_and_between_two_completes() {
    let look = |enabled| {
        select! {
            recv(never::<u8>()) -> _, if enabled => "message",
            #[cfg(not(test))]
            default => "other default",
            #[cfg(test)]
            default(Duration::ZERO) => "default",
            #[cfg(test)]
            complete => "complete",
            #[cfg(not(test))]
            complete => "other complete",
        }
    };
    assert_eq!([look(true), look(false)], ["default", "complete"]);
}

#[test]
fn signals_are_arms() {
    let _watchdog = watchdog();
    let (token, group) = (chanmux::CancellationToken::new(), chanmux::WaitGroup::new());
    let (reply_tx, mut reply) = chanmux::oneshot();
    let (tx, rx) = mpmc::bounded::<u8>(1);
    let job = group.enter();
    let mut first = || {
        chanmux::select_biased! {
            recv(token) -> _ => "cancelled",
            recv(group) -> _ => "finished",
            recv(tx.closed()) -> _ => "closed",
            recv(reply) -> Ok(text) => text,
            default => "nothing",
        }
    };
    assert_eq!(first(), "nothing");
    reply_tx.send("reply").unwrap();
    assert_eq!(first(), "reply");
    drop(rx);
    assert_eq!([first(), first()], ["closed"; 2]);
    drop(job);
    assert_eq!([first(), first()], ["finished"; 2]);
    token.cancel();
    assert_eq!([first(), first()], ["cancelled"; 2]);
}

#[test]
fn an_untyped_option_may_be_given_a_pointer_to_a_shared_end_in_a_body() {
    let (tx, rx) = chanmux::mpmc::bounded(1);
    let (tx, rx) = (std::rc::Rc::new(tx), std::sync::Arc::new(rx));
    let (mut input, mut output, mut seen) = (None, None, Vec::new());
    for _ in 0..3 {
        select! {
            recv(input) -> Ok(n) => seen.push(n),
            send(output, 7) -> sent => sent.unwrap(),
            default => {
                let (reader, writer) = (rx.clone(), tx.clone());
                input = Some(reader);
                output = Some(writer);
            }
        }
    }
    assert_eq!(seen, [7]);
}
