//! The zero-capacity channel. Its messages are under one latch, and no user code runs under that.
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

mod promises;
mod receipts;

use std::collections::VecDeque;
use std::task::Waker;

use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::sys::atomic::{AtomicU8, AtomicU64};
use chanmux_core::unwind::{run_despite_panics, run_each_despite_panics, wake_on_the_way_out};
use chanmux_core::{Lock, barrier};
use chanmux_events::source::Side::{self, Receive, Send};
use chanmux_events::source::{Attempt, Pace, PairingStep, Partner, Shared, Waiters, stand_by};
use chanmux_events::{Miss, Watcher};
use promises::Promises;
pub(crate) use promises::Stamp;
use receipts::{Receipts, shrink};

use super::run::note_progress;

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

/// What a plain send and receive use comes first, on the latch's cache line.
#[repr(C)]
struct RendezvousState<T> {
    closed: bool,
    is_arms_turn: bool,
    offers: Receipts<T>,
    unclaimed: VecDeque<T>,
    /// The offer before which a task's send arm was last invited.
    invited_at: u64,
    handed: Receipts<T>,
    promised: Promises,
    /// Receivers that have called a send arm, under the receipt that the arm has.
    callers: Receipts<Partner>,
}

/// Where the senders and receivers of a zero-capacity channel meet.
///
/// It has no methods: a wrapper round a sender only passes it on, in [`OChannel::rendezvous`].
///
/// [`OChannel::rendezvous`]: crate::OChannel::rendezvous
#[repr(C, align(128))]
pub struct Rendezvous<T> {
    /// A summary of the state, written under its latch.
    flags: AtomicU8,
    /// Offers with a receipt below this have been taken, unless their sender withdrew them.
    taken_below: AtomicU64,
    /// Grows while values are free for any receiver. Written under the latch, and only compared.
    arrivals: AtomicU64,
    /// Fills the cache line, so that those who spin on it do not take the latch's from its holder.
    padding: [u64; 5],
    state: Lock<RendezvousState<T>>,
    /// Takes the values that are unclaimed, in place of the next receiver.
    refuse: Option<fn(T)>,
    waiters: Waiters,
}

opaque_debug!([T] Rendezvous<T>);

impl<T> Rendezvous<T> {
    pub(super) fn new(refuse: Option<fn(T)>) -> Self {
        let state = Lock::new(RendezvousState {
            closed: false,
            is_arms_turn: false,
            invited_at: 0,
            offers: Receipts::new(),
            handed: Receipts::new(),
            unclaimed: VecDeque::new(),
            callers: Receipts::new(),
            promised: Promises::new(),
        });
        let (flags, taken_below, arrivals, padding) = Default::default();
        Self { flags, taken_below, arrivals, padding, waiters: Waiters::new(), state, refuse }
    }

    /// Changes the state in a way that the flags may have to show.
    fn change<R>(&self, change: impl FnOnce(&mut RendezvousState<T>) -> R) -> R {
        self.state.with(|state| {
            let result = change(state);
            let flag = |is_set: bool, flag| u8::from(is_set) * flag;
            let flags = flag(state.closed, CLOSED)
                | flag(!state.offers.is_empty(), OFFERED)
                | flag(!state.unclaimed.is_empty(), UNCLAIMED)
                | flag(state.is_arms_turn, ARMS_TURN);
            if has_value(flags) {
                self.arrivals.store(self.arrivals.load(Relaxed) + 1, Relaxed);
            }
            // Ordering: Release pairs with the Acquire in `flags`, so a close publishes what came before.
            self.flags.store(flags, Release);
            result
        })
    }

    fn flags(&self) -> u8 {
        // Ordering: Acquire pairs with the Release in `change`.
        self.flags.load(Acquire)
    }

    /// Tells the receivers of a value that any of them may take.
    fn announce_value(&self) {
        // Ordering: pairs with a receiver's barrier after it has subscribed.
        barrier::full();
        self.waiters.notify(Receive);
    }

    pub(super) fn recv(&self) -> Result<T, Miss> {
        let receipt = self.waiters.take_receipt(Receive).or_else(|| self.call_arm());
        if let Some(receipt) = receipt {
            return self.state.with(|state| state.handed.take(receipt)).ok_or(Miss::Retry);
        } else if self.flags() & !ARMS_TURN == 0 {
            return Err(Miss::NotReady);
        } else if self.waiters.is_starving(Receive)
            && self.waiters.give_way(Receive, || self.is_ready(Receive))
        {
            return Err(Miss::Retry);
        }
        let mut sender = None;
        let (was_unclaimed, value) =
            self.change(|state| (!state.unclaimed.is_empty(), self.take(state, &mut sender)));
        sender.into_iter().for_each(Waker::wake);
        if was_unclaimed {
            // Ordering: pairs with a sender's barrier after it has subscribed.
            barrier::full();
            wake_on_the_way_out(|| self.waiters.notify(Send));
        }
        value
    }

