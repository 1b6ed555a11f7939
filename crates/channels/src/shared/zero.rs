//! The zero-capacity channel. All its state is under one lock, and no user code runs under that.
//!
//! Each side can be there first, and a sender may not have made its value yet:
//!
//! | waiting                      | who comes            | what happens                            |
//! |------------------------------|----------------------|-----------------------------------------|
//! | a sender with a value        | any receiver         | it takes the *offer*                    |
//! | a receiver                   | a sender             | it claims the receiver, then *hands*    |
//! |                              |                      | over a value or lets the receiver go    |
//! | a thread with a send arm     | any receiver         | it commits the sender to that arm, and  |
//! |                              |                      | *stands by* as if claimed               |
//! | a task with a send arm       | a receiver that waits | it wakes the task, which claims it     |
//!
//! A claimed receiver must try this channel before any other, so a handed value is taken. Only a
//! task can fail to, by being dropped; the value then goes to the next receiver. For that reason a
//! sender with a value never claims a task, but leaves an offer.
//!
//! Waking through a wait list needs no barrier here: a waiter takes the lock after it joins one.

use std::collections::VecDeque;
use std::task::Waker;

use chanmux_core::sys::Lock;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use chanmux_core::sys::atomic::{AtomicBool, AtomicU64};
use chanmux_core::unwind::persist;
use chanmux_events::internal::{Pace, Pairing, Partner, Place, WaitList, stand_by};
use chanmux_events::{Miss, Watcher};
use crossbeam_utils::CachePadded;

use crate::traits::Parcel;

/// Waiters that each list holds without allocating.
const USUAL_WAITERS: usize = 8;

struct Offer<T> {
    receipt: u64,
    value: T,
    sender: Option<Waker>,
}

struct State<T> {
    closed: bool,
    offers: VecDeque<Offer<T>>,
    next_receipt: u64,
    /// Values whose send has succeeded.
    handed: VecDeque<T>,
    receivers: VecDeque<Partner>,
    /// Waits that would make a value if they had a receiver.
    senders: VecDeque<Partner>,
    /// Receivers that stand by, each with the id of the sender that it woke.
    standing_by: VecDeque<(usize, Partner)>,
    /// Receivers for which a sender is making a value.
    promised: VecDeque<Partner>,
    /// Whether a waiting send arm goes before the offers, which it does every other time.
    arms_turn: bool,
}

struct Core<T> {
    /// Whether a receiver could find anything under the lock. Written under it.
    worth_a_look: AtomicBool,
    /// Offers with a receipt below this have been taken, unless their sender withdrew them.
    taken_below: AtomicU64,
    closed: AtomicBool,
    state: Lock<State<T>>,
}

pub(super) struct Zero<T>(CachePadded<Core<T>>);

fn is_ready_thread(partner: &Partner) -> bool {
    partner.is_thread() && partner.is_open()
}

/// Claims the first of `partners` that is `wanted` and can be claimed, and removes it.
fn claim_first(partners: &mut VecDeque<Partner>, wanted: fn(&Partner) -> bool) -> Option<Partner> {
    let at = partners.iter().position(|partner| wanted(partner) && partner.claim())?;
    partners.remove(at)
}

/// Applies what a wait has told its side, and returns the entry that this displaces.
fn update(partners: &mut VecDeque<Partner>, pairing: Pairing) -> Option<Partner> {
    let at = partners.iter().position(|partner| partner.id() == pairing.id());
    match (pairing, at) {
        (Pairing::Open(fresh), Some(at)) => {
            return Some(std::mem::replace(&mut partners[at], fresh));
        }
        (Pairing::Open(fresh), None) => partners.push_back(fresh),
        (Pairing::Gone(_), Some(at)) => return partners.remove(at),
        // An entry that is not renewed cannot be claimed.
        (Pairing::Gone(_) | Pairing::Muted(_), _) => {}
    }
    None
}

/// A claimed receiver that has been settled, and is woken once the lock is free.
#[must_use]
struct Settled(Option<Partner>);

impl Settled {
    fn free(receiver: Option<Partner>) -> Self {
        Self(receiver.inspect(|receiver| receiver.settle(None)))
    }

    fn wake(self) {
        if let Some(receiver) = self.0 {
            receiver.wake();
        }
    }
}

impl<T> State<T> {
    fn has_value(&self) -> bool {
        !self.handed.is_empty() || !self.offers.is_empty()
    }

    /// Takes a receiver that stands by, or claims one that waits and is `wanted`.
    fn find_receiver(&mut self, wanted: fn(&Partner) -> bool) -> Result<Partner, Miss> {
        if self.closed {
            return Err(Miss::Closed);
        }
        let standing_by = self.standing_by.pop_front().map(|(_, receiver)| receiver);
        standing_by.or_else(|| claim_first(&mut self.receivers, wanted)).ok_or(Miss::NotReady)
    }

    fn offer_at(&self, receipt: u64) -> Option<usize> {
        self.offers.binary_search_by_key(&receipt, |offer| offer.receipt).ok()
    }
}

