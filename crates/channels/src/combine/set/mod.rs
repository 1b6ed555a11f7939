//! A set of inputs that changes at run time.
//!
//! Each member is in one of three conditions:
//!
//! | condition | where                          | looked at                                     |
//! |-----------|--------------------------------|-----------------------------------------------|
//! | queued    | `queue`                        | in turn                                       |
//! | idle      | subscribed by its own observer | once that, a deadline or the poller queues it |
//! | direct    | `direct`                       | at every miss, and now and then when busy     |
//!
//! A member is direct while an observer is not enough for it, because its sources need the wait
//! itself: to be claimed by a peer, to wake tasks that have stalled, or to get its turn at a channel
//! where others keep coming first. The poller is asked whenever the direct members are.

mod ready;
mod turns;

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::sys::{PlainAtomicU64, now};
use chanmux_events::source::{Attempt, Observer, Pace, Poller, Registration};
use chanmux_events::{Miss, Watcher};
use ready::ReadyMembers;
use turns::Turns;

use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, IChannel, RecvError};

/// Turns that other members get between two rounds of the direct ones, beyond one each.
const DIRECT_PERIOD: usize = 32;
/// How often in a row others may get to a member's message first before it becomes direct.
const MOST_LOSSES: u8 = 16;
/// An empty set keeps room for so many members.
const KEPT: usize = 256;

/// Names a member of a [`ChannelSet`]. No key is given out twice, by any set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    serial: u64,
    index: usize,
}

struct SetMember<C> {
    channel: C,
    key: Key,
    observer: AssertUnwindSafe<Arc<dyn Observer>>,
    waker: Waker,
    registration: Registration,
    deadline: Option<Instant>,
    is_queued: bool,
    is_direct: bool,
    stays_direct: bool,
    has_future: bool,
    /// `get_mut` has given it out, and may again.
    is_lent: bool,
    losses: u8,
}

impl<C> SetMember<C> {
    fn enqueue(&mut self, queue: &mut Turns) {
        if !std::mem::replace(&mut self.is_queued, true) {
            queue.in_order().push_back(self.key);
        }
    }
}

/// An owned set of input channels that gains and loses members at run time.
///
/// It yields `(key, Ok(message))`. When a member ends, the set drops it and yields
/// `(key, Err(RecvError))` once. Ready members take turns. The set reports that it is closed
/// whenever it has no members, and opens again with the next [`insert`](Self::insert).
///
/// A wait costs in proportion to the members that are ready, plus those that contain a
/// zero-capacity channel or, outside Linux, a descriptor. To mix kinds of channel, [box](IChannel::boxed) them.
///
/// ```
/// use chanmux::{ChannelSet, RecvError, prelude::*};
///
/// let mut set = ChannelSet::new();
/// let (mut tx, rx) = chanmux::channel(1);
/// let key = set.insert(rx);
/// tx.send("hello").unwrap();
/// drop(tx);
/// assert_eq!(set.iter().collect::<Vec<_>>(), [(key, Ok("hello")), (key, Err(RecvError))]);
/// assert!(set.is_empty());
/// ```
pub struct ChannelSet<C: IChannel> {
    members: Vec<Option<SetMember<C>>>,
    vacant: Vec<usize>,
    queue: Turns,
    direct: BTreeSet<Key>,
    /// At least 1. Only a round raises it, so a growing queue cannot put the next round off.
    turns_until_direct: usize,
    deadlines: BTreeSet<(Instant, Key)>,
    ready: ReadyMembers,
    /// Follows the members' descriptors, under their indices.
    poller: Poller,
    /// How many members waited for a foreign future when they were last subscribed.
    futures: usize,
    /// The member that a peer has committed to.
    first: Option<Key>,
    /// Direct members that ended while a wait named them. It must leave their other channels before they
    /// are dropped, or its entry there would use up someone else's wake-up.
    departed: Vec<C>,
    stash: Stash<(Key, Result<C::Item, RecvError>)>,
}

impl_into_iterator!([C: IChannel] ChannelSet<C>);
opaque_debug!([C: IChannel] ChannelSet<C>);

