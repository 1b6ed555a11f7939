//! The protocol of the zero-capacity channel. It knows messages only by their places, so all types of
//! message share one copy of it.
//!
//! Each side can be there first, and a sender may not have made its value yet:
//!
//! | waiting                  | who comes             | what happens                               |
//! |--------------------------|-----------------------|--------------------------------------------|
//! | a sender with a value    | any receiver          | it takes the *offer*                       |
//! | a receiver               | a sender              | it claims the receiver, then *hands* over  |
//! |                          |                       | a value or releases the receiver           |
//! | a thread with a send arm | a thread              | it *calls*: commits the sender to that     |
//! |                          |                       | arm, and waits as if claimed               |
//! | any send arm             | a receiver that waits | it wakes the sender, which claims it       |
//!
//! A handed value is kept under a receipt that only its receiver has. If that wait ends without it,
//! as a future that is dropped does, the value is *unclaimed* and goes to the next receiver. Until then
//! no receiver is claimed, so no later value gets there first. A task may also never be polled, so a
//! sender that can wait does not claim one, but leaves an offer.

use std::task::Waker;

use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::sys::atomic::{AtomicU8, AtomicU64};
use chanmux_core::unwind::{run_despite_panics, run_each_despite_panics, wake_on_the_way_out};
use chanmux_core::{Lock, barrier};
use chanmux_events::source::Side::{self, Receive, Send};
use chanmux_events::source::{Attempt, Pace, PairingStep, Partner, Shared, Waiters, stand_by};
use chanmux_events::{Event, Miss, Watcher};

use super::promises::Promises;
use super::receipts::Receipts;
use super::values::Place;
use crate::shared::run::note_progress;

const CLOSED: u8 = 1;
const OFFERED: u8 = 2;
const UNCLAIMED: u8 = 4;
/// A waiting send arm goes before the offers, which it does every other time.
const ARMS_TURN: u8 = 8;

#[inline]
fn has_value(flags: u8) -> bool {
    flags & UNCLAIMED != 0 || flags & (OFFERED | CLOSED) == OFFERED
}

/// A task's send arm, which no receiver can call, is invited once in so many offers.
const INVITATION_PERIOD: u64 = 16;

/// What is under the latch, but for the messages. What a plain send and receive use comes first.
#[repr(C)]
pub(super) struct Ledger {
    closed: bool,
    is_arms_turn: bool,
    offers: Receipts<Place>,
    unclaimed: Receipts<Place>,
    /// The offer before which a task's send arm was last invited.
    invited_at: u64,
    pub(super) handed: Receipts<Place>,
    promised: Promises,
    /// Receivers that have called a send arm, under the receipt that the arm has.
    callers: Promises,
}

impl Ledger {
    #[inline(never)]
    pub(super) fn new() -> Self {
        Self {
            closed: false,
            is_arms_turn: false,
            invited_at: 0,
            offers: Receipts::new(),
            handed: Receipts::new(),
            unclaimed: Receipts::new(),
            callers: Promises::new(),
            promised: Promises::new(),
        }
    }
}

/// A channel's latch, whatever its messages.
pub(super) type Locked<'a> = Lock<dyn AsMut<Ledger> + 'a>;

fn with<R>(locked: &Locked<'_>, change: impl FnOnce(&mut Ledger) -> R) -> R {
    locked.with(|state| change(state.as_mut()))
}

/// Whom a value is handed to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recipient {
    /// The receiver that called this wait, or else any that waits.
    Anyone,
    /// The same, but no task.
    Thread,
    /// The receiver of the reservation that is ending.
    Promised,
}

/// Who has to be woken for a value that has been taken.
#[derive(Default)]
pub(super) struct Taken {
    sender: Option<Waker>,
    was_unclaimed: bool,
}

/// A value that has been handed over, whose receiver is yet to be woken.
pub(super) struct Handed {
    receiver: Partner,
    receipt: u64,
    is_paired: bool,
}

/// What is read without the latch.
#[repr(C)]
#[derive(Default)]
pub(super) struct Pairing {
    waiters: Waiters,
    /// Keeps the waiters, which are seldom written, off the cache line of what follows.
    padding: [u64; 4],
    /// A summary of the ledger, written under its latch.
    flags: AtomicU8,
    /// Offers with a receipt below this have been taken, unless their sender withdrew them.
    taken_below: AtomicU64,
    /// Grows while values are free for any receiver. Written under the latch, and only compared.
    arrivals: AtomicU64,
}