impl<T> Zero<T> {
    pub(super) fn new() -> Self {
        fn list<E>() -> VecDeque<E> {
            VecDeque::with_capacity(USUAL_WAITERS)
        }
        let state = State {
            closed: false,
            offers: list(),
            next_receipt: 0,
            handed: list(),
            receivers: list(),
            senders: list(),
            standing_by: list(),
            promised: list(),
            arms_turn: false,
        };
        Self(CachePadded::new(Core {
            worth_a_look: AtomicBool::new(false),
            taken_below: AtomicU64::new(0),
            closed: AtomicBool::new(false),
            state: Lock::new(state),
        }))
    }

    fn receiving_side(&self) -> Place {
        Place::of(&self.0.taken_below)
    }

    fn sending_side(&self) -> Place {
        Place::of(&self.0.state)
    }

    fn change<R>(&self, change: impl FnOnce(&mut State<T>) -> R) -> R {
        let mut state = self.0.state.lock();
        let result = change(&mut state);
        let worth_a_look = state.closed || state.has_value() || !state.senders.is_empty();
        // Ordering: Relaxed; a receiver that misses this finds out under the lock before it sleeps.
        self.0.worth_a_look.store(worth_a_look, Relaxed);
        result
    }

    pub(super) fn recv(&self) -> Result<T, Miss> {
        if !self.0.worth_a_look.load(Relaxed) {
            return Err(Miss::NotReady);
        }
        loop {
            if let Some((value, sender)) = self.change(|state| self.take(state))? {
                sender.into_iter().for_each(Waker::wake);
                return Ok(value);
            }
            stand_by(|me| self.call_sender(me));
        }
    }

    /// Takes a value, with the waker of its sender. `None` means that a send arm is to be called.
    fn take(&self, state: &mut State<T>) -> Result<Option<(T, Option<Waker>)>, Miss> {
        if let Some(value) = state.handed.pop_front() {
            return Ok(Some((value, None)));
        } else if state.closed {
            return Err(Miss::Closed);
        }
        let arms_turn = std::mem::take(&mut state.arms_turn) || state.offers.is_empty();
        if arms_turn && state.senders.iter().any(is_ready_thread) {
            return Ok(None);
        }
        let offer = state.offers.pop_front().ok_or(Miss::NotReady)?;
        state.arms_turn = true;
        // Ordering: Release pairs with the Acquire load in `offer`: a receive precedes its send's end.
        self.0.taken_below.store(offer.receipt + 1, Release);
        Ok(Some((offer.value, offer.sender)))
    }

    /// Commits a waiting thread to its send arm, with `me` as its receiver, or gives `me` back.
    fn call_sender(&self, me: Partner) -> Option<Partner> {
        let called = self.change(|state| {
            let sender =
                (!state.closed).then(|| claim_first(&mut state.senders, Partner::is_thread));
            let Some(sender) = sender.flatten() else { return Err(me) };
            sender.settle(Some(self.sending_side()));
            state.standing_by.push_back((sender.id(), me));
            Ok(sender)
        });
        called.map(Partner::wake).err()
    }

    pub(super) fn watch_recv(&self, watcher: &mut Watcher<'_>) {
        let Some(pairing) = watcher.pairing(self.receiving_side()) else {
            // A wait that has just been paired must find `worth_a_look` as its sender left it.
            return drop(self.0.state.lock());
        };
        let id = pairing.id();
        let (stale, is_ready) = self.change(|state| {
            let arm_waits =
                state.senders.iter().any(|other| other.id() != id && is_ready_thread(other));
            let is_ready = state.closed || state.has_value() || arm_waits;
            (update(&mut state.receivers, pairing), is_ready)
        });
        drop(stale);
        if is_ready {
            watcher.again();
        } else if watcher.is_arming() {
            // Any one of these tasks might never be polled, so all are told.
            self.wake_senders(|sender| sender.id() != id && !sender.is_thread());
        }
    }

    /// Removes and wakes the waiting send arms that are `wanted` now.
    fn wake_senders(&self, wanted: impl Fn(&Partner) -> bool) {
        let count = self.0.state.lock().senders.iter().filter(|sender| wanted(sender)).count();
        for _ in 0..count {
            let sender =
                self.change(|state| state.senders.remove(state.senders.iter().position(&wanted)?));
            sender.into_iter().for_each(Partner::wake);
        }
    }

    pub(super) fn watch_send(&self, watcher: &mut Watcher<'_>) {
        let Some(pairing) = watcher.pairing(self.sending_side()) else { return };
        let id = pairing.id();
        let (stale, jilted, is_ready) = self.change(|state| {
            // A receiver that called this wait and was not used must not go on standing by.
            let at = state.standing_by.iter().position(|&(sender, _)| sender == id);
            let jilted =
                Settled::free(at.and_then(|at| state.standing_by.remove(at)).map(|entry| entry.1));
            let receiver_waits =
                state.receivers.iter().any(|other| other.id() != id && other.is_open());
            (update(&mut state.senders, pairing), jilted, state.closed || receiver_waits)
        });
        jilted.wake();
        drop(stale);
        if is_ready {
            watcher.again();
        }
    }

