//! Starting a thread and letting it fall asleep.

use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

use chanmux::prelude::*;
use chanmux_testkit::until;

/// Spawns `wait`, and returns once it sleeps or has ended. Off Linux, once it has started.
pub fn asleep<'scope, R: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    wait: impl FnOnce() -> R + Send + 'scope,
) -> ScopedJoinHandle<'scope, R> {
    let id = Arc::new(AtomicI32::new(0));
    let report = Arc::clone(&id);
    let thread = scope.spawn(move || {
        prepare(&report);
        wait()
    });
    until(|| id.load(SeqCst) != 0);
    #[cfg(target_os = "linux")]
    chanmux_testkit::until_asleep(id.load(SeqCst));
    thread
}

fn prepare(id: &AtomicI32) {
    // A thread's first wait allocates, and could be seen sleeping on the allocator's lock.
    assert!(chanmux::never::<()>().recv_timeout(Duration::from_nanos(1)).is_err());
    #[cfg(target_os = "linux")]
    id.store(chanmux_testkit::thread_id(), SeqCst);
    #[cfg(not(target_os = "linux"))]
    id.store(1, SeqCst);
}
