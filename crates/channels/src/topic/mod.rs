//! A channel whose every subscriber gets every message, and whose subscribers come and go.
//!
//! Messages are numbered, and each subscriber knows the number of its next. Senders take a latch. A
//! subscriber takes it only to move on to the next block, and no message is cloned or dropped under it.

mod cell;
mod log;

use std::sync::Arc;
use std::{error, fmt};

use chanmux_core::Lock;
use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::source::Pace;
use crossbeam_utils::CachePadded;
use log::{Block, Log};

use crate::prefetch::{self, Access};
use crate::tag::Tag;
use crate::{
    Awaitable, Event, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError, Watcher,
};

/// Makes a topic that keeps up to `capacity` messages for its slowest subscriber.
///
/// Each subscriber gets a clone of each message sent after it subscribed, in order. A send never
/// waits. A subscriber that falls further behind gets [`Lagged`], and goes on
/// from the oldest message kept. Having no subscribers is no error: the message is dropped.
///
/// # Panics
///
/// If `capacity` is zero.
///
/// ```
/// use chanmux::{Lagged, prelude::*};
///
/// let (tx, mut early) = chanmux::topic(2);
/// tx.send_all(1..=2).unwrap();
/// let mut late = tx.subscribe();
/// tx.send(3).unwrap();
/// drop(tx);
/// assert_eq!(early.iter().collect::<Vec<_>>(), [Err(Lagged(1)), Ok(2), Ok(3)]);
/// assert_eq!(late.iter().collect::<Vec<_>>(), [Ok(3)]);
/// ```
#[must_use]
#[track_caller]
pub fn topic<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    assert!(capacity != 0, "topic capacity is 0; give 1 or more, since a send never waits");
    let topic = Topic {
        log: Lock::new(Log::new(capacity)).into(),
        capacity,
        version: AtomicU64::new(0),
        changed: Event::new(),
        tag: Tag::new(0),
    };
    let sender = Sender(Arc::new(topic));
    let receiver = sender.subscribe();
    (sender, receiver)
}

/// A subscriber has missed so many messages, since it fell too far behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lagged(pub u64);

impl fmt::Display for Lagged {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the subscriber fell behind and missed {} of the topic's messages", self.0)
    }
}

impl error::Error for Lagged {}

struct Topic<T> {
    log: CachePadded<Lock<Log<T>>>,
    capacity: usize,
    /// The log's end, doubled, plus one once closed. Subscribers read it without the latch.
    version: AtomicU64,
    changed: Event,
    tag: Tag,
}

impl<T> Topic<T> {
    fn change<R>(&self, change: impl FnOnce(&mut Log<T>) -> R) -> R {
        self.log.with(|log| {
            let result = change(log);
            // Ordering: Release pairs with the Acquire in `look`, so the cells are filled.
            self.version.store(2 * log.end() + u64::from(log.is_closed), Release);
            result
        })
    }

    fn is_closed(&self) -> bool {
        self.log.with(|log| log.is_closed)
    }

    fn close(&self) {
        self.change(|log| log.is_closed = true);
        self.changed.emit();
    }
}

/// A sending end. Clone it, or share it by reference. Dropping the last one closes the topic.
pub struct Sender<T>(Arc<Topic<T>>);

opaque_debug!([T] Sender<T>);
shared_output!([T] Sender<T> => T);

impl<T> Sender<T> {
    /// A new subscriber, which gets the messages sent from now on.
    #[must_use]
    pub fn subscribe(&self) -> Receiver<T> {
        let next = self.0.log.with(|log| {
            log.add_receiver(true);
            log.end()
        });
        self.0.tag.count(0, 1);
        Receiver {
            topic: Arc::clone(&self.0),
            next,
            known_end: next,
            missed_at: next,
            is_unsubscribed: false,
            block: None,
        }
    }

    /// How many subscribers there are.
    pub fn receiver_count(&self) -> usize {
        self.0.log.with(|log| log.subscribers)
    }

    /// How many messages it keeps at most.
    pub fn capacity(&self) -> usize {
        self.0.capacity
    }

    /// Whether a sender has closed the topic.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

impl<T> OChannel for Sender<T> {
    type Item = T;

    forward_output!(self => &mut &*self);
}

impl<T> OChannel for &Sender<T> {
    type Item = T;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        // Ordering: Relaxed; `commit` looks again under the latch.
        if self.0.version.load(Relaxed) % 2 == 0 { Ok(()) } else { Err(Miss::Closed) }
    }

    #[inline]
    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        // Afterwards it is the message that was overwritten or that nobody wants, if any.
        let mut message = Some(value);
        let is_closed = self.0.change(|log| {
            if !log.is_closed && log.subscribers != 0 {
                log.push(&mut message);
            }
            log.is_closed
        });
        if is_closed {
            return message.map_or(Ok(()), |value| Err(SendError(value)));
        }
        self.0.changed.emit();
        Ok(())
    }

    fn watch(&mut self, _: &mut Watcher<'_>) {}

    fn reservation_is_void(&mut self) -> bool {
        self.is_closed()
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T> ExclusiveOutput for Sender<T> {}
impl<T> ExclusiveOutput for &Sender<T> {}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.0.log.with(|log| log.senders += 1);
        self.0.tag.count(1, 0);
        Self(Arc::clone(&self.0))
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.0.tag.count(-1, 0);
        if self.0.log.with(|log| {
            log.senders -= 1;
            log.senders == 0
        }) {
            self.0.close();
        }
    }
}

