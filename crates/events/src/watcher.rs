//! The visitor through which an operation names what it waits for.

use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

#[cfg(feature = "diagnostics")]
use chanmux_core::diagnostics::Source;
use chanmux_core::unwind::discard;
use chanmux_core::{WaitQueue, WakeSlot};

use crate::event::Event;
use crate::os::{Descriptor, Identity, Interest, Wanted, forget_throttle, raw};
use crate::outcome::earlier;
use crate::shared::THREADS;
use crate::signal::Watchable;
use crate::state::{Subscription, WaitState};
use crate::waiter::{Observer, Waiter};

/// What a pass over an operation's sources does with each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Subscribe,
    /// Tells zero-capacity peers of a wait that is about to sleep.
    Announce,
    /// Offers a task that is in no queue to a zero-capacity sender that waits for a call.
    Meet,
    /// Looks for the source at which a peer has paired with the wait.
    Locate,
    Leave,
    /// Adds up the versions, for a call that is about to give up.
    Inspect,
    /// Lists the sources for a report.
    #[cfg(feature = "diagnostics")]
    Describe,
}

/// What the operation wants of the sources being named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Turn,
    /// To hear of every change, for a wait that is stuck until they are ready.
    Readiness,
    /// To hear of every change.
    News,
    /// The same, although it has no use for them being ready.
    MutedNews,
    Nothing,
}

/// What a pass found out.
#[derive(Debug)]
pub(crate) struct Findings {
    /// A subscription is new or a source has changed, so another attempt is due before a sleep.
    pub(crate) is_unsettled: bool,
    pub(crate) deadline: Option<Instant>,
    pub(crate) has_descriptor: bool,
    /// That of a descriptor, or zero.
    pub(crate) identity: u64,
    pub(crate) has_pairing: bool,
    pub(crate) has_future: bool,
    pub(crate) joined_a_line: bool,
    /// An announcement had someone to wake.
    pub(crate) has_peer: bool,
    /// The least advanced rescue that is under way.
    pub(crate) rescue: Option<u32>,
    pub(crate) sources: usize,
    pub(crate) version: u64,
    /// How many queues have been named, or how often the paired one has.
    pub(crate) named: usize,
}

impl Findings {
    const NONE: Self = Self {
        is_unsettled: false,
        deadline: None,
        has_descriptor: false,
        identity: 0,
        has_pairing: false,
        has_future: false,
        joined_a_line: false,
        has_peer: false,
        rescue: None,
        sources: 0,
        version: 0,
        named: 0,
    };
}

/// Collects the things that can make a channel ready, so that a wait can sleep on all of them.
///
/// `watch` only lists: it names the same sources each time, each wanted or [muted](Self::muted). The
/// wait loop calls it to subscribe, to compare the list with what it holds, and to unsubscribe. After
/// any new subscription it attempts once more, which is why nothing that happens in between is missed.
pub struct Watcher<'a> {
    pub(crate) pass: Pass,
    pub(crate) need: Need,
    pub(crate) line: usize,
    pub(crate) waker: &'a Waker,
    pub(crate) observer: Option<&'a Arc<dyn Observer>>,
    /// The waker may differ from the one that was subscribed before.
    pub(crate) refreshes: bool,
    /// The pause of any rescue is over.
    pub(crate) rescues: bool,
    /// A task has none until it names a queue.
    pub(crate) state: &'a mut Option<Box<WaitState>>,
    pub(crate) found: Findings,
    #[cfg(feature = "diagnostics")]
    pub(crate) sources: Option<&'a mut Vec<Source>>,
}