fn find<C>(members: &mut [Option<SetMember<C>>], key: Key) -> Option<&mut SetMember<C>> {
    members.get_mut(key.index)?.as_mut().filter(|member| member.key == key)
}

impl<C: IChannel> ChannelSet<C> {
    /// Makes an empty set.
    #[must_use]
    pub fn new() -> Self {
        Self {
            members: Vec::new(),
            vacant: Vec::new(),
            queue: Turns::default(),
            direct: BTreeSet::new(),
            turns_until_direct: usize::MAX,
            deadlines: BTreeSet::new(),
            ready: ReadyMembers::default(),
            poller: Poller::default(),
            futures: 0,
            first: None,
            departed: Vec::new(),
            stash: Stash::EMPTY,
        }
    }

    /// Adds a member, and returns the key under which its messages will come.
    pub fn insert(&mut self, channel: C) -> Key {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.members.push(None);
            self.members.len() - 1
        });
        static NEXT_SERIAL: PlainAtomicU64 = PlainAtomicU64::new(0);
        // Ordering: Relaxed; only the number matters.
        let key = Key { serial: NEXT_SERIAL.fetch_add(1, Relaxed), index };
        let observer = self.ready.observer(index);
        self.members[index] = Some(SetMember {
            channel,
            key,
            waker: Arc::clone(&observer).into(),
            observer: AssertUnwindSafe(observer),
            registration: Registration::stream(),
            deadline: None,
            is_queued: false,
            is_direct: false,
            stays_direct: false,
            has_future: false,
            is_lent: false,
            losses: 0,
        });
        self.enqueue(key);
        key
    }

    /// Takes a member out, with the messages still in it.
    pub fn remove(&mut self, key: Key) -> Option<C> {
        if self.unsubscribe(key)?.is_direct {
            self.direct.remove(&key);
        }
        let member = self.members[key.index].take()?;
        self.vacant.push(key.index);
        self.poller.unsubscribe(key.index as u64);
        self.futures -= usize::from(member.has_future);
        // Keys of removed members are skipped when their turn comes. Unread, they must not pile up.
        if self.queue.len() > 2 * self.len() {
            self.queue.in_order().retain(|&key| find(&mut self.members, key).is_some());
        }
        if self.is_empty() && self.members.len() > KEPT {
            (self.members, self.vacant, self.queue) = Default::default();
            self.ready.clear();
        }
        Some(member.channel)
    }

    /// The member under `key`.
    pub fn get(&self, key: Key) -> Option<&C> {
        let member = self.members.get(key.index)?.as_ref()?;
        (member.key == key).then_some(&member.channel)
    }

    /// The member under `key`, to read, reset or replace. The set takes a fresh look at it after.
    pub fn get_mut(&mut self, key: Key) -> Option<&mut C> {
        self.enqueue(key);
        if !std::mem::replace(&mut self.unsubscribe(key)?.is_lent, true) {
            self.poller.unsubscribe(key.index as u64);
        }
        Some(&mut find(&mut self.members, key)?.channel)
    }

    /// The keys of all members, in no particular order. The set may be changed while they are used.
    #[must_use]
    pub fn keys(&self) -> Vec<Key> {
        self.members.iter().flatten().map(|member| member.key).collect()
    }

    /// Whether `key` names a member.
    pub fn contains(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    /// How many members there are.
    pub fn len(&self) -> usize {
        self.members.len() - self.vacant.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn unsubscribe(&mut self, key: Key) -> Option<&mut SetMember<C>> {
        let member = find(&mut self.members, key)?;
        member.registration.leave(|watcher| member.channel.watch(watcher));
        if let Some(deadline) = member.deadline.take() {
            self.deadlines.remove(&(deadline, key));
        }
        Some(member)
    }

    /// Whether some members become ready without being marked: the direct ones, and the poller's.
    #[inline]
    fn has_to_ask(&self) -> bool {
        !self.direct.is_empty() || !self.poller.is_empty()
    }

    fn enqueue(&mut self, key: Key) {
        find(&mut self.members, key).into_iter().for_each(|it| it.enqueue(&mut self.queue));
    }

    /// Queues the members that have been woken or whose deadline has come.
    #[inline]
    fn gather(&mut self) {
        if self.ready.has_news() {
            self.ready.drain(|index| {
                self.members[index].iter_mut().for_each(|member| member.enqueue(&mut self.queue));
            });
        }
        while let Some(&(_, key)) = self.deadlines.first().filter(|first| first.0 <= now()) {
            self.unsubscribe(key);
            self.enqueue(key);
        }
    }

    /// Returns `true` if the poller may have more.
    fn enqueue_direct(&mut self) -> bool {
        self.turns_until_direct = usize::MAX;
        let direct = std::mem::take(&mut self.direct);
        direct.iter().for_each(|&key| self.enqueue(key));
        self.direct = direct;
        !self.poller.is_empty()
            && self.poller.take_ready(|index| {
                self.members[index as usize].iter_mut().for_each(|it| it.enqueue(&mut self.queue));
            })
    }

    /// Attempts one member, and subscribes to it if it is not ready.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_member(&mut self, key: Key) -> Result<Result<C::Item, RecvError>, Miss> {
        let member = find(&mut self.members, key).ok_or(Miss::NotReady)?;
        let attempt = self.poller.attempt(key.index as u64, || member.channel.attempt_recv());
        if member.losses != 0 && !matches!(attempt, Err(Miss::NotReady)) {
            member.losses = 0;
        }
        match attempt {
            Ok(item) => {
                if member.is_direct && !member.stays_direct && !Attempt::is_subscribed() {
                    member.is_direct = false;
                    self.direct.remove(&key);
                }
                Ok(Ok(item))
            }
            Err(Miss::Closed | Miss::Spent) => {
                let is_subscribed = member.is_direct && Attempt::is_subscribed();
                let ended = self.remove(key);
                self.departed.extend(ended.filter(|_| is_subscribed));
                Ok(Err(RecvError))
            }
            Err(Miss::NotReady) if !member.is_direct => Err(self.subscribe(key)),
            // Only the wait can take up an invitation, and it names only the direct members.
            Err(Miss::Retry) if !member.is_direct && Pace::peek() == Pace::Invite => {
                Err(self.subscribe(key).max(Miss::Retry))
            }
            Err(miss) => Err(miss),
        }
    }

    /// Returns `NotReady` if the member may now be left alone.
    #[inline(never)]
    fn subscribe(&mut self, key: Key) -> Miss {
        let Some(member) = find(&mut self.members, key) else { return Miss::NotReady };
        let watch = |watcher: &mut Watcher<'_>| member.channel.watch(watcher);
        let poller = (&mut self.poller, key.index as u64, member.is_lent);
        let found = member.registration.observe(&member.observer, &member.waker, poller, watch);
        self.futures -= usize::from(std::mem::replace(&mut member.has_future, found.has_future));
        self.futures += usize::from(found.has_future);
        member.losses += u8::from(found.joined_a_line);
        if found.needs_the_wait || member.losses > MOST_LOSSES {
            (member.is_direct, member.stays_direct) = (true, found.always_will);
            self.direct.insert(key);
            self.poller.unsubscribe(key.index as u64);
            self.unsubscribe(key);
            return Miss::NotReady;
        }
        if let Some(old) = std::mem::replace(&mut member.deadline, found.deadline) {
            self.deadlines.remove(&(old, key));
        }
        self.deadlines.extend(found.deadline.map(|deadline| (deadline, key)));
        if found.is_unsettled { Miss::Retry } else { Miss::NotReady }
    }

    /// Lists the set and a few of its members, since this is done before each sleep.
    #[cfg(feature = "diagnostics")]
    fn describe(&mut self, watcher: &mut Watcher<'_>) {
        let source = chanmux_core::diagnostics::Source::new("receive from", "ChannelSet", self);
        watcher.describe(|| source.holding(self.len(), None));
        self.members.iter_mut().take(64).flatten().take(8).for_each(|it| it.channel.watch(watcher));
    }

    /// Gives each queued member one turn, until one has news.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_turns(&mut self) -> Result<(Key, Result<C::Item, RecvError>), Miss> {
        let (mut best, mut kept) = (Miss::NotReady, 0);
        while let Some(key) = self.queue.first().filter(|_| kept < self.queue.len()) {
            if self.poller.has_served(key.index as u64) {
                // Those who became ready during the last round go before those who had a turn in it.
                let queued = self.queue.len();
                self.enqueue_direct();
                self.queue.in_order().rotate_left(queued);
                continue;
            }
            // It goes to the back before its turn, so that a panic leaves it queued.
            self.queue.pass();
            match self.attempt_member(key) {
                Ok(news) => return Ok((key, news)),
                Err(Miss::Retry) => (best, kept) = (Miss::Retry, kept + 1),
                Err(_) => {
                    self.queue.in_order().pop_back();
                    if let Some(member) = find(&mut self.members, key) {
                        member.is_queued = false;
                    }
                }
            }
        }
        Err(best)
    }

    #[cold]
    fn attempt_first(&mut self, key: Key) -> Result<(Key, Result<C::Item, RecvError>), Miss> {
        self.first = None;
        self.attempt_member(key).map(|news| (key, news))
    }
}

