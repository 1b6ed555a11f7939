//! Descriptors that are followed on behalf of many readers, at a cost set by those that are ready.
//!
//! | a descriptor is | if                                        | and is reported                |
//! |-----------------|-------------------------------------------|--------------------------------|
//! | steady          | it has an [`Identity`] and one reader,    | whenever it is ready           |
//! |                 | which has no other descriptor             |                                |
//! | armed           | otherwise                                 | once for each subscription     |
//! | polled          | epoll refuses it, or there is no epoll    | once, after asking it alone    |
//!
//! A steady descriptor costs no system call to subscribe again, nor to find drained. One that is closed
//! while a duplicate stays open cannot be taken out of epoll and would report for ever, so a report
//! under an identity that has gone has the whole instance replaced.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.
//!
//! [`Identity`]: super::Identity

use std::collections::BTreeSet;

use super::epoll::Epoll;
use super::identity::LentReport;
use super::probe::{forget, is_ready, throttled};
use super::{Interest, Raw, Wanted};
use crate::pace::Pace;
use crate::watcher::Watcher;

/// Marks the tag under which a steady descriptor reports. Below it are 31 bits of the reader and 32
/// of the identity. The tag of any other is its number.
const STEADY: u64 = 1 << 63;

#[derive(Clone, Copy, Debug, Default)]
struct Steady {
    /// Zero if the reader has no steady descriptor.
    identity: u64,
    fd: Raw,
    is_reported: bool,
    /// The round in which it last used a report.
    served_in: u32,
}

impl Steady {
    /// Out of line, so that a reader with no descriptor keeps nothing across its attempt.
    #[inline(never)]
    fn attempt<R>(&mut self, round: u32, attempt: impl FnOnce() -> R) -> R {
        let lent = LentReport::new(self.identity, self.is_reported);
        let result = attempt();
        if lent.was_taken() && std::mem::take(&mut self.is_reported) {
            self.served_in = round;
        }
        result
    }
}

/// Follows descriptors for readers that are known by numbers, as a set does for its members.
///
/// A reader may be reported for nothing. Descriptors go to epoll. Those that it refuses, such as
/// regular files, and all on other systems, are named to the wait and asked one by one.
#[derive(Debug, Default)]
pub struct Poller {
    epoll: Option<Epoll>,
    by_reader: BTreeSet<(u64, Wanted)>,
    /// Those of them that will report: in epoll, and outside it.
    armed: BTreeSet<(Wanted, u64)>,
    polled: BTreeSet<(Wanted, u64)>,
    /// By reader. Only a set gives identities, and its readers' numbers are small.
    steady: Vec<Steady>,
    /// How often it has been asked for what is ready.
    round: u32,
    /// Whether epoll had reports in the last.
    had_reports: bool,
}

/// The first reader of `fd` that waits for `interest` or a later one.
#[inline]
fn first_of(armed: &BTreeSet<(Wanted, u64)>, fd: Raw, interest: Interest) -> Option<(Wanted, u64)> {
    armed.range(((fd, interest), 0)..).next().copied().filter(|first| first.0.0 == fd)
}

#[inline]
fn steady_of(steady: &mut [Steady], reader: u64) -> Option<&mut Steady> {
    steady.get_mut(usize::try_from(reader).ok()?).filter(|steady| steady.identity != 0)
}

impl Poller {
    /// Makes `wanted`, which is sorted, all that `reader` waits for. `identity` is that of one of
    /// them, or zero.
    ///
    /// Returns whether [`watch`](Self::watch) now names something else.
    #[inline]
    pub(crate) fn subscribe(&mut self, reader: u64, wanted: &[Wanted], identity: u64) -> bool {
        let identity = if wanted.len() == 1 && reader < 1 << 31 { identity } else { 0 };
        match steady_of(&mut self.steady, reader) {
            Some(it) if it.identity == identity && it.fd == wanted[0].0 => return false,
            Some(steady) => steady.identity = 0,
            None => {}
        }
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
        wanted.iter().fold(has_changed, |any, &wanted| self.add_one(reader, wanted, identity) | any)
    }

    /// Forgets `reader`. Returns whether [`watch`](Self::watch) now names something else.
    #[inline]
    pub fn unsubscribe(&mut self, reader: u64) -> bool {
        let has_changed = self.subscribe(reader, &[], 0);
        if self.by_reader.is_empty() {
            self.steady = Vec::new();
        }
        has_changed
    }

