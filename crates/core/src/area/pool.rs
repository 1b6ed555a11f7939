//! Empty nodes, kept in crossbeam's `ArrayQueue` for the next events that have to queue.
//!
//! That queue spins on a cell whose last user has stopped halfway, and nobody may wait for an area.
//! So a count keeps both sides off such cells. Only the area's owner pushes, and it counts a node
//! once the push has ended. It fills only cells that it saw free while no pop was under way.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_queue::ArrayQueue;

use super::gate::Node;

const MOST_NODES: usize = 2048;
/// The most memory that the nodes in one pool may hold, which with the queue makes 1 MiB.
const MOST_BYTES: usize = (1 << 20) - 16 * MOST_NODES - 1024;
/// One pop under way, above the count of nodes.
const POPPING: usize = 2 * MOST_NODES;

pub(super) struct Pool<T>(OnceLock<Box<Spares<T>>>);

struct Spares<T> {
    nodes: ArrayQueue<Box<Node<T>>>,
    count: AtomicUsize,
    // Ordering: Relaxed for these two. `bytes` is only a limit, and only the owner uses `room`.
    bytes: AtomicUsize,
    room: AtomicUsize,
}

impl<T> Pool<T> {
    pub(super) const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(super) fn get(&self) -> Box<Node<T>> {
        let take = |count| (count % POPPING != 0).then(|| count + POPPING - 1);
        let spare = self.0.get().and_then(|spares| {
            // Ordering: Acquire pairs with the Release in `put`, so the push has ended.
            spares.count.fetch_update(Acquire, Relaxed, take).ok()?;
            let node = spares.nodes.pop();
            // Ordering: Release pairs with the Acquire in `put`, so the pop has ended.
            spares.count.fetch_sub(POPPING, Release);
            node.inspect(|node| _ = spares.bytes.fetch_sub(node.size(), Relaxed))
        });
        spare.unwrap_or_else(Node::new)
    }

    /// For the area's owner.
    pub(super) fn put(&self, node: Box<Node<T>>) {
        let spares = self.0.get_or_init(|| {
            let [count, bytes, room] = [0; 3].map(AtomicUsize::new);
            Box::new(Spares { nodes: ArrayQueue::new(MOST_NODES), count, bytes, room })
        });
        let room = match spares.room.load(Relaxed) {
            0 => MOST_NODES.saturating_sub(spares.count.load(Acquire)),
            room => room,
        };
        if room != 0 && spares.bytes.load(Relaxed) + node.size() <= MOST_BYTES {
            spares.room.store(room - 1, Relaxed);
            spares.bytes.fetch_add(node.size(), Relaxed);
            spares.count.fetch_add(spares.nodes.push(node).is_ok().into(), Release);
        }
    }
}