impl Pairing {
    #[inline(never)]
    pub(super) fn new() -> Self {
        Self::default()
    }

    /// Has the flags show a change.
    fn publish(&self, ledger: &Ledger) {
        let flag = |is_set: bool, flag| u8::from(is_set) * flag;
        let flags = flag(ledger.closed, CLOSED)
            | flag(ledger.offers.first().is_some(), OFFERED)
            | flag(ledger.unclaimed.first().is_some(), UNCLAIMED)
            | flag(ledger.is_arms_turn, ARMS_TURN);
        if has_value(flags) {
            self.arrivals.store(self.arrivals.load(Relaxed) + 1, Relaxed);
        }
        // Ordering: Release pairs with the Acquire in `flags`, so a close publishes what came before.
        self.flags.store(flags, Release);
    }

    fn change<R>(&self, locked: &Locked<'_>, change: impl FnOnce(&mut Ledger) -> R) -> R {
        with(locked, |ledger| (change(ledger), self.publish(ledger)).0)
    }

    #[inline]
    fn flags(&self) -> u8 {
        // Ordering: Acquire pairs with the Release in `publish`.
        self.flags.load(Acquire)
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.flags() & CLOSED != 0
    }

    /// Whether there is a value, or a send arm that waits for a receiver.
    pub(super) fn has_a_sender(&self) -> bool {
        self.is_ready(Receive) || (!self.is_closed() && self.can_claim(Send))
    }

    fn can_claim(&self, side: Side) -> bool {
        self.waiters.can_claim(side, false) || self.waiters.can_claim(side, true)
    }

    /// Tells the receivers of a value that any of them may take.
    fn announce_value(&self) {
        // Ordering: pairs with a receiver's barrier after it has subscribed.
        barrier::full();
        self.waiters.notify(Receive);
    }

    /// Returns the receipt of a value that was handed to this wait, or `None` if one may be free.
    pub(super) fn begin_recv(&self, locked: &Locked<'_>) -> Result<Option<u64>, Miss> {
        let receipt = self.waiters.take_receipt(Receive).or_else(|| self.call_arm(locked));
        if receipt.is_some() {
            Ok(receipt)
        } else if self.flags() & !ARMS_TURN == 0 {
            Err(Miss::NotReady)
        } else if self.waiters.is_starving(Receive)
            && self.waiters.give_way(Receive, &|| self.is_ready(Receive))
        {
            Err(Miss::Retry)
        } else {
            Ok(None)
        }
    }

    /// Takes the value with `receipt`, or one that is free for any receiver.
    pub(super) fn take(
        &self,
        ledger: &mut Ledger,
        receipt: Option<u64>,
        taken: &mut Taken,
    ) -> Result<Place, Miss> {
        if let Some(receipt) = receipt {
            return ledger.handed.take(receipt).ok_or(Miss::Retry);
        }
        let place = ledger.unclaimed.take_first();
        taken.was_unclaimed = place.is_some();
        let place = place.map_or_else(|| self.take_offer(ledger, &mut taken.sender), Ok)?;
        self.publish(ledger);
        Ok(place)
    }

    fn take_offer(&self, ledger: &mut Ledger, sender: &mut Option<Waker>) -> Result<Place, Miss> {
        if ledger.closed {
            return Err(Miss::Closed);
        }
        let receipt = ledger.offers.first().ok_or(Miss::NotReady)?;
        if self.waiters.has_tasks(Send) && receipt >= ledger.invited_at + INVITATION_PERIOD {
            ledger.invited_at = receipt;
            Pace::Invite.suggest();
            return Err(Miss::Retry);
        }
        *sender = ledger.offers.waker(receipt).and_then(Option::take);
        ledger.is_arms_turn = true;
        // Ordering: Release pairs with the Acquire in `is_taken`: a receive precedes its send's end.
        self.taken_below.store(receipt + 1, Release);
        ledger.offers.take(receipt).ok_or(Miss::Retry)
    }

    pub(super) fn end_recv(&self, taken: Taken) {
        if let Some(sender) = taken.sender {
            sender.wake();
        }
        if taken.was_unclaimed {
            // Ordering: pairs with a sender's barrier after it has subscribed.
            barrier::full();
            wake_on_the_way_out(|| self.waiters.notify(Send));
        }
    }

    fn is_arms_turn(&self) -> bool {
        let flags = self.flags();
        flags & !ARMS_TURN == 0 || flags == ARMS_TURN | OFFERED
    }

