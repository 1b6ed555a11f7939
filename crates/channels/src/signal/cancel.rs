//! Cancellation that spreads from a token to its descendants.

use std::fmt;
use std::sync::Arc;

use chanmux_core::Lock;
use chanmux_core::sys::atomic::AtomicBool;
use chanmux_core::sys::atomic::Ordering::{Acquire, Release};
use chanmux_core::unwind::run_despite_panics;
use chanmux_events::{Event, Miss, Watcher};

use super::Level;
use super::tree::{ROOT, Tree};
use crate::{ExclusiveInput, IChannel};

/// A request to stop, like Go's `context.Done`. Clones share it.
///
/// It is an input channel that yields `()` whenever it is read after [`cancel`](Self::cancel).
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
#[derive(Default)]
pub struct CancellationToken {
    node: Arc<TokenNode>,
    level: Level,
}

#[derive(Default)]
struct TokenNode {
    cancelled: AtomicBool,
    changed: Event,
    /// Shared by a root and all its descendants.
    tree: Arc<Lock<Tree<TokenNode>>>,
    /// Its place in the tree. One that was made cancelled has none, and so counts as a root.
    id: u64,
}

impl TokenNode {
    fn set_cancelled(&self) {
        // Ordering: Release pairs with the Acquire load in `is_cancelled`.
        self.cancelled.store(true, Release);
    }
}

impl Drop for TokenNode {
    fn drop(&mut self) {
        if self.id != ROOT {
            self.tree.with(|tree| tree.remove(self.id));
        }
    }
}

impl CancellationToken {
    /// Makes a token that is not cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A token that is cancelled with this one, and can also be cancelled alone.
    #[must_use]
    pub fn child(&self) -> Self {
        let shared = &self.node.tree;
        // The latch orders this against `cancel`: it sees the child, or this sees the flag.
        let node = shared.with(|tree| {
            let is_cancelled = self.is_cancelled();
            let node = Arc::new(TokenNode {
                cancelled: AtomicBool::new(is_cancelled),
                changed: Event::new(),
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
    pub fn cancel(&self) {
        // All are marked before any is woken, so a waker finds none uncancelled.
        let mut nodes = self
            .node
            .tree
            .with(|tree| {
                if self.is_cancelled() {
                    return Vec::new();
                }
                let descendants = tree.take_descendants(self.node.id).into_iter();
                let own = Arc::clone(&self.node);
                let nodes = Vec::from_iter(
                    [own].into_iter().chain(descendants.flat_map(|it| it.upgrade())),
                );
                nodes.iter().for_each(|node| node.set_cancelled());
                nodes
            })
            .into_iter();
        run_despite_panics(|| nodes.next().map(|node| node.changed.emit()).is_some());
    }

    /// Whether this token or one of its ancestors has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        // Ordering: Acquire pairs with the Release store in `set_cancelled`.
        self.node.cancelled.load(Acquire)
    }
}

impl IChannel for &CancellationToken {
    type Item = ();

    #[inline]
    fn attempt_recv(&mut self) -> Result<(), Miss> {
        self.level.attempt(self.is_cancelled())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.node.changed);
    }

    fn close(&mut self) {
        self.level.close(&self.node.changed);
    }
}

shared_input!([] CancellationToken => ());

impl ExclusiveInput for CancellationToken {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.attempt_recv().map(|()| 1)
    }
}

impl Clone for CancellationToken {
    fn clone(&self) -> Self {
        Self { node: Arc::clone(&self.node), level: Level::default() }
    }
}

impl fmt::Debug for CancellationToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CancellationToken").field("cancelled", &self.is_cancelled()).finish()
    }
}