    #[inline]
    fn add_one(&mut self, reader: u64, wanted @ (fd, interest): Wanted, identity: u64) -> bool {
        forget(wanted);
        let is_new = self.by_reader.insert((reader, wanted));
        self.armed.remove(&(wanted, reader));
        let others = [Interest::Read, Interest::Write].map(|it| first_of(&self.armed, fd, it));
        let flags = others.iter().flatten().fold(interest.flags(), |all, it| all | it.0.1.flags());
        let is_steady = identity != 0 && others[0].is_none();
        let tag =
            if is_steady { STEADY | reader << 32 | (identity & 0xffff_ffff) } else { fd as _ };
        // Always, since the number may by now stand for another file.
        let arm = |epoll: &Epoll| epoll.arm(fd, (flags, !is_steady), tag, is_new).is_ok();
        if !self.epoll.as_ref().is_some_and(arm) {
            return self.polled.insert((wanted, reader));
        }
        self.armed.insert((wanted, reader));
        if is_steady {
            self.steady.resize(self.steady.len().max(reader as usize + 1), Steady::default());
            let served_in = self.round.wrapping_sub(1);
            self.steady[reader as usize] = Steady { identity, fd, is_reported: false, served_in };
        }
        false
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

    /// Whether `reader` has used its report, so that it is fair to ask anew before its next turn.
    #[inline]
    #[must_use]
    pub fn has_served(&self, reader: u64) -> bool {
        self.steady
            .get(reader as usize)
            .is_some_and(|it| it.identity != 0 && it.served_in == self.round)
    }

    /// Runs `attempt` for `reader`, whose steady descriptor counts as not ready unless it is reported.
    #[inline(always)]
    pub fn attempt<R>(&mut self, reader: u64, attempt: impl FnOnce() -> R) -> R {
        match steady_of(&mut self.steady, reader) {
            Some(steady) => steady.attempt(self.round, attempt),
            None => attempt(),
        }
    }

    /// Gives `found` readers that have a descriptor ready or in error, without waiting.
    ///
    /// Returns `true` if there may be more.
    #[inline]
    pub fn take_ready(&mut self, mut found: impl FnMut(u64)) -> bool {
        self.round = self.round.wrapping_add(1);
        let Self { epoll, armed, polled, steady, had_reports, .. } = self;
        let (mut has_more, mut has_stale_entry) = (false, false);
        let mut report = |reader, tag: Option<u64>| {
            match (steady_of(steady, reader), tag) {
                (Some(it), Some(tag)) if it.identity as u32 == tag as u32 => it.is_reported = true,
                (_, Some(_)) => return false,
                (steady, None) => steady.into_iter().for_each(|steady| steady.identity = 0),
            }
            found(reader);
            true
        };
        let mut report_tag = |tag: u64| {
            if tag & STEADY != 0 {
                has_stale_entry |= !report((tag & !STEADY) >> 32, Some(tag));
                return;
            }
            while let Some(entry) = first_of(armed, tag as Raw, Interest::Read) {
                armed.remove(&entry);
                forget(entry.0);
                report(entry.1, None);
            }
        };
        let failed = epoll.take_if(|epoll| {
            let ask = || epoll.take_reports(&mut report_tag, &mut has_more);
            let reported = throttled((epoll.raw(), Interest::Read), ask);
            let has_reports = matches!(reported, Ok(true));
            if std::mem::replace(had_reports, has_reports) && !has_reports {
                // A spin would not see the next, and a yield keeps this thread on its peer's core.
                Pace::Subscribe.suggest();
            }
            reported.is_err()
        });
        if failed.is_some() {
            polled.append(armed);
        } else if has_stale_entry {
            *epoll = None;
            std::mem::take(armed).into_iter().for_each(|(_, reader)| _ = report(reader, None));
        }
        polled.retain(|&(wanted, reader)| {
            matches!(is_ready(wanted), Ok(false)) || !report(reader, None)
        });
        has_more
    }

    /// Names what a wait has to sleep on for all the readers.
    #[inline]
    pub fn watch(&self, watcher: &mut Watcher<'_>) {
        self.epoll.iter().for_each(|epoll| watcher.raw_descriptor((epoll.raw(), Interest::Read)));
        self.polled.iter().for_each(|&(wanted, _)| watcher.raw_descriptor(wanted));
    }
}