    /// Takes a value that is free for any receiver, and gives `sender` the waker of its sender.
    fn take(&self, state: &mut RendezvousState<T>, sender: &mut Option<Waker>) -> Result<T, Miss> {
        if !state.unclaimed.is_empty() {
            shrink(&mut state.unclaimed);
            return state.unclaimed.pop_front().ok_or(Miss::Retry);
        } else if state.closed {
            return Err(Miss::Closed);
        }
        let receipt = state.offers.first().ok_or(Miss::NotReady)?;
        if receipt >= state.invited_at + INVITATION_PERIOD && self.waiters.has_tasks(Send) {
            state.invited_at = receipt;
            Pace::Invite.suggest();
            return Err(Miss::Retry);
        }
        *sender = state.offers.waker(receipt).and_then(Option::take);
        state.is_arms_turn = true;
        // Ordering: Release pairs with the Acquire in `offer`: a receive precedes its send's end.
        self.taken_below.store(receipt + 1, Release);
        state.offers.take(receipt).ok_or(Miss::Retry)
    }

    fn is_arms_turn(&self) -> bool {
        [0, ARMS_TURN, ARMS_TURN | OFFERED].contains(&self.flags())
    }

    /// Has a waiting send arm make its value, if it is the arms' turn. Returns the value's receipt.
    fn call_arm(&self) -> Option<u64> {
        if !self.waiters.has_any(Send) || !self.is_arms_turn() {
            return None;
        }
        // A wait that has subscribed is claimed by the arms instead, and a poll may not sleep.
        let may_call = !Attempt::is_subscribed() && self.waiters.can_claim(Send, false);
        let (calls, meets) =
            (may_call && !Attempt::is_in_poll(), may_call && Attempt::is_in_poll());
        let receipt = if calls { stand_by(|own| self.call(own)) } else { None };
        if receipt.is_none() {
            if meets { Pace::SubscribeFirst } else { Pace::Subscribe }.suggest();
        }
        receipt
    }

    /// Commits a waiting thread to its send arm, with `receiver` as its partner, or releases that.
    fn call(&self, receiver: Partner) {
        let called = self.change(|state| {
            let arm = if self.is_arms_turn() { self.waiters.claim(Send, false) } else { None };
            let Some(arm) = arm else { return Err(Some(receiver)) };
            let receipt = state.callers.push(&mut Some(receiver));
            state.is_arms_turn = false;
            if arm.pair(&self.waiters, Send, receipt) {
                Ok(arm)
            } else {
                Err(state.callers.take(receipt))
            }
        });
        match called {
            Ok(arm) => arm.wake(),
            Err(receiver) => receiver.into_iter().for_each(Partner::release),
        }
    }

    pub(super) fn watch(&self, side: Side, watcher: &mut Watcher<'_>) {
        let mut step = None;
        let mut name = |watcher: &mut Watcher<'_>| step = watcher.pairing(self, side);
        // Once it is closed, nobody can pair, and the two sides have no reason to wake each other.
        if self.is_closed() {
            watcher.observing(name)
        } else {
            name(watcher)
        }
        match (step, side) {
            (None, _) => {}
            (Some(PairingStep::Meet(receiver)), _) => self.call(receiver),
            (Some(PairingStep::Undo(receipt)), Receive) => self.give_up(receipt),
            (Some(PairingStep::Undo(receipt)), Send) => {
                let caller = self.state.with(|state| state.callers.take(receipt));
                caller.into_iter().for_each(Partner::release);
            }
        }
    }

    /// Makes the handed value with `receipt` unclaimed.
    fn give_up(&self, receipt: u64) {
        match self.refuse {
            Some(refuse) => {
                self.state.with(|it| it.handed.take(receipt)).into_iter().for_each(refuse)
            }
            None => {
                self.change(|state| {
                    state.handed.take(receipt).map(|it| state.unclaimed.push_back(it))
                });
                wake_on_the_way_out(|| self.announce_value());
            }
        }
    }

    /// The receiver that called this wait, or else one that waits: a thread, or if `tasks` anyone.
    fn claim_receiver(&self, state: &mut RendezvousState<T>, tasks: bool) -> Result<Partner, Miss> {
        let caller = self.waiters.take_receipt(Send).and_then(|it| state.callers.take(it));
        if state.closed {
            return Err(Miss::Closed);
        } else if !state.unclaimed.is_empty() {
            return caller.ok_or(Miss::NotReady);
        }
        // Threads go first, since a task may be stalled, but not for ever.
        let tasks_first = tasks && self.waiters.is_starving(Receive);
        let claim =
            |of_tasks: bool| (tasks || !of_tasks).then(|| self.waiters.claim(Receive, of_tasks))?;
        caller.or_else(|| claim(tasks_first)).or_else(|| claim(!tasks_first)).ok_or(Miss::NotReady)
    }