/// A subscriber. It yields `Ok(message)` or `Err(Lagged(missed))`, and ends once the topic is closed
/// and it has read the rest.
///
/// Closing or dropping it ends this subscription alone. A clone has the same messages to come.
pub struct Receiver<T> {
    topic: Arc<Topic<T>>,
    next: u64,
    /// How far it may read, by the last look at the topic. It is final once unsubscribed.
    known_end: u64,
    /// Where it last had to wait.
    missed_at: u64,
    is_unsubscribed: bool,
    /// The block of `next`, once it has been looked up.
    block: Option<Block<T>>,
}

impl_into_iterator!([T] Receiver<T>);
opaque_debug!([T] Receiver<T>);

impl<T> Receiver<T> {
    /// Whether it, or the topic, has been closed. Messages may remain for it.
    pub fn is_closed(&self) -> bool {
        self.is_unsubscribed || self.topic.is_closed()
    }

    /// Succeeds if there is a message to read or to miss.
    #[inline]
    fn look(&mut self) -> Result<usize, Miss> {
        if self.next == self.known_end {
            if self.is_unsubscribed {
                return Err(Miss::Closed);
            }
            // Ordering: Acquire pairs with the Release in `Topic::change`.
            let version = self.topic.version.load(Acquire);
            self.known_end = version / 2;
            if self.next == self.known_end {
                let run = self.next - std::mem::replace(&mut self.missed_at, self.next);
                Pace::suggest_after(run, self.topic.capacity);
                return Err(if version % 2 == 0 { Miss::NotReady } else { Miss::Closed });
            }
        }
        Ok(1)
    }

    /// Passes the next message, which `look` has found, after lending it to `read`.
    #[inline]
    fn pass(&mut self, read: impl FnOnce(&T)) -> Result<(), Lagged> {
        let at = (self.next % Log::<T>::CELLS) as usize;
        if at == 0 || self.block.is_none() {
            self.find_block();
        }
        // It moves on first, since dropping the message may panic.
        let read = |message: &T| (read(message), self.next += 1).0;
        let is_read = self.block.as_ref().is_some_and(|block| block[at].read(read));
        if is_read { Ok(()) } else { Err(self.catch_up()) }
    }

    #[cold]
    fn find_block(&mut self) {
        self.block = self.topic.log.with(|log| {
            log.trim();
            log.block(self.next).cloned()
        });
        // Other subscribers have written these cells' counts, perhaps on other cores.
        let (at, known) = (self.next % Log::<T>::CELLS, self.known_end - self.next);
        let ahead = at as usize..(at + known).min(Log::<T>::CELLS) as usize;
        self.block.iter().for_each(|block| prefetch::batch(&block[ahead.clone()], Access::Write));
    }

    /// Moves on to the oldest message kept.
    #[cold]
    fn catch_up(&mut self) -> Lagged {
        let (oldest, end) = self.topic.log.with(|log| (log.oldest(), log.end()));
        self.known_end = if self.is_unsubscribed { self.known_end } else { end };
        let missed = oldest.min(self.known_end) - self.next;
        (self.next, self.block) = (self.next + missed, None);
        Lagged(missed)
    }

    fn unsubscribe(&mut self) {
        if !std::mem::replace(&mut self.is_unsubscribed, true) {
            self.known_end = self.topic.log.with(|log| {
                log.subscribers -= 1;
                log.end()
            });
        }
    }
}

impl<T: Clone> IChannel for Receiver<T> {
    type Item = Result<T, Lagged>;

    #[inline]
    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.look()?;
        let mut item = Err(Lagged(0));
        if let Err(lagged) = self.pass(|message| item = Ok(message.clone())) {
            item = Err(lagged);
        }
        Ok(item)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            self.topic.tag.source("receive from", "topic").holding(0, Some(self.topic.capacity))
        );
        watcher.when(!self.is_unsubscribed, |watcher| watcher.event(&self.topic.changed));
    }

    fn close(&mut self) {
        self.unsubscribe();
    }
}

impl<T: Clone> ExclusiveInput for Receiver<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.look()
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        self.topic.log.with(|log| {
            log.add_receiver(!self.is_unsubscribed);
            let end = if self.is_unsubscribed { self.known_end } else { log.end() };
            let unread = self.next.max(log.oldest())..end;
            unread.filter_map(|number| log.cell(number)).for_each(cell::Cell::add_unread);
        });
        self.topic.tag.count(0, 1);
        Self { topic: Arc::clone(&self.topic), block: self.block.clone(), ..*self }
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.topic.tag.count(0, -1);
        self.unsubscribe();
        self.topic.log.with(|log| log.receivers -= 1);
        run_despite_panics(|| self.look().map(|_| self.pass(|_| ())).is_ok());
        self.topic.log.with(Log::trim);
    }
}
