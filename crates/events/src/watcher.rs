//! The visitor through which an operation names what it waits for.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

use chanmux_core::barrier;

use crate::Event;
use crate::claim::{Claim, Pairing, Place};
use crate::handler::Sleeper;
use crate::list::{Kind, Ticket, WaitList};
use crate::slot::WakeSlot;

/// What a pass over an operation's sources does with each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Subscribes.
    Arm,
    /// Unsubscribes, inside a pass that arms other sources.
    Mute,
    /// Unsubscribes, because the wait is over.
    Leave,
    /// Changes nothing, and looks for the place where a peer has paired with this wait.
    Locate(Place),
}

/// What one wait keeps between passes.
#[derive(Debug, Default)]
pub(crate) struct Standing {
    pub(crate) ticket: Option<Ticket>,
    pub(crate) claim: Option<Claim>,
    pub(crate) muting: Muting,
    /// Threads only.
    pub(crate) sleeper: Option<Arc<Sleeper>>,
    #[cfg(unix)]
    pub(crate) descriptors: crate::os::PollSet,
}

/// Decides when a wait leaves the lists that it has muted.
///
/// One wait may name a list twice, once muted. Leaving on every pass would undo the other
/// subscription each time, and the wait would never sleep. So it leaves only in one sweep after the
/// set of muted lists has changed, and the pass after that joins again where it should.
#[derive(Debug, Default)]
pub(crate) struct Muting {
    /// Digests of the muted lists, in this pass and in the one before.
    current: u64,
    previous: u64,
    sweeping: bool,
}

impl Muting {
    /// Counts `list` as muted, and returns whether that is all there is to do.
    fn note(&mut self, list: &WaitList) -> bool {
        let digest = BuildHasherDefault::<DefaultHasher>::new().hash_one(std::ptr::from_ref(list));
        self.current = self.current.wrapping_add(digest);
        !self.sweeping
    }

    /// Ends a pass, and returns whether another is needed before sleeping.
    #[inline]
    fn end_pass(&mut self) -> bool {
        let current = std::mem::take(&mut self.current);
        let changed = std::mem::replace(&mut self.previous, current) != current;
        std::mem::replace(&mut self.sweeping, changed) || changed
    }
}

/// What a pass found out.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// A subscription is new, so the waiter must attempt once more.
    pub(crate) armed: bool,
    /// The waiter must not sleep.
    pub(crate) again: bool,
    pub(crate) deadline: Option<Instant>,
    pub(crate) has_descriptor: bool,
    pub(crate) wants_partner: bool,
    located: bool,
}

/// Collects the things that can make a channel ready, so that a wait can sleep on all of them.
///
/// The wait loop calls `watch` to subscribe, again before each sleep, and at the end to
/// unsubscribe; the watcher knows which. So `watch` just names its sources, the same ones each
/// time. After any new subscription the loop attempts once more, which is why nothing that happens
/// in between is missed.
#[derive(Debug)]
pub struct Watcher<'a> {
    pub(crate) waker: &'a Waker,
    pub(crate) kind: Kind,
    pub(crate) mode: Mode,
    /// The waker may differ from the one that was subscribed before.
    pub(crate) refresh: bool,
    /// Makes the claim word when first needed. `None` for a wait that cannot be claimed.
    pub(crate) new_claim: Option<fn() -> Claim>,
    pub(crate) standing: &'a mut Standing,
    pub(crate) findings: Findings,
}

impl Watcher<'_> {
    /// Wakes the wait at the next [`Event::emit`], whether or not the event is signalled already.
    pub fn event(&mut self, event: &Event) {
        self.list(&event.waiters, || false);
    }

    /// Wakes the wait at `deadline`. Only a thread can wait for this; an async wait panics.
    pub fn deadline(&mut self, deadline: Instant) {
        if self.is_arming() {
            let earliest = self.findings.deadline.map_or(deadline, |other| other.min(deadline));
            self.findings.deadline = Some(earliest);
        }
    }

    /// Names sources that the channel has no use for at present, and unsubscribes from them.
    ///
    /// Use this rather than leaving them out: a shared channel wakes one waiter for each message,
    /// and must not pick one that will not take it.
    pub fn muted(&mut self, watch: impl FnOnce(&mut Self)) {
        let outer = self.mode;
        if outer == Mode::Arm {
            self.mode = Mode::Mute;
        }
        watch(self);
        self.mode = outer;
    }

    /// Calls `watch`, [`muted`](Self::muted) unless `wanted`.
    pub fn when(&mut self, wanted: bool, watch: impl FnOnce(&mut Self)) {
        if wanted { watch(self) } else { self.muted(watch) }
    }

    /// Names one member of several, and returns whether it must be attempted first next time.
    ///
    /// That is so when the peer of a zero-capacity channel in it has committed to this wait.
    #[must_use]
    pub fn member(&mut self, watch: impl FnOnce(&mut Self)) -> bool {
        let before = self.findings.located;
        watch(self);
        self.findings.located && !before
    }
}

