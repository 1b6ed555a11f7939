//! A channel whose every subscriber gets every message, and whose subscribers come and go.
//!
//! Messages are numbered, and each subscriber knows the number of its next. Each message counts the
//! subscribers that have yet to pass it. No message is cloned or dropped under the latch.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{error, fmt};

use chanmux_core::Lock;
use chanmux_core::sys::atomic::AtomicU64;
use chanmux_core::sys::atomic::Ordering::Relaxed;
use chanmux_core::unwind::run_despite_panics;

use crate::tag::Tag;
use crate::{
    Awaitable, Event, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError, Watcher,
};

/// Makes a topic that keeps up to `capacity` messages for its slowest subscriber.
///
/// Each subscriber gets a clone of each message sent after it subscribed, in order. A send never
/// waits, and allocates once. A subscriber that falls further behind gets [`Lagged`], and goes on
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
    let log = Log { kept: VecDeque::new(), first: 0, senders: 1, subscribers: 0, is_closed: false };
    let topic = Topic {
        log: Lock::new(log),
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
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the subscriber fell behind and missed {} of the topic's messages", self.0)
    }
}

impl error::Error for Lagged {}

struct Kept<T> {
    /// `None` once all have passed it. A closed subscriber may still need older ones.
    message: Option<Arc<T>>,
    unread: usize,
}

struct Log<T> {
    kept: VecDeque<Kept<T>>,
    /// The number of the oldest in `kept`.
    first: u64,
    senders: usize,
    subscribers: usize,
    is_closed: bool,
}

impl<T> Log<T> {
    /// So much room is kept when a backlog has gone.
    const USUAL: usize = 256;

    fn end(&self) -> u64 {
        self.first + self.kept.len() as u64
    }

    /// Passes the message with `number` for one subscriber, or says how many have gone before the first.
    fn pass(&mut self, number: u64) -> Result<Arc<T>, Lagged> {
        let at = number.checked_sub(self.first).ok_or_else(|| Lagged(self.first - number))?;
        let kept = &mut self.kept[at as usize];
        kept.unread -= 1;
        let message = if kept.unread == 0 { kept.message.take() } else { kept.message.clone() };
        while self.kept.front().is_some_and(|oldest| oldest.unread == 0) {
            self.pop_oldest();
        }
        if self.kept.capacity() > 4 * Self::USUAL.max(self.kept.len()) {
            self.kept.shrink_to(self.kept.capacity() / 2);
        }
        Ok(message.expect("a message is kept until all have passed it"))
    }

    fn pop_oldest(&mut self) -> Option<Arc<T>> {
        self.first += 1;
        self.kept.pop_front()?.message
    }
}

struct Topic<T> {
    log: Lock<Log<T>>,
    capacity: usize,
    /// The log's end, doubled, plus one once closed. It saves an idle subscriber the latch.
    version: AtomicU64,
    changed: Event,
    tag: Tag,
}

impl<T> Topic<T> {
    fn change<R>(&self, change: impl FnOnce(&mut Log<T>) -> R) -> R {
        self.log.with(|log| {
            let result = change(log);
            // Ordering: Relaxed; the barrier in `emit` pairs with a waiter's, and a subscriber that
            // finds news takes the latch.
            self.version.store(2 * log.end() + u64::from(log.is_closed), Relaxed);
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
            log.subscribers += 1;
            log.end()
        });
        self.0.tag.count(0, 1);
        Receiver { topic: Arc::clone(&self.0), next, end: None, taken: None }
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

    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        let mut message = Some(Arc::new(value));
        let (is_closed, _overwritten) = self.0.change(|log| {
            let is_wanted = !log.is_closed && log.subscribers != 0;
            let oldest = (is_wanted && log.kept.len() == self.0.capacity).then(|| log.pop_oldest());
            if is_wanted {
                log.kept.push_back(Kept { message: message.take(), unread: log.subscribers });
            }
            (log.is_closed, oldest)
        });
        let Some(unsent) = message else {
            self.0.changed.emit();
            return Ok(());
        };
        Arc::into_inner(unsent).filter(|_| is_closed).map_or(Ok(()), |value| Err(SendError(value)))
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
    /// The log's end when this subscriber was closed.
    end: Option<u64>,
    /// What it has passed and not yet yielded, which a clone that panics leaves here.
    taken: Option<Result<Arc<T>, Lagged>>,
}

impl_into_iterator!([T] Receiver<T>);
opaque_debug!([T] Receiver<T>);

impl<T> Receiver<T> {
    /// Whether it, or the topic, has been closed. Messages may remain for it.
    pub fn is_closed(&self) -> bool {
        self.end.is_some() || self.topic.is_closed()
    }

    fn take_next(&mut self) -> Result<Result<Arc<T>, Lagged>, Miss> {
        // Ordering: Relaxed; see `Topic::change`.
        if self.end.is_none() && self.topic.version.load(Relaxed) <= 2 * self.next {
            return Err(Miss::NotReady);
        }
        self.topic.log.with(|log| {
            let left = self.end.unwrap_or(log.end()) - self.next;
            if left == 0 {
                return Err(Miss::Closed);
            }
            let taken = log.pass(self.next).map_err(|Lagged(missed)| Lagged(missed.min(left)));
            self.next += taken.as_ref().map_or_else(|lagged| lagged.0, |_| 1);
            Ok(taken)
        })
    }

    fn unsubscribe(&mut self) {
        self.end.get_or_insert_with(|| {
            self.topic.log.with(|log| {
                log.subscribers -= 1;
                log.end()
            })
        });
    }
}

impl<T: Clone> IChannel for Receiver<T> {
    type Item = Result<T, Lagged>;

    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.attempt_ready()?;
        let item = self.taken.as_ref().map(|taken| taken.as_deref().cloned().map_err(|it| *it));
        self.taken = None;
        item.ok_or(Miss::Retry)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            self.topic.tag.source("receive from", "topic").holding(0, Some(self.topic.capacity))
        );
        watcher.when(self.end.is_none(), |watcher| watcher.event(&self.topic.changed));
    }

    fn close(&mut self) {
        self.unsubscribe();
    }
}

impl<T: Clone> ExclusiveInput for Receiver<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        if self.taken.is_none() {
            self.taken = Some(self.take_next()?);
        }
        Ok(1)
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        self.topic.log.with(|log| {
            let [from, to] = [self.next, self.end.unwrap_or(log.end())]
                .map(|number| number.saturating_sub(log.first) as usize);
            log.kept.range_mut(from..to).for_each(|kept| kept.unread += 1);
            log.subscribers += usize::from(self.end.is_none());
        });
        self.topic.tag.count(0, 1);
        Self { topic: Arc::clone(&self.topic), taken: self.taken.clone(), ..*self }
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.topic.tag.count(0, -1);
        self.unsubscribe();
        run_despite_panics(|| self.taken.take().is_some() || self.take_next().is_ok());
    }
}
