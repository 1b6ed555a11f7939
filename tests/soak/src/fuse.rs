//! Planned panics, in the user code that the library calls.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

/// The user code that panics.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Closure,
    Clone,
    Drop,
}

struct Planned;

thread_local! {
    /// Where this thread is to panic, and at which call from now.
    static FUSE: Cell<Option<(Site, u32)>> = const { Cell::new(None) };
}

/// Panics without running the hook, which would take it for a failure.
pub fn explode<T>() -> T {
    panic::resume_unwind(Box::new(Planned))
}

/// Runs `action`, and returns `None` if it exploded.
pub fn survive<R>(action: impl FnOnce() -> R) -> Option<R> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(action));
    outcome.map_err(|payload| assert!(payload.is::<Planned>(), "a panic changed its payload")).ok()
}

/// Like `survive`, with the `nth` call of `site`, counting from one, due to explode.
pub fn lit<R>(site: Site, nth: u32, action: impl FnOnce() -> R) -> Option<R> {
    FUSE.set(Some((site, nth)));
    let outcome = survive(action);
    FUSE.set(None);
    outcome
}

/// Counts a call of `site`, and returns whether it is the one to explode.
#[inline]
pub fn is_due(site: Site) -> bool {
    let Some((_, nth)) = FUSE.get().filter(|&(lit, _)| lit == site) else { return false };
    FUSE.set((nth > 1).then(|| (site, nth - 1)));
    nth == 1
}
