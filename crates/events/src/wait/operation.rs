//! What the wait loop waits for.

use super::sole::SoleSource;
use crate::outcome::{Miss, WaitError};
use crate::watcher::Watcher;

/// Something that can be attempted without blocking, and can name what it waits for.
pub trait Operation {
    /// What success yields.
    type Output;

    /// Tries once.
    ///
    /// # Errors
    ///
    /// Says why there is no result.
    fn attempt(&mut self) -> Result<Self::Output, Miss>;

    /// Names everything that can end a [`Miss::NotReady`].
    fn watch(&mut self, watcher: &mut Watcher<'_>);

    /// Whether its attempts are the same in a task as on a thread, and so need not be told which.
    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool
    where
        Self: Sized,
    {
        false
    }

    /// The one source that `watch` names, if it always names just that. A task then waits at less cost.
    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>>
    where
        Self: Sized,
    {
        None
    }
}

/// An operation with its type erased, so that all share one copy of the wait loop.
pub(super) type AnyOperation<'a> = dyn Operation<Output = ()> + 'a;

/// Keeps the output of an operation for its caller.
pub(super) struct Erased<'a, O: Operation>(pub(super) &'a mut O, pub(super) Option<O::Output>);

impl<O: Operation> Erased<'_, O> {
    #[inline]
    pub(super) fn output(&mut self, ended: Result<(), WaitError>) -> Result<O::Output, WaitError> {
        ended?;
        self.1.take().ok_or(WaitError::Closed)
    }
}

impl<O: Operation> Operation for Erased<'_, O> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Result<(), Miss> {
        self.0.attempt().map(|output| self.1 = Some(output))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }
}

/// A list of sources as an operation, for the passes that make no attempt.
pub(super) struct Listing<F>(pub(super) F);

impl<F: FnMut(&mut Watcher<'_>)> Operation for Listing<F> {
    type Output = ();

    fn attempt(&mut self) -> Result<(), Miss> {
        Err(Miss::NotReady)
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0(watcher);
    }
}

/// The end of a wait, if `attempt` is one.
#[inline]
pub(super) fn conclusion(
    attempt: Result<(), Miss>,
    has_limit: bool,
) -> Option<Result<(), WaitError>> {
    match attempt {
        Ok(()) => Some(Ok(())),
        Err(Miss::Closed) => Some(Err(WaitError::Closed)),
        Err(Miss::Spent) if !has_limit => Some(Err(WaitError::Closed)),
        Err(_) => None,
    }
}
