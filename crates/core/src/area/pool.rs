//! Empty nodes, kept for the next events that have to queue.
//!
//! Nobody waits for the pool. A thread that cannot get at it within a short spin uses the allocator.

use super::gate::Node;
use crate::{Backoff, Latch, LatchGuard, const_fn};

/// The most memory that the nodes in one pool may hold.
const MOST_BYTES: usize = 1 << 20;

pub(super) struct Pool<T>(Latch<Spares<T>>);

struct Spares<T> {
    #[allow(clippy::vec_box, reason = "the boxes are what is being reused")]
    nodes: Vec<Box<Node<T>>>,
    bytes: usize,
}

impl<T> Pool<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(Latch::new(Spares { nodes: Vec::new(), bytes: 0 }))
        }
    }

    pub(super) fn get(&self) -> Box<Node<T>> {
        let spare = self.open().and_then(|mut spares| {
            let node = spares.nodes.pop()?;
            spares.bytes -= weight(&node);
            Some(node)
        });
        spare.unwrap_or_else(Node::new)
    }

    pub(super) fn put(&self, node: Box<Node<T>>) {
        if let Some(mut spares) = self.open()
            && spares.bytes + weight(&node) <= MOST_BYTES
        {
            spares.bytes += weight(&node);
            spares.nodes.push(node);
        }
    }

    fn open(&self) -> Option<LatchGuard<'_, Spares<T>>> {
        let mut backoff = Backoff::new();
        loop {
            let spares = self.0.try_lock();
            if spares.is_some() || !backoff.is_spinning() {
                return spares;
            }
            backoff.snooze();
        }
    }
}

fn weight<T>(node: &Node<T>) -> usize {
    size_of_val(node) + node.job.heap_size()
}