impl<C: IChannel> IChannel for ChannelSet<C> {
    type Item = (Key, Result<C::Item, RecvError>);

    #[inline]
    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        // `take` would store even when there is nothing, and the member's fence waits for each store.
        if let Some(item) = self.stash.0.take_if(|_| true) {
            return Ok(item);
        } else if self.is_empty() {
            return Err(Miss::Closed);
        }
        if let Some(Ok(news)) = self.first.map(|key| self.attempt_first(key)) {
            return Ok(news);
        }
        self.gather();
        if self.has_to_ask() {
            let most = DIRECT_PERIOD + self.direct.len() + self.queue.len();
            self.turns_until_direct = most.min(self.turns_until_direct - 1);
            if self.turns_until_direct == 0 {
                self.enqueue_direct();
            }
        }
        // Whether the poller has more, once it has been asked. A loop inlines the turns only once.
        let mut has_more = None;
        loop {
            let miss = match self.take_turns() {
                Ok(news) => return Ok(news),
                Err(miss) => miss,
            };
            match has_more {
                Some(true) => return Err(Miss::Retry),
                Some(false) => return Err(miss),
                None if miss == Miss::Retry => return Err(miss),
                None if !self.has_to_ask() => return Err(miss),
                None => has_more = Some(self.enqueue_direct()),
            }
        }
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        #[cfg(feature = "diagnostics")]
        if watcher.is_for_a_report() {
            return self.describe(watcher);
        }
        watcher.event(self.ready.changed());
        if let Some(&(deadline, _)) = self.deadlines.first() {
            watcher.deadline(deadline);
        }
        self.poller.watch(watcher);
        if self.futures != 0 {
            watcher.foreign_future();
        }
        for &key in &self.direct {
            let Some(member) = find(&mut self.members, key) else { continue };
            if watcher.member(|watcher| member.channel.watch(watcher)) {
                self.first = Some(key);
            }
        }
        self.departed.retain_mut(|ended| !watcher.forget(|watcher| ended.watch(watcher)));
    }

    fn close(&mut self) {
        for index in 0..self.members.len() {
            let key = self.members[index].as_ref().map(|member| member.key);
            if let Some(channel) = key.and_then(|key| self.get_mut(key)) {
                channel.close();
            }
        }
    }
}

impl<C: ExclusiveInput> ExclusiveInput for ChannelSet<C> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<C: IChannel + Awaitable> Awaitable for ChannelSet<C> {}

impl<C: IChannel> Default for ChannelSet<C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: IChannel> Extend<C> for ChannelSet<C> {
    fn extend<I: IntoIterator<Item = C>>(&mut self, channels: I) {
        channels.into_iter().for_each(|channel| _ = self.insert(channel));
    }
}

impl<C: IChannel> FromIterator<C> for ChannelSet<C> {
    fn from_iter<I: IntoIterator<Item = C>>(channels: I) -> Self {
        let mut set = Self::new();
        set.extend(channels);
        set
    }
}

impl<C: IChannel> Drop for ChannelSet<C> {
    fn drop(&mut self) {
        for member in self.members.iter_mut().flatten() {
            member.registration.leave(|watcher| member.channel.watch(watcher));
        }
    }
}