/// Whether `watch` names a zero-capacity source, whose peer is held up by a reservation.
#[inline]
pub fn needs_a_partner(watch: impl FnOnce(&mut Watcher<'_>)) -> bool {
    survey(watch).has_pairing
}

/// Whether `watch` names a [foreign future](Watcher::foreign_future).
#[inline]
pub fn has_a_future(watch: impl FnOnce(&mut Watcher<'_>)) -> bool {
    survey(watch).has_future
}

#[inline]
fn survey(watch: impl FnOnce(&mut Watcher<'_>)) -> Findings {
    let mut none = None;
    let mut watcher = Watcher::new(Pass::Locate, &mut none);
    watch(&mut watcher);
    watcher.found
}

impl<'a> Watcher<'a> {
    #[inline(always)]
    pub(crate) fn new(pass: Pass, state: &'a mut Option<Box<WaitState>>) -> Self {
        let (need, line, waker, observer) = (Need::Turn, THREADS, Waker::noop(), None);
        let (refreshes, rescues, found) = (false, false, Findings::NONE);
        Self {
            pass,
            need,
            line,
            waker,
            observer,
            refreshes,
            rescues,
            state,
            found,
            #[cfg(feature = "diagnostics")]
            sources: None,
        }
    }

    /// Says what the channel is, for a report of who waits. It needs the `diagnostics` feature.
    ///
    /// If it returns `true`, a report is being made, and `watch` should name nothing more. Otherwise the
    /// report lists the events, deadlines and descriptors that `watch` names.
    #[cfg(feature = "diagnostics")]
    #[inline]
    pub fn describe(&mut self, source: impl FnOnce() -> Source) -> bool {
        let is_wanted = matches!(self.need, Need::Turn | Need::Readiness | Need::News);
        self.sources.as_mut().map(|all| all.extend(is_wanted.then(source))).is_some()
    }

    /// Whether the sources are being named for a report. It needs the `diagnostics` feature.
    #[cfg(feature = "diagnostics")]
    #[inline]
    pub fn is_for_a_report(&self) -> bool {
        self.pass == Pass::Describe
    }

    /// Wakes the wait at the next [`Event::emit`] of `signal`, an event or a mux, even if it is set.
    pub fn event(&mut self, signal: &(impl Watchable + ?Sized)) {
        signal.for_each_event(&mut |event| self.one_event(event));
    }

    #[inline]
    fn one_event(&mut self, event: &Event) {
        #[cfg(feature = "diagnostics")]
        self.describe(|| Source::new("wait for", "Event", event));
        self.version(|| event.version().into());
        if matches!(self.pass, Pass::Subscribe | Pass::Leave) {
            self.queue(&event.waiters, 0, false);
        }
    }

    /// Wakes the wait at `deadline`.
    #[inline]
    pub fn deadline(&mut self, deadline: Instant) {
        #[cfg(feature = "diagnostics")]
        self.describe(|| Source::new("wait for", "a timeout", &()).due(Some(deadline)));
        if self.wants(Pass::Subscribe) && self.need != Need::MutedNews {
            self.found.deadline = earlier(self.found.deadline, Some(deadline));
        }
    }

    /// Names sources that the channel has no use for at present, and unsubscribes from them.
    ///
    /// Use this rather than leaving them out: a shared channel wakes one waiter for each message,
    /// and must not pick one that will not take it.
    pub fn muted(&mut self, watch: impl FnOnce(&mut Self)) {
        self.needing(Need::Nothing, watch);
    }

    /// Calls `watch`, [`muted`](Self::muted) unless `wanted`.
    pub fn when(&mut self, wanted: bool, watch: impl FnOnce(&mut Self)) {
        if wanted { watch(self) } else { self.muted(watch) }
    }

    /// Names sources whose every change is news, even inside `muted`, but takes nobody's wake-up.
    ///
    /// A deadline or a descriptor stays muted, since it would go on being ready.
    pub fn observing(&mut self, watch: impl FnOnce(&mut Self)) {
        let is_muted = matches!(self.need, Need::MutedNews | Need::Nothing);
        self.needing(if is_muted { Need::MutedNews } else { Need::News }, watch);
    }

    /// Like [`observing`](Self::observing), but inside `muted` the sources stay muted.
    pub fn out_of_turn(&mut self, watch: impl FnOnce(&mut Self)) {
        self.needing(if self.need == Need::Turn { Need::Readiness } else { self.need }, watch);
    }

    /// Names sources for the last time. Returns `false` if they must be named again after all.
    pub fn forget(&mut self, watch: impl FnOnce(&mut Self)) -> bool {
        self.muted(watch);
        matches!(self.pass, Pass::Subscribe | Pass::Leave)
    }

    /// Names one member of several, and returns whether it must be attempted first next time.
    ///
    /// That is so when the peer of a zero-capacity channel in it has committed to this wait. If
    /// several members name that channel, any of them will do.
    #[must_use]
    pub fn member(&mut self, watch: impl FnOnce(&mut Self)) -> bool {
        let before = self.found.named;
        watch(self);
        self.pass == Pass::Locate && self.found.named != before
    }

    /// Gives a number that changes with whatever can make a source ready. Events have their own.
    ///
    /// A call that is about to give up on several sources compares these, to be sure that there was
    /// a moment when none was ready.
    #[inline(always)]
    pub fn version(&mut self, version: impl FnOnce() -> u64) {
        if self.wants(Pass::Inspect) {
            self.found.sources += 1;
            self.found.version = self.found.version.wrapping_mul(31).wrapping_add(version());
        }
    }

    /// Names a source that has one waiter at most.
    #[inline(always)]
    pub fn slot(&mut self, slot: &WakeSlot) {
        if self.wants(Pass::Subscribe) {
            if self.refreshes || !slot.is_armed_by(self.waker) {
                slot.arm(self.waker);
                self.found.is_unsettled = true;
            }
        } else if self.pass == Pass::Leave || (self.pass == Pass::Subscribe && self.refreshes) {
            // Otherwise a muted slot stays armed, at the cost of one needless wake-up.
            discard(slot.take());
        }
    }

    /// Names a source that keeps the waker itself. `keep` says whether it has changed meanwhile.
    pub fn keeping_waker(&mut self, keep: impl FnOnce(Waker) -> bool) {
        if self.wants(Pass::Subscribe) {
            self.found.is_unsettled |= keep(self.waker.clone());
        }
    }

    /// Names a descriptor, of which the channel asks [`probe`](crate::source::probe) when attempted.
    #[inline]
    pub fn descriptor(&mut self, descriptor: Descriptor<'_>, interest: Interest) {
        self.raw_descriptor((raw(descriptor), interest));
    }

    /// Like `descriptor`, for a channel that asks [`Identity::probe`] instead.
    #[inline]
    pub fn same_descriptor(
        &mut self,
        descriptor: Descriptor<'_>,
        interest: Interest,
        identity: &mut Identity,
    ) {
        if self.observer.is_some() && self.wants(Pass::Subscribe) && self.need != Need::MutedNews {
            self.found.identity = identity.number();
        }
        self.descriptor(descriptor, interest);
    }

    #[inline]
    pub(crate) fn raw_descriptor(&mut self, wanted: Wanted) {
        #[cfg(feature = "diagnostics")]
        self.describe(|| {
            let action = if wanted.1 == Interest::Read { "receive from" } else { "send to" };
            let mut source = Source::new(action, "a descriptor", &());
            source.id = wanted.0 as usize;
            source
        });
        if self.wants(Pass::Subscribe) && self.need != Need::MutedNews {
            self.found.has_descriptor = true;
            self.state().descriptors.add(wanted);
        } else if self.wants(Pass::Inspect) && self.refreshes {
            self.found.is_unsettled |= forget_throttle(wanted);
        }
    }

    /// Says that the channel waits for a future from outside chanmux, which a runtime may drive.
    ///
    /// A task that selects on it then yields now and then, even while other arms are ready.
    pub fn foreign_future(&mut self) {
        self.found.has_future |= self.need != Need::Nothing;
    }

    #[inline]
    pub(crate) fn wants(&self, pass: Pass) -> bool {
        self.pass == pass && self.need != Need::Nothing
    }

    fn needing(&mut self, need: Need, watch: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.need, need);
        watch(self);
        self.need = outer;
    }

    #[inline]
    pub(crate) fn state(&mut self) -> &mut WaitState {
        self.state.get_or_insert_with(|| WaitState::borrow(true))
    }

    /// Brings the subscription to `queue` up to date. Returns it, and whether it had been taken out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn queue<const N: usize>(
        &mut self,
        queue: &WaitQueue<Waiter, N>,
        line: usize,
        is_claimable: bool,
    ) -> (&mut Subscription, bool) {
        let (at, is_wanted) = (self.found.named, self.wants(Pass::Subscribe));
        self.found.named += 1;
        let state = self.state.get_or_insert_with(|| WaitState::borrow(true));
        // Whoever has marked a wait or an observer may be about to take it out, which only the latch
        // can tell.
        let rejoins = if is_claimable { state.must_announce } else { self.refreshes };
        let rejoins = rejoins || self.observer.is_some();
        state.bring_to(at, queue.id());
        let own = &mut state.subscriptions[at];
        if !is_wanted {
            let was_taken = queue.leave(&mut own.entry);
            return (own, was_taken);
        }
        let old_line = own.entry.line();
        if !rejoins && old_line == Some(line) {
            return (own, false);
        }
        let waiter = match self.observer {
            Some(observer) => Waiter::Observer(Arc::clone(observer)),
            None if self.line != THREADS && !is_claimable => Waiter::Task(self.waker.clone()),
            None => Waiter::Sleeper(Arc::clone(&state.sleeper)),
        };
        let was_taken = queue.join(&mut own.entry, line, waiter);
        self.found.is_unsettled |= was_taken || old_line != Some(line);
        (own, was_taken)
    }
}

impl std::panic::RefUnwindSafe for Watcher<'_> {}

impl std::fmt::Debug for Watcher<'_> {
    #[inline]
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watcher").field("pass", &self.pass).finish_non_exhaustive()
    }
}