    /// Has a waiting send arm make its value, if it is the arms' turn. Returns the value's receipt.
    fn call_arm(&self, locked: &Locked<'_>) -> Option<u64> {
        if !self.waiters.has_any(Send) || !self.is_arms_turn() {
            return None;
        }
        // A wait that has subscribed is claimed by the arms instead, and a poll may not sleep.
        let may_call = !Attempt::is_subscribed() && self.waiters.can_claim(Send, false);
        let (calls, meets) =
            (may_call && !Attempt::is_in_poll(), may_call && Attempt::is_in_poll());
        let receipt = if calls { stand_by(|own| self.call(locked, own)) } else { None };
        if receipt.is_none() {
            if meets { Pace::SubscribeFirst } else { Pace::Subscribe }.suggest();
        }
        receipt
    }

    /// Commits a waiting thread to its send arm, with `receiver` as its partner, or releases that.
    fn call(&self, locked: &Locked<'_>, receiver: Partner) {
        let called = self.change(locked, |ledger| {
            let arm = if self.is_arms_turn() { self.waiters.claim(Send, false) } else { None };
            let Some(arm) = arm else { return Err(Some(receiver)) };
            let receipt = ledger.callers.push(receiver);
            ledger.is_arms_turn = false;
            if arm.pair(&self.waiters, Send, receipt) {
                Ok(arm)
            } else {
                Err(ledger.callers.take(receipt))
            }
        });
        match called {
            Ok(arm) => arm.wake(),
            Err(Some(receiver)) => receiver.release(),
            Err(None) => {}
        }
    }

    /// Returns the receipt of a value that was handed to the wait, and that it leaves behind.
    pub(super) fn watch(
        &self,
        locked: &Locked<'_>,
        side: Side,
        watcher: &mut Watcher<'_>,
    ) -> Option<u64> {
        let mut step = None;
        let mut name = |watcher: &mut Watcher<'_>| step = watcher.paired(self, side);
        // Once it is closed, nobody can pair, and the two sides have no reason to wake each other.
        if self.is_closed() {
            watcher.observing(name)
        } else {
            name(watcher)
        }
        match (step?, side) {
            (PairingStep::Meet(receiver), _) => self.call(locked, receiver),
            (PairingStep::Undo(receipt), Receive) => return Some(receipt),
            (PairingStep::Undo(receipt), Send) => {
                let caller = with(locked, |ledger| ledger.callers.take(receipt));
                if let Some(caller) = caller {
                    caller.release();
                }
            }
        }
        None
    }

    /// Makes the handed value with `receipt` unclaimed.
    pub(super) fn give_up(&self, locked: &Locked<'_>, receipt: u64) {
        self.change(locked, |ledger| {
            ledger.handed.take(receipt).map(|it| ledger.unclaimed.push(it))
        });
        wake_on_the_way_out(|| self.announce_value());
    }

    pub(super) fn claim(&self, ledger: &mut Ledger, who: Recipient) -> Result<Partner, Miss> {
        if who == Recipient::Promised {
            return ledger.promised.end_reservation().ok_or(Miss::Closed);
        }
        let caller = self.waiters.take_receipt(Send).and_then(|it| ledger.callers.take(it));
        if ledger.closed {
            return Err(Miss::Closed);
        } else if ledger.unclaimed.first().is_some() {
            return caller.ok_or(Miss::NotReady);
        }
        // Threads go first, since a task may be stalled, but not for ever.
        let tasks = who == Recipient::Anyone;
        let tasks_first = tasks && self.waiters.is_starving(Receive);
        let claim =
            |of_tasks: bool| (tasks || !of_tasks).then(|| self.waiters.claim(Receive, of_tasks))?;
        caller.or_else(|| claim(tasks_first)).or_else(|| claim(!tasks_first)).ok_or(Miss::NotReady)
    }

    pub(super) fn hand(&self, ledger: &mut Ledger, receiver: Partner, place: Place) -> Handed {
        let receipt = ledger.handed.push(place);
        Handed { is_paired: receiver.pair(&self.waiters, Receive, receipt), receiver, receipt }
    }

