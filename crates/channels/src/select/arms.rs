//! The arms of a selection. The macro builds a balanced tree of them, so that each keeps its type.
//!
//! An arm holds `None` if its guard is false.

#![allow(missing_docs, missing_debug_implementations, reason = "not a public interface")]

use crate::traits::receive;
use crate::{IChannel, Miss, OChannel, RecvError, Slot, Watcher};

/// One arm or several, by index. `Miss::Closed` means that the arm cannot fire.
pub trait Arms {
    type Output;

    fn count(&self) -> usize;
    fn attempt(&mut self, at: usize) -> Result<Self::Output, Miss>;
    fn watch(&mut self, at: usize, watcher: &mut Watcher<'_>);

    /// Whether the arm plainly would not fire.
    #[inline(always)]
    fn is_idle(&self, _at: usize) -> bool {
        false
    }
}

/// `recv(..) -> result`
pub struct RecvArm<C>(Option<C>);

/// `recv(..) -> Ok(message)`
pub struct OkArm<C>(Option<C>);

/// `send(.., ..) -> result`. Its output says whether it holds a reservation or found the channel closed.
pub struct SendArm<C>(pub(super) Option<C>);

/// Success, with `Err` for a closed channel.
#[cfg_attr(not(debug_assertions), inline(always))]
fn fires_when_closed<T>(attempt: Result<T, Miss>) -> Result<Result<T, RecvError>, Miss> {
    match attempt {
        Ok(output) => Ok(Ok(output)),
        Err(Miss::Closed) => Ok(Err(RecvError)),
        Err(miss) => Err(miss),
    }
}

impl<C: IChannel> RecvArm<C> {
    #[inline(always)]
    pub fn new(channel: Option<C>) -> Self {
        Self(channel)
    }
}

impl<C: IChannel> Arms for RecvArm<C> {
    type Output = Result<C::Item, RecvError>;

    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, _: usize) -> Result<Self::Output, Miss> {
        fires_when_closed(receive(self.0.as_mut().ok_or(Miss::Closed)?))
    }

    #[inline(always)]
    fn is_idle(&self, _: usize) -> bool {
        self.0.as_ref().is_none_or(C::is_plainly_idle)
    }

    fn watch(&mut self, _: usize, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

impl<C: IChannel> OkArm<C> {
    #[inline(always)]
    pub fn new(channel: Option<C>) -> Self {
        Self(channel)
    }
}

impl<C: IChannel> Arms for OkArm<C> {
    type Output = C::Item;

    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, _: usize) -> Result<Self::Output, Miss> {
        receive(self.0.as_mut().ok_or(Miss::Closed)?)
    }

    #[inline(always)]
    fn is_idle(&self, _: usize) -> bool {
        self.0.as_ref().is_none_or(C::is_plainly_idle)
    }

    fn watch(&mut self, _: usize, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

impl<C: OChannel> SendArm<C> {
    #[inline(always)]
    pub fn new(channel: Option<C>) -> Self {
        Self(channel)
    }

    /// Like `won`, and gives up the arm.
    #[inline(always)]
    pub fn into_slot(self, is_reserved: bool) -> Slot<Option<C>> {
        Slot::new(self.0.filter(|_| is_reserved))
    }

    /// Guards the reservation of an arm that has won, while its value is made.
    #[inline(always)]
    pub fn won(&mut self, is_reserved: bool) -> Slot<Option<&mut C>> {
        Slot::new(self.0.as_mut().filter(|_| is_reserved))
    }
}

impl<C: OChannel> Arms for SendArm<C> {
    type Output = bool;

    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, _: usize) -> Result<Self::Output, Miss> {
        Ok(fires_when_closed(self.0.as_mut().ok_or(Miss::Closed)?.attempt_reserve())?.is_ok())
    }

    #[inline(always)]
    fn is_idle(&self, _: usize) -> bool {
        self.0.is_none()
    }

    fn watch(&mut self, _: usize, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

/// Drops what the expansion holds. `drop` would draw a lint if that has no destructor.
#[inline(always)]
pub fn drop_held<T>(_held: T) {}

/// Stands for a value in a branch that is never taken.
pub fn unreached<T>() -> T {
    unreachable!()
}

/// A block with only `default` or `complete`.
pub struct NoArms;

impl Arms for NoArms {
    type Output = std::convert::Infallible;

    fn count(&self) -> usize {
        0
    }

    fn attempt(&mut self, _: usize) -> Result<Self::Output, Miss> {
        Err(Miss::Closed)
    }

    fn watch(&mut self, _: usize, _: &mut Watcher<'_>) {}
}

pub enum Branch<L, R> {
    Left(L),
    Right(R),
}

impl<L: Arms, R: Arms> Arms for (L, R) {
    type Output = Branch<L::Output, R::Output>;

    #[inline(always)]
    fn count(&self) -> usize {
        self.0.count() + self.1.count()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, at: usize) -> Result<Self::Output, Miss> {
        match at.checked_sub(self.0.count()) {
            None => self.0.attempt(at).map(Branch::Left),
            Some(at) => self.1.attempt(at).map(Branch::Right),
        }
    }

    #[inline(always)]
    fn is_idle(&self, at: usize) -> bool {
        match at.checked_sub(self.0.count()) {
            None => self.0.is_idle(at),
            Some(at) => self.1.is_idle(at),
        }
    }

    fn watch(&mut self, at: usize, watcher: &mut Watcher<'_>) {
        match at.checked_sub(self.0.count()) {
            None => self.0.watch(at, watcher),
            Some(at) => self.1.watch(at, watcher),
        }
    }
}
