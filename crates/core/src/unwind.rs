//! Finishing a job although user code panics in the middle of it. Not a public interface.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Calls `step` until it returns `false`, going on after a panic, and then resumes the first panic.
///
/// A step that panics must have made progress first.
pub fn persist(mut step: impl FnMut() -> bool) {
    if crate::sys::LOOM {
        // A failed model panics in every later step, and this would never end.
        while step() {}
        return;
    }
    let mut first = None;
    while let Err(payload) = catch_unwind(AssertUnwindSafe(|| while step() {})) {
        match first {
            None => first = Some(payload),
            // Dropping it could panic in turn.
            Some(_) => std::mem::forget(payload),
        }
    }
    if let Some(payload) = first {
        resume_unwind(payload);
    }
}

/// Runs each of `steps`, going on after a panic, and then resumes the first panic.
pub fn persist_through<const N: usize>(steps: [&dyn Fn(); N]) {
    let mut steps = steps.into_iter();
    persist(|| steps.next().map(|step| step()).is_some());
}
