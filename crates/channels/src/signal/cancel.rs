//! Cancellation that spreads from a token to its descendants.
//!
//! Its functions are `#[inline]` so that only the programs that use them compile them.

use std::cell::LazyCell;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chanmux_core::Lock;
use chanmux_core::sys::atomic::AtomicU8;
use chanmux_core::sys::atomic::Ordering::{Acquire, Release};
use chanmux_core::sys::{Origin, deadline_after, has_passed, now};
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::{Event, Miss, Watcher};

use super::Level;
use super::tree::{ROOT, Tree};
use crate::{ExclusiveInput, IChannel};

/// A request to stop, like Go's `context.Done`. Clones share it.
///
/// It is an input channel that yields `()` whenever it is read after [`cancel`](Self::cancel),
/// or after its [deadline](Self::child_with_timeout).
/// Closing it, as a combinator does to its members, ends that one handle and cancels nothing.
///
/// ```
/// use chanmux::{CancellationToken, select};
///
/// let stop = CancellationToken::new();
/// let (_tx, jobs) = chanmux::mpmc::bounded::<u32>(4);
/// let worker = std::thread::spawn({
///     let stop = stop.child();
///     move || loop {
///         select! {
///             recv(jobs) -> Ok(job) => println!("{job}"),
///             recv(stop) -> _ => break,
///         }
///     }
/// });
/// stop.cancel();
/// worker.join().unwrap();
/// ```
pub struct CancellationToken {
    node: Arc<TokenNode>,
    level: Level,
}

/// Why a [`CancellationToken`] is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// It or an ancestor was told to [`cancel`](CancellationToken::cancel).
    Cancelled = 1,
    /// Its deadline came first.
    TimedOut,
}

impl fmt::Display for Cause {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Cancelled { "cancelled" } else { "timed out" })
    }
}

impl std::error::Error for Cause {}

#[derive(Default)]
struct TokenNode {
    /// Zero, or the first cause. It is set under the tree's latch, so a `cancel` and a deadline are
    /// in the same order for all.
    cause: AtomicU8,
    /// No later than any ancestor's. Whoever looks at the token finds out that it has passed.
    deadline: Option<Instant>,
    changed: Event,
    #[cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "it is empty"))]
    origin: Origin,
    /// Shared by a root and all its descendants.
    tree: Arc<Lock<Tree<TokenNode>>>,
    /// Its place in the tree. One that was made cancelled has none, and so counts as a root.
    id: u64,
}

impl TokenNode {
    #[inline]
    fn known_cause(&self) -> Option<Cause> {
        // Ordering: Acquire pairs with the Release store in `settle`.
        match self.cause.load(Acquire) {
            0 => None,
            1 => Some(Cause::Cancelled),
            _ => Some(Cause::TimedOut),
        }
    }

    /// Under the latch: records the deadline if it has passed, or else `cause`, unless there is one.
    #[inline]
    fn settle(&self, cause: Option<Cause>, now: impl FnOnce() -> Instant) -> Option<Cause> {
        self.known_cause().or_else(|| {
            let is_late = self.deadline.is_some_and(|deadline| now() >= deadline);
            let cause = is_late.then_some(Cause::TimedOut).or(cause)?;
            // Ordering: Release pairs with the Acquire load in `known_cause`.
            self.cause.store(cause as u8, Release);
            Some(cause)
        })
    }
}

impl Drop for TokenNode {
    #[inline]
    fn drop(&mut self) {
        if self.id != ROOT {
            self.tree.with(|tree| tree.remove(self.id));
        }
    }
}

impl CancellationToken {
    /// Makes a token that is not cancelled.
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn new() -> Self {
        #[cfg_attr(not(feature = "diagnostics"), expect(unused_mut, reason = "it keeps no line"))]
        let mut node = Arc::<TokenNode>::default();
        #[cfg(feature = "diagnostics")]
        {
            Arc::get_mut(&mut node).expect("it is new").origin = Origin::here();
        }
        Self { node, level: Level::default() }
    }

    /// A token that is cancelled with this one, and can also be cancelled alone.
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn child(&self) -> Self {
        self.child_until(None)
    }

    /// A child that also times out after `timeout`, or at this token's deadline if that is sooner.
    ///
    /// A thread that waits for it needs no other. A timeout too large for an `Instant` means never.
    ///
    /// ```
    /// use chanmux::{CancellationToken, Cause};
    ///
    /// let request = CancellationToken::new().child_with_timeout(std::time::Duration::from_millis(1));
    /// request.recv().unwrap();
    /// request.cancel();
    /// assert_eq!(request.cause(), Some(Cause::TimedOut));
    /// ```
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn child_with_timeout(&self, timeout: Duration) -> Self {
        self.child_until(deadline_after(timeout))
    }

