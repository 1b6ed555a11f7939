//! Tests on a virtual clock, in which a deadlock is a panic with a report.
//!
//! It needs the `testing` feature.

pub(crate) mod clock;
mod notice;
mod quote;
mod rules;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use clock::{Member, Stopped};
use rules::Purpose;

/// Runs `test` on this thread and on a clock of its own, and then waits for the threads that it started.
///
/// Threads that `spawn`, `thread_group` and `Task::spawn` start inside it belong to it. Time stands
/// still while any of them runs. When all are waiting in chanmux, it jumps to the earliest deadline.
///
/// - **Descriptors and foreign futures** may be made ready from outside, so a wait for one is no
///   deadlock. While there is such a wait, each jump first gives the outside as long in real time, up
///   to 100 ms. A descriptor that a thread of the test has made ready is always seen before a jump.
///   A long wait for a latch is treated alike, since the holder may be outside.
/// - **Other threads** keep real time, and the test does not know of them. It jumps or fails without
///   waiting for them, unless it waits through `from_future`, as in `from_future(rx.recv_async())`.
/// - **Other ways of waiting**, such as std's or an executor's, count as running. A future that would
///   wait for a timer on one of the test's threads panics.
///
/// A test that has taken 10 s of real time prints who is waiting to standard error, and goes on.
///
/// # Panics
///
/// If `test` does. Also, with a report as a `String`, and after the test's threads have unwound:
///
/// - when all its threads are waiting and no deadline is left;
/// - when `test` has returned and a thread waits for ever, or goes on for 100,000 more jumps, or waits
///   for the outside for 5 s.
///
/// The report ends with the text of the lines that it names, if their files can be read.
///
/// A destructor that waits while its thread unwinds cannot be unwound again. If this thread is stuck
/// in one for ever, the report goes to standard error and the process aborts.
///
/// ```
/// # mod chanmux { pub use chanmux_core::testing; }
/// use chanmux_core::Semaphore;
/// use std::time::Duration;
///
/// chanmux::testing::run(|| {
///     let day = Duration::from_secs(24 * 60 * 60);
///     assert!(Semaphore::empty(1).acquire_timeout(day).is_none());
/// });
/// ```
#[track_caller]
pub fn run<R>(test: impl FnOnce() -> R) -> R {
    let member = Member::first();
    let _notices = member.give_notices();
    let entered = member.enter();
    let outcome = catch_unwind(AssertUnwindSafe(test));
    let failure = entered.end_test(outcome.is_err());
    match (outcome, failure) {
        (Ok(result), None) => result,
        (Err(payload), None) => resume_unwind(payload),
        (Err(payload), _) if !payload.is::<Stopped>() => resume_unwind(payload),
        (_, Some(report)) => panic!("{report}"),
    }
}

/// Returns once every other thread of the test is waiting, with no time passed.
///
/// After it, a test can assert that something has not happened.
///
/// # Panics
///
/// If this thread belongs to no test.
#[track_caller]
pub fn settle() {
    let Some(member) = clock::current() else {
        panic!("`settle` was called outside a test; call it inside `testing::run`")
    };
    member.wait(Purpose::Settle, None, None, || true);
}
