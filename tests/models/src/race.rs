//! Threads that race over shared state.

use std::sync::Arc;

use loom::cell::UnsafeCell;

/// A plain number. loom fails the model if two accesses to it, one a write, are not ordered.
#[derive(Debug, Default)]
pub struct Plain(UnsafeCell<u32>);

// SAFETY: loom runs one thread at a time, and panics before an access that would race.
unsafe impl Sync for Plain {}

impl Plain {
    /// Reads it.
    pub fn get(&self) -> u32 {
        // SAFETY: see the `Sync` implementation.
        self.0.with(|value| unsafe { *value })
    }

    /// Adds one.
    pub fn bump(&self) {
        // SAFETY: see the `Sync` implementation.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }
}

/// Runs each of `roles` on a thread of its own, and gives `shared` back when all have ended.
pub fn race<S: Send + Sync + 'static>(shared: S, roles: &[fn(&S)]) -> S {
    // std's `Arc`, so that loom sees no ordering that the code under test did not provide.
    let shared = Arc::new(shared);
    let (own, others) = roles.split_first().expect("a model has a role");
    let spawn = |&role: &fn(&S)| {
        let shared = Arc::clone(&shared);
        loom::thread::spawn(move || role(&shared))
    };
    let threads: Vec<_> = others.iter().map(spawn).collect();
    own(&shared);
    threads.into_iter().for_each(|thread| thread.join().unwrap());
    Arc::into_inner(shared).expect("every thread has ended")
}
