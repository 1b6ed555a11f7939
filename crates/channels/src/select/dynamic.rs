//! A selection whose operations are chosen at run time.

use std::time::{Duration, Instant};
use std::{error, fmt};

use chanmux_events::{Limit, WaitError, wait};

use super::arms::{Arms, RecvArm, SendArm};
use super::choose::Selection;
use super::send::finish_send;
use crate::{IChannel, Miss, OChannel, RecvError, SendError, Watcher};

/// Receive and send operations on channels of mixed types, put together at run time.
///
/// Each operation has a closure that turns its outcome into an `R`. A wait commits exactly one
/// operation and runs its closures before it returns, so there is never a half-finished selection
/// to drop or leak. Adding an operation allocates; waiting does not, and may be repeated.
///
/// ```
/// use chanmux::{Select, prelude::*};
///
/// let (_numbers_tx, mut numbers) = chanmux::channel::<u32>(1);
/// let (words, _words_rx) = chanmux::mpmc::bounded::<&str>(1);
///
/// let mut select = Select::new();
/// select.recv(&mut numbers, |number| format!("got {number:?}"));
/// select.send(&words, || "hello", |result| format!("sent: {result:?}"));
/// assert_eq!(select.select().unwrap(), "sent: Ok(())");
/// assert!(select.try_select().is_err());
/// ```
pub struct Select<'a, R> {
    operations: Operations<'a, R>,
    /// The positions of the operations, for `Selection` to shuffle.
    order: Vec<u32>,
    next_index: usize,
    /// How many of the operations have been removed.
    removed: usize,
    is_fair: bool,
}

opaque_debug!([R] Select<'_, R>);

/// Why a [`Select`] committed no operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SelectError {
    /// None was ready in time.
    Timeout,
    /// None can ever be: there are none, or only spent timers.
    Complete,
}

impl fmt::Display for SelectError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "no operation of the selection was ready in time",
            Self::Complete => "the selection has no operation that could become ready",
        })
    }
}

impl error::Error for SelectError {}

trait Case<R> {
    fn attempt(&mut self) -> Result<(), Miss>;
    fn watch(&mut self, watcher: &mut Watcher<'_>);
    /// Runs the closures, after a successful attempt and outside the wait.
    fn finish(&mut self) -> R;
}

struct ArmCase<A: Arms, F> {
    arm: A,
    output: Option<A::Output>,
    finish: F,
}

impl<R, A: Arms, F: FnMut(&mut A, A::Output) -> R> Case<R> for ArmCase<A, F> {
    fn attempt(&mut self) -> Result<(), Miss> {
        self.arm.attempt(0).map(|output| self.output = Some(output))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.arm.watch(0, watcher);
    }

    fn finish(&mut self) -> R {
        (self.finish)(&mut self.arm, self.output.take().expect("the attempt succeeded"))
    }
}

/// Sorted by index. One that is removed leaves a gap until half are gaps.
struct Operations<'a, R>(Vec<(usize, Option<BoxedCase<'a, R>>)>);

type BoxedCase<'a, R> = Box<dyn Case<R> + 'a>;

impl<R> Arms for Operations<'_, R> {
    type Output = usize;

    fn count(&self) -> usize {
        self.0.len()
    }

    fn attempt(&mut self, at: usize) -> Result<usize, Miss> {
        self.0[at].1.as_mut().ok_or(Miss::Closed)?.attempt().map(|()| at)
    }

    fn watch(&mut self, at: usize, watcher: &mut Watcher<'_>) {
        if let Some(case) = &mut self.0[at].1 {
            case.watch(watcher);
        }
    }
}

impl<'a, R> Select<'a, R> {
    /// Makes a selection that chooses evenly among the operations that are ready.
    #[must_use]
    pub fn new() -> Self {
        Self {
            operations: Operations(Vec::new()),
            order: Vec::new(),
            next_index: 0,
            removed: 0,
            is_fair: true,
        }
    }

    /// Makes a selection that prefers the operation added first.
    #[must_use]
    pub fn new_biased() -> Self {
        Self { is_fair: false, ..Self::new() }
    }

    /// Adds a receive, and returns its index. A closed and drained channel fires with `Err`.
    pub fn recv<C, F>(&mut self, channel: C, mut then: F) -> usize
    where
        C: IChannel + 'a,
        F: FnMut(Result<C::Item, RecvError>) -> R + 'a,
    {
        self.add(RecvArm::new(Some(channel)), move |_, result| then(result))
    }

    /// Adds a send, and returns its index. `make` runs only when this operation wins.
    pub fn send<C, M, F>(&mut self, channel: C, mut make: M, mut then: F) -> usize
    where
        C: OChannel + 'a,
        M: FnMut() -> C::Item + 'a,
        F: FnMut(Result<(), SendError<C::Item>>) -> R + 'a,
    {
        self.add(SendArm::new(Some(channel)), move |arm, is_reserved| {
            then(finish_send(arm.won(is_reserved), make()))
        })
    }

    fn add<A: Arms + 'a>(
        &mut self,
        arm: A,
        finish: impl FnMut(&mut A, A::Output) -> R + 'a,
    ) -> usize {
        let at = u32::try_from(self.order.len()).expect("a selection has at most 2^32 operations");
        self.order.push(at);
        self.operations
            .0
            .push((self.next_index, Some(Box::new(ArmCase { arm, output: None, finish }))));
        self.next_index += 1;
        self.next_index - 1
    }

    /// Removes the operation with `index`, and returns whether it was there. Others keep theirs.
    pub fn remove(&mut self, index: usize) -> bool {
        let operations = &mut self.operations.0;
        let Ok(at) = operations.binary_search_by_key(&index, |entry| entry.0) else { return false };
        let case = operations[at].1.take();
        self.removed += usize::from(case.is_some());
        if 2 * self.removed > operations.len() {
            operations.retain(|(_, case)| case.is_some());
            operations.shrink_to(2 * operations.len());
            (self.order, self.removed) = ((0..operations.len() as u32).collect(), 0);
        }
        case.is_some()
    }

    /// Waits until one operation commits.
    ///
    /// # Errors
    ///
    /// `Complete`, if none ever could.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn select(&mut self) -> Result<R, SelectError> {
        self.select_within(Limit::Never)
    }

    /// Commits one operation if any is ready.
    ///
    /// # Errors
    ///
    /// `Timeout` if none is, `Complete` if none ever could be.
    pub fn try_select(&mut self) -> Result<R, SelectError> {
        self.select_within(Limit::Now)
    }

    /// Waits until one operation commits, for `timeout` at most.
    ///
    /// # Errors
    ///
    /// `Timeout` if none did, `Complete` if none ever could.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn select_timeout(&mut self, timeout: Duration) -> Result<R, SelectError> {
        self.select_within(timeout.into())
    }

    /// Waits until one operation commits, or until `deadline`.
    ///
    /// # Errors
    ///
    /// `Timeout` if none did, `Complete` if none ever could.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn select_deadline(&mut self, deadline: Instant) -> Result<R, SelectError> {
        self.select_within(deadline.into())
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn select_within(&mut self, limit: Limit) -> Result<R, SelectError> {
        match wait(
            &mut Selection::new(&mut self.operations, &mut self.order, self.is_fair, true),
            limit,
        ) {
            Ok(at) => Ok(self.operations.0[at].1.as_mut().expect("it has just won").finish()),
            Err(WaitError::Timeout) => Err(SelectError::Timeout),
            Err(WaitError::Closed) => Err(SelectError::Complete),
        }
    }
}

impl<R> Default for Select<'_, R> {
    fn default() -> Self {
        Self::new()
    }
}