    pub(super) fn reserve(&self) -> Result<(), Miss> {
        self.change(|state| {
            let receiver =
                state.find_receiver(|_| true).inspect_err(|_| Pace::Announce.suggest())?;
            state.promised.push_back(receiver);
            Ok(())
        })
    }

    pub(super) fn commit(&self, value: T, receivers: &WaitList) -> Result<(), T> {
        let find = |state: &mut State<T>| {
            (!state.closed).then(|| state.promised.pop_front()).flatten().ok_or(Miss::Closed)
        };
        self.hand(value, find, receivers).map_err(|(_, value)| value)
    }

    pub(super) fn release(&self) {
        self.change(|state| Settled::free(state.promised.pop_front())).wake();
    }

    pub(super) fn send(&self, value: T, receivers: &WaitList) -> Result<(), (Miss, T)> {
        self.hand(value, |state| state.find_receiver(|_| true), receivers)
    }

    /// Hands `value` to the claimed receiver that `find` returns.
    fn hand(
        &self,
        value: T,
        find: impl FnOnce(&mut State<T>) -> Result<Partner, Miss>,
        receivers: &WaitList,
    ) -> Result<(), (Miss, T)> {
        let receiver = self.change(|state| match find(state) {
            Ok(receiver) => Ok(self.hand_to(receiver, value, state)),
            Err(miss) => Err((miss, value)),
        })?;
        if !receiver.0.as_ref().is_some_and(Partner::is_thread) {
            receivers.wake_one();
        }
        receiver.wake();
        Ok(())
    }

    fn hand_to(&self, receiver: Partner, value: T, state: &mut State<T>) -> Settled {
        state.handed.push_back(value);
        receiver.settle(Some(self.receiving_side()));
        Settled(Some(receiver))
    }

    /// Hands the parcel's value to a waiting thread, or leaves it as an offer until it is taken.
    pub(super) fn offer(&self, parcel: &mut Parcel<T>, receivers: &WaitList) -> Result<(), Miss> {
        if let Some(receipt) = parcel.receipt {
            // Ordering: Acquire pairs with the Release store in `take`.
            if self.0.taken_below.load(Acquire) <= receipt {
                if !self.is_closed() {
                    return Err(Miss::NotReady);
                }
                self.withdraw(parcel);
            }
            parcel.receipt = None;
            return if parcel.value.is_some() { Err(Miss::Closed) } else { Ok(()) };
        }
        let Some(value) = parcel.value.take() else { return Ok(()) };
        let handed = self.change(|state| match state.find_receiver(Partner::is_thread) {
            Ok(receiver) => Ok(self.hand_to(receiver, value, state)),
            Err(Miss::NotReady) => {
                let receipt = state.next_receipt;
                state.next_receipt += 1;
                state.offers.push_back(Offer { receipt, value, sender: None });
                parcel.receipt = Some(receipt);
                Err(Miss::NotReady)
            }
            Err(miss) => {
                parcel.value = Some(value);
                Err(miss)
            }
        });
        if parcel.receipt.is_some() {
            receivers.wake_one();
        }
        handed.map(Settled::wake)
    }

    pub(super) fn watch_offer(&self, receipt: u64, watcher: &mut Watcher<'_>) {
        let Some(waker) = watcher.waker() else { return };
        let stale = self.change(|state| match state.offer_at(receipt) {
            Some(at) if !state.closed => Ok(state.offers[at].sender.replace(waker)),
            _ => Err(waker),
        });
        if stale.is_err() {
            watcher.again();
        }
    }

    pub(super) fn withdraw(&self, parcel: &mut Parcel<T>) {
        let Some(receipt) = parcel.receipt.take() else { return };
        let offer = self.change(|state| state.offers.remove(state.offer_at(receipt)?));
        parcel.value = offer.map(|offer| offer.value);
    }

    /// Closes the channel, and wakes all but the receivers in the wait list.
    pub(super) fn close(&self) {
        self.change(|state| {
            state.closed = true;
            // Ordering: Release pairs with the Acquire load in `is_closed`.
            self.0.closed.store(true, Release);
        });
        let claimed = |state: &mut State<T>| {
            let standing_by = state.standing_by.pop_front().map(|entry| entry.1);
            Settled::free(standing_by.or_else(|| state.promised.pop_front())).0
        };
        let offering =
            |state: &mut State<T>| state.offers.iter_mut().find_map(|offer| offer.sender.take());
        persist(|| {
            let partner = self.change(|state| claimed(state).or_else(|| state.senders.pop_front()));
            partner.map(Partner::wake).or_else(|| self.change(offering).map(Waker::wake)).is_some()
        });
    }

    pub(super) fn is_closed(&self) -> bool {
        self.0.closed.load(Acquire)
    }

    pub(super) fn has_value(&self) -> bool {
        self.0.state.lock().has_value()
    }
}
