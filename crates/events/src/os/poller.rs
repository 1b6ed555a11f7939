//! Descriptors that are followed on behalf of many readers, at a cost set by those that are ready.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.

use std::collections::BTreeSet;

use super::epoll::Epoll;
use super::probe::{forget, is_ready, throttled};
use super::{Interest, Raw, Wanted};
use crate::watcher::Watcher;

/// Follows descriptors for readers that are known by numbers, as a set does for its members.
///
/// A reader is reported once for each time that it is subscribed, perhaps for nothing. Descriptors
/// go to epoll. Those that it refuses, such as regular files, and all on other systems, are named
/// to the wait and asked one by one.
#[derive(Debug, Default)]
pub struct Poller {
    epoll: Option<Epoll>,
    by_reader: BTreeSet<(u64, Wanted)>,
    /// Those of them that have not reported yet: in epoll, and outside it.
    armed: BTreeSet<(Wanted, u64)>,
    polled: BTreeSet<(Wanted, u64)>,
}

/// The first reader of `fd` that waits for `interest` or a later one.
#[inline]
fn first_of(armed: &BTreeSet<(Wanted, u64)>, fd: Raw, interest: Interest) -> Option<(Wanted, u64)> {
    armed.range(((fd, interest), 0)..).next().copied().filter(|first| first.0.0 == fd)
}

impl Poller {
    /// Makes `wanted`, which is sorted, all that `reader` waits for.
    ///
    /// Returns whether [`watch`](Self::watch) now names something else.
    #[inline]
    pub(crate) fn subscribe(&mut self, reader: u64, wanted: &[Wanted]) -> bool {
        let (mut has_changed, mut from) = (false, (reader, (Raw::MIN, Interest::Read)));
        while let Some(&old) = self
            .by_reader
            .range(from..)
            .find(|old| old.0 != reader || wanted.binary_search(&old.1).is_err())
        {
            if old.0 != reader {
                break;
            }
            has_changed |= self.drop_one(old);
            from = old;
        }
        if !wanted.is_empty() && self.epoll.is_none() {
            self.epoll = Epoll::open().ok();
            has_changed = true;
        }
        for &(fd, interest) in wanted {
            let entry = ((fd, interest), reader);
            let is_new = self.by_reader.insert((reader, (fd, interest)));
            let others = [Interest::Read, Interest::Write].map(|it| first_of(&self.armed, fd, it));
            let flags =
                others.iter().flatten().fold(interest.flags(), |all, it| all | it.0.1.flags());
            // Always, since the number may by now stand for another file.
            if self.epoll.as_ref().is_some_and(|epoll| epoll.arm(fd, flags, is_new).is_ok()) {
                self.armed.insert(entry);
            } else {
                has_changed |= self.polled.insert(entry);
            }
            forget((fd, interest));
        }
        has_changed
    }

    /// Forgets `reader`. Returns whether [`watch`](Self::watch) now names something else.
    #[inline]
    pub fn unsubscribe(&mut self, reader: u64) -> bool {
        self.subscribe(reader, &[])
    }

    #[inline]
    fn drop_one(&mut self, (reader, wanted): (u64, Wanted)) -> bool {
        self.by_reader.remove(&(reader, wanted));
        self.armed.remove(&(wanted, reader));
        if first_of(&self.armed, wanted.0, Interest::Read).is_none() {
            self.epoll.iter().for_each(|epoll| epoll.remove(wanted.0));
        }
        self.polled.remove(&(wanted, reader))
    }

    /// Whether it follows nothing.
    #[inline]
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.by_reader.is_empty() && self.epoll.is_none()
    }

    /// Gives `found` each reader that has a descriptor ready or in error, without waiting.
    #[inline]
    pub fn take_ready(&mut self, mut found: impl FnMut(u64)) {
        let Self { epoll, armed, polled, .. } = self;
        let mut report = |fd| {
            while let Some(entry) = first_of(armed, fd, Interest::Read) {
                armed.remove(&entry);
                forget(entry.0);
                found(entry.1);
            }
        };
        let failed = epoll.take_if(|epoll| {
            throttled((epoll.raw(), Interest::Read), || epoll.take_reports(&mut report)).is_err()
        });
        if failed.is_some() {
            polled.append(armed);
        }
        polled.retain(|&(wanted, reader)| {
            let is_idle = matches!(is_ready(wanted), Ok(false));
            if !is_idle {
                found(reader);
            }
            is_idle
        });
    }

    /// Names what a wait has to sleep on for all the readers.
    #[inline]
    pub fn watch(&self, watcher: &mut Watcher<'_>) {
        self.epoll.iter().for_each(|epoll| watcher.raw_descriptor((epoll.raw(), Interest::Read)));
        self.polled.iter().for_each(|&(wanted, _)| watcher.raw_descriptor(wanted));
    }
}