/// For chanmux's own channels.
#[doc(hidden)]
impl Watcher<'_> {
    /// Whether this pass subscribes to the source at hand.
    #[inline]
    pub fn is_arming(&self) -> bool {
        self.mode == Mode::Arm
    }

    /// Unsubscribes for good from sources that will not be named again.
    pub fn abandoning(&mut self, watch: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.mode, Mode::Leave);
        watch(self);
        self.mode = outer;
        // Another pass joins again any list that the wait also names elsewhere.
        self.findings.armed |= matches!(outer, Mode::Arm | Mode::Mute);
    }

    /// Whether this is the last pass of the wait.
    pub fn is_leaving(&self) -> bool {
        self.mode == Mode::Leave
    }

    /// Keeps the wait from sleeping this time round.
    #[inline]
    pub fn again(&mut self) {
        self.findings.again |= self.is_arming();
    }

    /// The waker to leave with a source that stores it under a lock of its own.
    pub fn waker(&self) -> Option<Waker> {
        self.is_arming().then(|| self.waker.clone())
    }

    /// Inside `muted`, goes on watching sources for changes, without using up anyone's wake-up.
    pub fn observing(&mut self, mut watch: impl FnMut(&mut Self)) {
        watch(self);
        if self.mode == Mode::Mute {
            let kind = std::mem::replace(&mut self.kind, Kind::Observer);
            self.mode = Mode::Arm;
            watch(self);
            (self.mode, self.kind) = (Mode::Mute, kind);
        }
    }

    /// Names a source that has one waiter at most.
    #[inline]
    pub fn slot(&mut self, slot: &WakeSlot) {
        match self.mode {
            Mode::Arm if !self.refresh && slot.is_armed_by(self.waker) => {}
            Mode::Arm if slot.arm(self.waker) => self.findings.armed = true,
            Mode::Arm => self.again(),
            Mode::Leave => drop(slot.take()),
            // Left armed, a muted slot costs one needless wake-up and nobody else's.
            Mode::Mute | Mode::Locate(_) => {}
        }
    }

    /// Names a source with many waiters. `is_ready` says whether to pass a wake-up on.
    pub fn list(&mut self, list: &WaitList, is_ready: impl FnOnce() -> bool) {
        match (self.mode, self.standing.ticket) {
            (Mode::Arm, Some(ticket))
                if !self.refresh && list.contains(self.kind, ticket, self.waker) => {}
            (Mode::Arm, _) => {
                let ticket = *self.standing.ticket.get_or_insert_with(Ticket::draw);
                list.join(self.kind, ticket, self.waker, self.standing.sleeper.as_ref());
                self.findings.armed = true;
            }
            (Mode::Mute, _) if self.standing.muting.note(list) => {}
            (Mode::Mute | Mode::Leave, Some(ticket)) => {
                list.leave(ticket);
                // Having been listed proves nothing: it may have been woken and have joined again.
                if is_ready() {
                    list.wake_one();
                }
            }
            (Mode::Mute | Mode::Leave | Mode::Locate(_), _) => {}
        }
    }

    /// Names one side of a zero-capacity channel. `None` means that there is nothing to change.
    pub fn pairing(&mut self, place: Place) -> Option<Pairing> {
        match self.mode {
            Mode::Locate(paired) => {
                self.findings.located |= paired == place;
                None
            }
            Mode::Arm => {
                self.findings.wants_partner = true;
                let claim = self.standing.claim.get_or_insert_with(self.new_claim?);
                Some(Pairing::Open(claim.open(self.waker, self.kind == Kind::Thread)))
            }
            Mode::Mute => Some(Pairing::Muted(self.standing.claim.as_ref()?.id())),
            Mode::Leave => Some(Pairing::Gone(self.standing.claim.as_ref()?.id())),
        }
    }

    /// Names a descriptor.
    #[cfg(unix)]
    pub fn descriptor(&mut self, fd: std::os::fd::BorrowedFd<'_>, interest: crate::os::Interest) {
        if self.is_arming() {
            self.findings.has_descriptor = true;
            self.standing.descriptors.add(fd, interest);
        }
    }
}

impl Standing {
    /// Makes one pass over the sources that `watch` names, with a barrier if it subscribed.
    #[inline(always)]
    pub(crate) fn pass(
        &mut self,
        pass: Pass<'_>,
        watch: &mut dyn FnMut(&mut Watcher<'_>),
    ) -> Findings {
        #[cfg(unix)]
        self.descriptors.clear();
        let Pass { waker, kind, mode, refresh, new_claim } = pass;
        let findings = Findings::default();
        let mut watcher =
            Watcher { waker, kind, mode, refresh, new_claim, standing: self, findings };
        watch(&mut watcher);
        watcher.findings.armed |= mode == Mode::Arm && watcher.standing.muting.end_pass();
        if watcher.findings.armed {
            // Ordering: pairs with the barrier that a notifier passes after publishing.
            barrier::full();
        }
        watcher.findings
    }

    /// Makes a pass that needs no waker.
    #[inline]
    pub(crate) fn visit(&mut self, mode: Mode, watch: &mut dyn FnMut(&mut Watcher<'_>)) {
        let (waker, kind) = (Waker::noop(), Kind::Observer);
        self.pass(Pass { waker, kind, mode, refresh: false, new_claim: None }, watch);
    }

    /// Unsubscribes from everything, and passes on a wake-up that was not used.
    #[inline]
    pub(crate) fn leave(&mut self, watch: &mut dyn FnMut(&mut Watcher<'_>)) {
        if let Some(claim) = &mut self.claim {
            claim.abandon();
        }
        self.visit(Mode::Leave, watch);
        (self.ticket, self.muting) = (None, Muting::default());
    }
}

/// The settings of one pass; see the fields of [`Watcher`].
pub(crate) struct Pass<'a> {
    pub(crate) waker: &'a Waker,
    pub(crate) kind: Kind,
    pub(crate) mode: Mode,
    pub(crate) refresh: bool,
    pub(crate) new_claim: Option<fn() -> Claim>,
}