    /// Wakes the receiver, or returns the receipt if that has gone.
    pub(super) fn end_hand(&self, handed: Handed) -> Option<u64> {
        let Handed { receiver, receipt, is_paired } = handed;
        note_progress(receipt, receipt + 1);
        if !is_paired {
            return Some(receipt);
        }
        // A task that is passed over proves by coming back that it is not stalled.
        let passes_over = !receiver.is_task() && self.waiters.has_tasks(Receive);
        receiver.wake();
        if passes_over {
            self.waiters.wake_tasks(Receive, 1);
        }
        None
    }

    pub(super) fn reserve(&self, locked: &Locked<'_>) -> Result<(), Miss> {
        let reserved = with(locked, |ledger| {
            self.claim(ledger, Recipient::Anyone).map(|receiver| ledger.promised.reserve(receiver))
        });
        reserved.inspect_err(|_| Pace::Subscribe.suggest())
    }

    pub(super) fn release(locked: &Locked<'_>) {
        if let Some(receiver) = with(locked, |ledger| ledger.promised.end_reservation()) {
            receiver.release();
        }
    }

    #[inline]
    pub(super) fn has_only_threads_waiting(&self) -> bool {
        self.waiters.has_any(Receive) && !self.waiters.has_tasks(Receive)
    }

    /// Offers the value that `put` stores, unless the channel is closed. Returns its receipt.
    #[inline]
    pub(super) fn offer(&self, ledger: &mut Ledger, put: impl FnOnce() -> Place) -> Option<u64> {
        let receipt = (!ledger.closed).then(|| ledger.offers.push(put()));
        self.publish(ledger);
        receipt
    }

    pub(super) fn end_offer(&self, receipt: u64) {
        note_progress(receipt, receipt + 1);
        self.announce_value();
    }

    #[inline]
    pub(super) fn is_taken(&self, receipt: u64) -> bool {
        // Ordering: Acquire pairs with the Release store in `take_offer`.
        self.taken_below.load(Acquire) > receipt
    }

    pub(super) fn watch_offer(&self, locked: &Locked<'_>, receipt: u64, watcher: &mut Watcher<'_>) {
        watcher.stuck(self, Send);
        watcher.keeping_waker(|waker| {
            let replaced = with(locked, |ledger| match ledger.offers.waker(receipt) {
                Some(sender) if !ledger.closed => Ok(sender.replace(waker)),
                _ => Err(waker),
            });
            replaced.is_err()
        });
    }

    /// Takes an offer back, unless a receiver has it. Its waker goes to `sender`.
    pub(super) fn withdraw(
        &self,
        ledger: &mut Ledger,
        receipt: u64,
        sender: &mut Option<Waker>,
    ) -> Option<Place> {
        *sender = ledger.offers.waker(receipt).and_then(Option::take);
        let place = ledger.offers.take(receipt);
        self.publish(ledger);
        place
    }

    /// If it `is_for_good`, this also frees the values of futures that have been forgotten.
    pub(super) fn close(&self, locked: &Locked<'_>, closed: &Event, is_for_good: bool) {
        let (mut receivers, mut senders) = (Vec::new(), Vec::new());
        self.change(locked, |ledger| {
            ledger.closed = true;
            while let Some(receiver) = ledger.callers.take_first() {
                receivers.push(receiver);
            }
            while let Some(receiver) = ledger.promised.take_first() {
                receivers.push(receiver);
            }
            ledger.offers.take_wakers(&mut senders);
            while let Some(value) = is_for_good.then(|| ledger.handed.take_first()).flatten() {
                ledger.unclaimed.push(value);
            }
        });
        // Ordering: pairs with a waiter's barrier after it has subscribed.
        barrier::full();
        let rest = std::cell::RefCell::new((receivers, senders));
        let wake_next = || {
            let (receivers, senders) = &mut *rest.borrow_mut();
            receivers
                .pop()
                .map(Partner::release)
                .or_else(|| senders.pop().map(Waker::wake))
                .is_some()
        };
        run_each_despite_panics(&[
            &|| run_despite_panics(wake_next),
            &|| self.waiters.notify_all(),
            &|| closed.wake_watchers(),
        ]);
    }
}

impl Shared for Pairing {
    fn waiters(&self) -> &Waiters {
        &self.waiters
    }

    fn is_ready(&self, side: Side) -> bool {
        match (side, self.flags()) {
            (Receive, flags) => has_value(flags),
            (Send, flags) if flags & UNCLAIMED != 0 => false,
            (Send, _) => self.can_claim(Receive),
        }
    }

    fn version(&self, _: Side) -> u64 {
        2 * self.arrivals.load(Relaxed) + u64::from(self.is_closed())
    }
}
