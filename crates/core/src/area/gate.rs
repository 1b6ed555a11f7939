//! Who owns a critical area and what is queued for it, in one pointer.
//!
//! | word   | `try_enter` | `push`                       | `try_leave` | `take`  |
//! |--------|-------------|------------------------------|-------------|---------|
//! | idle   | -> busy     | -> a node; the pusher enters |             |         |
//! | busy   | fails       | -> a node                    | -> idle     |         |
//! | a node | fails       | -> a newer node              | fails       | -> busy |
//!
//! The nodes form a stack that ends in the busy mark. The owner cannot leave past a node, so none
//! is stranded, and an idle area has no backlog for a new event to overtake. Nodes are only ever
//! taken all at once, so the reuse of an address does no harm.
//!
//! A general queue would not do: it could neither share the owner's word nor reuse its nodes.

use std::ptr;

use super::job::Job;
use crate::sys::atomic::AtomicPtr;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::{const_fn, spin::Backoff};

pub(super) struct Node<T> {
    next: *mut Node<T>,
    pub(super) job: Job<T>,
}

// SAFETY: a job holds only a `Send` handler and no `T`. `next` is followed only by the gate or the
// batch that owns the whole chain.
unsafe impl<T> Send for Node<T> {}

impl<T> Node<T> {
    const IDLE: *mut Self = ptr::null_mut();
    /// No node has this address, which is not aligned.
    const BUSY: *mut Self = ptr::without_provenance_mut(1);

    pub(super) fn new() -> Box<Self> {
        Box::new(Self { next: Self::BUSY, job: Job::new() })
    }

    /// The bytes of heap that it holds.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + self.job.heap_size()
    }
}

pub(super) struct Gate<T> {
    word: AtomicPtr<Node<T>>,
}

impl<T> Gate<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { word: AtomicPtr::new(Node::IDLE) }
        }
    }

    fn peek(&self) -> *mut Node<T> {
        // Ordering: Relaxed; the pointer is compared and never followed.
        self.word.load(Relaxed)
    }

    pub(super) fn is_busy(&self) -> bool {
        self.peek() != Node::IDLE
    }

    #[inline]
    pub(super) fn try_enter(&self) -> bool {
        // Ordering: Acquire pairs with the Release in `try_leave`.
        self.word.compare_exchange(Node::IDLE, Node::BUSY, Acquire, Relaxed).is_ok()
    }

    /// For the owner. Fails if there are nodes to take.
    #[inline]
    pub(super) fn try_leave(&self) -> bool {
        // Ordering: Release pairs with the Acquire in `try_enter` and in `take`.
        self.word.compare_exchange(Node::BUSY, Node::IDLE, Release, Relaxed).is_ok()
    }

    /// Queues `node`. Returns `true` if the area was idle: the caller then owns it, and must `take`
    /// before it touches the state.
    pub(super) fn push(&self, node: Box<Node<T>>) -> bool {
        let node = Box::into_raw(node);
        let mut backoff = Backoff::new();
        loop {
            let seen = self.peek();
            let idle = seen == Node::IDLE;
            // SAFETY: the node is this thread's until the exchange succeeds.
            unsafe { (*node).next = if idle { Node::BUSY } else { seen } };
            // Ordering: Release pairs with the Acquire in `take`.
            if self.word.compare_exchange_weak(seen, node, Release, Relaxed).is_ok() {
                return idle;
            }
            backoff.contended();
        }
    }

    /// For the owner: takes every queued node.
    pub(super) fn take(&self) -> Batch<T> {
        // Ordering: Acquire pairs with the Release in `push` and, for an owner that entered by
        // pushing, in `try_leave`.
        let mut newest = self.word.swap(Node::BUSY, Acquire);
        let mut oldest = Node::BUSY;
        while newest != Node::BUSY && newest != Node::IDLE {
            // SAFETY: the swap made the chain, whose nodes all came from `push`, this thread's.
            let older = unsafe { ptr::replace(&raw mut (*newest).next, oldest) };
            (oldest, newest) = (newest, older);
        }
        Batch { oldest }
    }
}

impl<T> Drop for Gate<T> {
    fn drop(&mut self) {
        drop(self.take());
    }
}

/// Nodes taken from a gate, oldest first.
pub(super) struct Batch<T> {
    oldest: *mut Node<T>,
}

impl<T> Iterator for Batch<T> {
    type Item = Box<Node<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.oldest != Node::BUSY).then(|| {
            // SAFETY: the batch owns the chain, each node was a `Box`, and it is unlinked here.
            let node = unsafe { Box::from_raw(self.oldest) };
            self.oldest = node.next;
            node
        })
    }
}

impl<T> Drop for Batch<T> {
    fn drop(&mut self) {
        self.for_each(drop);
    }
}
