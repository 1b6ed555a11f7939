//! Finishing a job although user code panics in the middle of it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Calls `step` until it returns `false`, going on after a panic, and then resumes the first panic.
///
/// A step that panics must have made progress first.
#[inline]
pub fn run_despite_panics(mut step: impl FnMut() -> bool) {
    run_until_it_returns(&mut || while step() {});
}

fn run_until_it_returns(steps: &mut dyn FnMut()) {
    let mut first = None;
    while let Err(payload) = catch_unwind(AssertUnwindSafe(&mut *steps)) {
        match first {
            // A failed model panics in every later step, and this would never end.
            _ if crate::sys::LOOM => resume_unwind(payload),
            None => first = Some(payload),
            // Dropping it could panic in turn.
            Some(_) => std::mem::forget(payload),
        }
    }
    if let Some(payload) = first {
        resume_unwind(payload);
    }
}

/// Runs `wake` for a wait that is ending, whose result or destructor another's waker must not spoil.
///
/// A panic stops here, after the panic hook has reported it.
pub fn wake_on_the_way_out(wake: impl FnOnce()) {
    // Dropping the payload could panic in turn.
    std::mem::forget(catch_unwind(AssertUnwindSafe(wake)));
}

/// Drops a waker that a wait has no more use for. A panic stops here, as the wait is in mid-step.
#[inline]
pub fn discard<W>(waker: Option<W>) {
    if waker.is_some() {
        wake_on_the_way_out(|| drop(waker));
    }
}

/// Runs each of `steps`, going on after a panic, and then resumes the first panic.
pub fn run_each_despite_panics(steps: &[&dyn Fn()]) {
    let mut steps = steps.iter();
    run_despite_panics(|| steps.next().map(|step| step()).is_some());
}
