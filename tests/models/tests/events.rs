//! Events, and the channels that are built on them.
#![cfg(chanmux_loom)]

use chanmux::events::{Limit, Operation, wait};
use chanmux::{CancellationToken, Event, Handler, Miss, WaitGroup, Watcher, mpmc, prelude::*};
use chanmux_models::{Plain, check, race, with_end};
use loom::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Waits for a condition that `event` announces.
struct Until<'a, F>(&'a Event, F);

impl<F: Fn() -> bool> Operation for Until<'_, F> {
    type Output = ();

    fn attempt(&mut self) -> Result<(), Miss> {
        (self.1)().then_some(()).ok_or(Miss::NotReady)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(self.0);
    }
}

#[test]
fn emit_against_a_subscriber_publishes_data() {
    check(4, || {
        race(
            (Event::new(), Plain::default()),
            &[
                |(event, data)| {
                    event.subscribe(&Handler::new()).wait();
                    assert_eq!(data.get(), 1);
                },
                |(event, data)| {
                    data.bump();
                    event.emit();
                },
            ],
        );
    });
}

#[test]
fn whoever_finds_an_event_set_sees_the_data() {
    check(4, || {
        race(
            (Event::new(), Plain::default()),
            &[
                |(event, data)| {
                    while !event.poll() {
                        loom::thread::yield_now();
                    }
                    assert_eq!(data.get(), 1);
                },
                |(event, data)| {
                    data.bump();
                    event.emit();
                },
            ],
        );
    });
}

#[test]
fn emit_against_reset_is_seen_or_signals_again() {
    check(4, || {
        let event = Event::new();
        event.emit();
        race(
            (event, AtomicU8::new(0)),
            &[
                |(event, news)| {
                    let handler = Handler::new();
                    let subscriber = event.subscribe(&handler);
                    event.reset();
                    if news.load(Relaxed) == 0 {
                        subscriber.wait();
                    }
                },
                |(event, news)| {
                    news.store(1, Relaxed);
                    event.emit();
                },
            ],
        );
    });
}

#[test]
fn emit_against_a_watcher_of_the_signal_itself() {
    check(4, || {
        race(
            Event::new(),
            &[|event| wait(&mut Until(event, || event.poll()), Limit::Never).unwrap(), Event::emit],
        );
    });
}

#[test]
fn cancel_reaches_a_child_made_meanwhile() {
    check(3, || {
        race(
            (CancellationToken::new(), Plain::default()),
            &[
                |(token, data)| {
                    token.child().recv().unwrap();
                    assert_eq!(data.get(), 1);
                },
                |(token, data)| {
                    data.bump();
                    token.cancel();
                },
            ],
        );
    });
}

#[test]
fn wait_group_sees_the_work_of_every_job() {
    check(2, || {
        let group = WaitGroup::new();
        group.add(2);
        race(
            (group, [Plain::default(), Plain::default()]),
            &[
                |(group, data)| {
                    group.wait();
                    assert_eq!(data[0].get() + data[1].get(), 2);
                },
                |(group, data)| {
                    data[0].bump();
                    group.done();
                },
                |(group, data)| {
                    data[1].bump();
                    group.done();
                },
            ],
        );
    });
}

#[test]
fn wait_group_that_is_only_looked_at_sees_the_work() {
    check(2, || {
        let group = WaitGroup::new();
        group.add(1);
        race(
            (group, Plain::default()),
            &[
                |(group, data)| {
                    data.bump();
                    group.done();
                },
                |(group, data)| assert!(group.count() != 0 || data.get() == 1),
            ],
        );
    });
}

#[test]
fn watch_delivers_the_last_value_before_it_ends() {
    check(3, || {
        let (tx, rx) = chanmux::watch(0);
        let sender = loom::thread::spawn(move || tx.send_all([1, 2]).unwrap());
        assert_eq!(rx.into_iter().last(), Some(2));
        sender.join().unwrap();
    });
}

#[test]
fn closed_fires_when_the_receiver_closes() {
    check(3, || {
        let (tx, rx) = mpmc::unbounded::<()>();
        let closer = with_end(rx, |rx| rx.close());
        assert_eq!(tx.closed().recv(), Ok(()));
        closer.join().unwrap();
    });
}

#[test]
fn subscriber_hears_of_a_setting_whichever_emit_reaches_it() {
    check(2, || {
        let (event, handler) = (std::sync::Arc::new(Event::new()), Handler::new());
        let _subscriber = event.subscribe(&handler);
        let emitters = [(); 2].map(|()| with_end(event.clone(), |event| event.emit()));
        handler.wait();
        let _ends = emitters.map(|emitter| emitter.join().unwrap());
    });
}

#[test]
fn default_does_not_fire_while_a_message_moves_between_channels() {
    check(2, || {
        let ((old_tx, old), (new_tx, new)) = (mpmc::bounded(1), mpmc::bounded(1));
        old_tx.send(()).unwrap();
        let mover = with_end((new_tx, old.clone()), |(new_tx, old)| {
            new_tx.send(()).unwrap();
            let _ = old.try_recv();
        });
        chanmux::select_biased! { recv(new) -> _ => {}, recv(old) -> _ => {}, default => panic!() }
        mover.join().unwrap();
    });
}
