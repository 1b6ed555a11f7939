//! Cancellation that spreads from a token to its descendants.

use std::fmt;
use std::sync::{Arc, Weak};

use chanmux_core::sys::Lock;
use chanmux_core::sys::atomic::AtomicBool;
use chanmux_core::sys::atomic::Ordering::{Acquire, Release};
use chanmux_events::{Event, Miss, Watcher};

use super::Level;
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
    node: Arc<Node>,
    level: Level,
}

#[derive(Default)]
struct Node {
    cancelled: AtomicBool,
    changed: Event,
    children: Lock<Vec<Weak<Node>>>,
    /// Keeps the chain from the root unbroken when a token in the middle is dropped.
    parent: Option<Arc<Node>>,
}

impl Drop for Node {
    /// Frees a long chain without recursing.
    fn drop(&mut self) {
        let mut parent = Option::take(&mut self.parent);
        while let Some(mut node) = parent.and_then(Arc::into_inner) {
            parent = Option::take(&mut node.parent);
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
        let mut children = self.node.children.lock();
        let node = Arc::new(Node {
            // The lock orders this against `cancel`: it sees the child, or this sees the flag.
            cancelled: AtomicBool::new(self.is_cancelled()),
            changed: Event::new(),
            children: Lock::default(),
            parent: Some(Arc::clone(&self.node)),
        });
        if children.len() == children.capacity() {
            children.retain(|child| child.strong_count() != 0);
            let living = children.len();
            children.reserve(living);
        }
        children.push(Arc::downgrade(&node));
        Self { node, level: Level::default() }
    }

    /// Cancels this token, its clones and all its descendants.
    pub fn cancel(&self) {
        // All are marked before any is woken, so a panicking waker leaves none uncancelled.
        let (mut nodes, mut marked) = (vec![Arc::clone(&self.node)], 0);
        while let Some(node) = nodes.get(marked).cloned() {
            // Ordering: Release pairs with the Acquire load in `is_cancelled`.
            node.cancelled.store(true, Release);
            nodes.extend(node.children.lock().iter().filter_map(Weak::upgrade));
            marked += 1;
        }
        nodes.iter().for_each(|node| node.changed.emit());
    }

    /// Whether this token or one of its ancestors has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        // Ordering: Acquire pairs with the Release store in `cancel`.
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

shared_input!(async [] CancellationToken => ());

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