    /// Hands the value to the receiver that `find` returns. On an error it stays where it is.
    fn hand(
        &self,
        value: &mut Option<T>,
        find: impl FnOnce(&mut RendezvousState<T>) -> Result<Partner, Miss>,
    ) -> Result<(), Miss> {
        let (receiver, receipt, is_paired) = self.state.with(|state| {
            let receiver = find(state)?;
            let receipt = state.handed.push(value);
            let is_paired = receiver.pair(&self.waiters, Receive, receipt);
            Ok((receiver, receipt, is_paired))
        })?;
        note_progress(receipt, receipt + 1);
        // A task that is passed over proves by coming back that it is not stalled.
        let passes_over = !receiver.is_task() && self.waiters.has_tasks(Receive);
        if is_paired {
            receiver.wake()
        } else {
            self.give_up(receipt)
        }
        if passes_over {
            self.waiters.wake_tasks(Receive, 1);
        }
        Ok(())
    }

    pub(super) fn send(&self, value: &mut Option<T>) -> Result<(), Miss> {
        self.hand(value, |state| self.claim_receiver(state, true))
    }

    pub(super) fn reserve(&self) -> Result<(), Miss> {
        let reserved = self.state.with(|state| {
            let receiver = self.claim_receiver(state, true)?;
            state.promised.push(receiver);
            Ok(())
        });
        reserved.inspect_err(|_| Pace::Subscribe.suggest())
    }

    pub(super) fn commit(&self, value: &mut Option<T>) -> Result<(), Miss> {
        self.hand(value, |state| state.promised.take().ok_or(Miss::Closed))
    }

    pub(super) fn release(&self) {
        self.state.with(|state| state.promised.take()).into_iter().for_each(Partner::release);
    }

    /// Hands `value` to a waiting thread, or leaves it as an offer under `receipt` until it is taken.
    pub(crate) fn offer(
        &self,
        value: &mut Option<T>,
        receipt: &mut Option<u64>,
    ) -> Result<(), Miss> {
        if let Some(offered) = *receipt {
            // Ordering: Acquire pairs with the Release store in `take`.
            if self.taken_below.load(Acquire) <= offered {
                if !self.is_closed() {
                    return Err(Miss::NotReady);
                }
                *value = self.withdraw(offered);
            }
            *receipt = None;
            return if value.is_some() { Err(Miss::Closed) } else { Ok(()) };
        }
        if self.waiters.has_any(Receive) && !self.waiters.has_tasks(Receive) {
            match self.hand(value, |state| self.claim_receiver(state, false)) {
                Err(Miss::NotReady) => {}
                done => return done,
            }
        }
        *receipt = self.change(|state| (!state.closed).then(|| state.offers.push(value)));
        let receipt = receipt.ok_or(Miss::Closed)?;
        note_progress(receipt, receipt + 1);
        self.announce_value();
        Err(Miss::NotReady)
    }

    pub(crate) fn watch_offer(&self, receipt: u64, watcher: &mut Watcher<'_>) {
        watcher.stuck(self, Send);
        watcher.waker(|waker| {
            let replaced = self.state.with(|state| match state.offers.waker(receipt) {
                Some(sender) if !state.closed => Ok(sender.replace(waker)),
                _ => Err(waker),
            });
            replaced.is_err()
        });
    }

    /// Takes an offered value back, unless a receiver has it.
    pub(crate) fn withdraw(&self, receipt: u64) -> Option<T> {
        let mut _sender = None;
        self.change(|state| {
            _sender = state.offers.waker(receipt).and_then(Option::take);
            state.offers.take(receipt)
        })
    }

    pub(super) fn close(&self) {
        let (mut receivers, mut senders) = (Vec::new(), Vec::new());
        self.change(|state| {
            state.closed = true;
            receivers.extend(std::iter::from_fn(|| state.callers.take_first()));
            receivers.extend(std::iter::from_fn(|| state.promised.take_any()));
            senders.extend(state.offers.take_wakers());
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
        run_each_despite_panics(&[&|| run_despite_panics(wake_next), &|| {
            self.waiters.notify_all()
        }]);
    }

    /// Frees the values that were handed to futures which have been forgotten.
    pub(super) fn forget_receivers(&self) {
        self.change(|state| {
            while let Some(value) = state.handed.take_first() {
                state.unclaimed.push_back(value);
            }
        });
    }

    pub(super) fn is_closed(&self) -> bool {
        self.flags() & CLOSED != 0
    }
}

impl<T> Shared for Rendezvous<T> {
    fn waiters(&self) -> &Waiters {
        &self.waiters
    }

    fn is_ready(&self, side: Side) -> bool {
        match (side, self.flags()) {
            (Receive, flags) => has_value(flags),
            (Send, flags) if flags & UNCLAIMED != 0 => false,
            (Send, _) => [false, true].into_iter().any(|it| self.waiters.can_claim(Receive, it)),
        }
    }

    fn version(&self, _: Side) -> u64 {
        2 * self.arrivals.load(Relaxed) + u64::from(self.is_closed())
    }
}