    /// Like [`child_with_timeout`](Self::child_with_timeout), at an instant.
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    pub fn child_with_deadline(&self, deadline: Instant) -> Self {
        self.child_until(Some(deadline))
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn child_until(&self, deadline: Option<Instant>) -> Self {
        let (shared, origin) = (&self.node.tree, Origin::here());
        // The latch orders this against `cancel`: it sees the child, or this sees the cause.
        let node = shared.with(|tree| {
            let cause = self.node.settle(None, now);
            let is_cancelled = cause.is_some();
            let node = Arc::new(TokenNode {
                cause: AtomicU8::new(cause.map_or(0, |cause| cause as u8)),
                deadline: deadline.into_iter().chain(self.deadline()).min(),
                changed: Event::new(),
                origin,
                tree: Arc::clone(shared),
                id: if is_cancelled { ROOT } else { tree.next_id() },
            });
            if !is_cancelled {
                tree.insert(self.node.id, Arc::downgrade(&node));
            }
            node
        });
        Self { node, level: Level::default() }
    }

    /// Cancels this token, its clones and all its descendants. Repeating that costs next to nothing.
    #[inline]
    pub fn cancel(&self) {
        // All are marked before any is woken, so a waker finds none uncancelled.
        let mut nodes = self
            .node
            .tree
            .with(|tree| {
                // One reading of the clock, so that a deadline cannot pass between parent and child.
                let moment = LazyCell::new(now);
                // If it has timed out, so have its descendants, and their waiters wake by themselves.
                if self.node.settle(None, || *moment).is_some() {
                    return Vec::new();
                }
                let descendants = tree.take_descendants(self.node.id).into_iter();
                let own = Arc::clone(&self.node);
                let nodes = Vec::from_iter(
                    [own].into_iter().chain(descendants.flat_map(|it| it.upgrade())),
                );
                nodes.iter().for_each(|node| _ = node.settle(Some(Cause::Cancelled), || *moment));
                nodes
            })
            .into_iter();
        run_despite_panics(|| nodes.next().map(|node| node.changed.emit()).is_some());
    }

    /// Whether this token or one of its ancestors has been cancelled or has timed out.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cause().is_some()
    }

    /// Why it is cancelled, if it is. The first cause stays.
    #[inline]
    pub fn cause(&self) -> Option<Cause> {
        let node = &*self.node;
        node.known_cause().or_else(|| {
            has_passed(node.deadline).then(|| node.tree.with(|_| node.settle(None, now)))?
        })
    }

    /// When it times out, if it or an ancestor has a deadline.
    #[inline]
    pub fn deadline(&self) -> Option<Instant> {
        self.node.deadline
    }

    /// A guard that cancels this token when it is dropped, like Go's `defer cancel()`.
    ///
    /// ```
    /// let token = chanmux::CancellationToken::new();
    /// drop(token.drop_guard());
    /// assert!(token.is_cancelled());
    /// ```
    #[inline]
    pub fn drop_guard(&self) -> CancelOnDrop {
        CancelOnDrop(Some(self.clone()))
    }
}

/// The guard of [`CancellationToken::drop_guard`].
#[derive(Debug)]
#[must_use = "the token is cancelled as soon as the guard is dropped"]
pub struct CancelOnDrop(Option<CancellationToken>);

impl CancelOnDrop {
    /// Drops the guard without cancelling.
    #[inline]
    pub fn disarm(mut self) {
        self.0 = None;
    }
}

impl Drop for CancelOnDrop {
    #[inline]
    fn drop(&mut self) {
        self.0.iter().for_each(CancellationToken::cancel);
    }
}

impl IChannel for &CancellationToken {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.level.attempt(self.is_cancelled())
    }

    #[inline]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            Source::new("wait for", "CancellationToken", &*self.node)
                .made_at(self.node.origin.0)
                .due(self.deadline())
        );
        watcher.event(&self.node.changed);
        if let Some(deadline) = self.deadline().filter(|_| !self.level.is_closed()) {
            watcher.deadline(deadline);
        }
    }

    #[inline]
    fn close(&mut self) {
        self.level.close(&self.node.changed);
    }
}

shared_input!([] CancellationToken => ());

impl ExclusiveInput for CancellationToken {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|()| 1)
    }
}

impl Default for CancellationToken {
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for CancellationToken {
    #[inline]
    fn clone(&self) -> Self {
        Self { node: Arc::clone(&self.node), level: Level::default() }
    }
}

impl fmt::Debug for CancellationToken {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CancellationToken").field("cancelled", &self.is_cancelled()).finish()
    }
}
