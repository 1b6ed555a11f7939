//! The threads of a test, and how they wait.
//!
//! A thread is on the list of those waiting, or it runs. Whoever wakes it takes it off the list, under
//! the latch and before going on. So no wake-up from inside the test is ever in flight while all are
//! listed: its sender would still be running.
//!
//! | step of a wait                                  | a wake-up that comes just after it            |
//! |-------------------------------------------------|-----------------------------------------------|
//! | leaves its seat in the parker, and announces    | finds the seat unlisted, and does nothing     |
//! | under the latch: lists itself, unless notified  | takes it off the list, and wakes the seat     |
//! | sleeps on its seat until it is off the list     |                                               |

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::notice::Notices;
use super::rules::{Purpose, Test, Waiting};
use crate::diagnostics::record::Record;
use crate::latch::lock::Lock;
use crate::parker::Parker;
use crate::sys::{Origin, real_now};

/// How often a thread that waits for the outside looks at its descriptors.
const LOOK_PERIOD: Duration = Duration::from_millis(1);

crate::per_thread! {
    static CURRENT: RefCell<Option<Arc<Seat>>> = RefCell::new(None);
    static UNTIL_EXIT: OnceCell<Member> = OnceCell::new();
}

/// The payload with which the threads of a test that has failed unwind.
pub(super) struct Stopped;

/// One thread's place in a test.
#[derive(Debug)]
pub(crate) struct Seat {
    test: Arc<Lock<Test>>,
    pub(super) parker: Parker,
    pub(super) record: Option<Arc<Record>>,
}

/// This thread's seat, if it is on a test's clock.
#[inline]
pub(crate) fn current() -> Option<Arc<Seat>> {
    CURRENT.try_with(|seat| seat.borrow().clone()).ok()?
}

/// On a thread of a test, waits until `take` has got a latch, and returns `true`.
///
/// The holder may be outside the test, so this is a wait for the outside.
pub(crate) fn wait_for_a_latch<L>(latch: &L, take: impl Fn() -> bool) -> bool {
    let Some(seat) = current() else { return false };
    let (_shown, mut is_taken) = (Origin::here().wait_for("latch", latch), false);
    while !is_taken {
        let mut look = || {
            is_taken = is_taken || take();
            is_taken
        };
        seat.wait(Purpose::Latch, None, Some(&mut look), || true);
    }
    true
}

/// Runs `action` as if this thread belonged to no test, which meanwhile counts it as running.
pub fn on_the_real_clock<R>(action: impl FnOnce() -> R) -> R {
    let _restore = Restore::replacing(None);
    action()
}

#[derive(Debug)]
struct Restore(Option<Arc<Seat>>);

impl Restore {
    fn replacing(seat: Option<Arc<Seat>>) -> Self {
        Self(CURRENT.try_with(|current| current.replace(seat)).ok().flatten())
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        let _ = CURRENT.try_with(|current| current.replace(self.0.take()));
    }
}

/// A thread that its test counts, whether or not it has started.
#[derive(Debug)]
pub(crate) struct Member(Arc<Lock<Test>>);

impl Member {
    pub(super) fn first() -> Self {
        Self(Arc::new(Lock::new(Test::new())))
    }

    pub(super) fn give_notices(&self) -> Notices {
        Notices::start(Arc::clone(&self.0))
    }

    /// Another member of this thread's test, if it has one.
    pub(crate) fn sibling() -> Option<Self> {
        let test = Arc::clone(&current()?.test);
        test.with(|test| test.members += 1);
        Some(Self(test))
    }

    /// Like `enter`, for a new thread. It counts while its thread-locals are dropped, which may close
    /// channels: std drops them in the reverse order of their first use, so this one goes last.
    pub(crate) fn enter_until_exit(self) -> Entered {
        UNTIL_EXIT.with(|member| member.get_or_init(|| self).enter())
    }

    /// Puts this thread on the test's clock.
    pub(super) fn enter(&self) -> Entered {
        let seat = Arc::new(Seat {
            test: Arc::clone(&self.0),
            parker: Parker::new(),
            record: Record::own(),
        });
        Entered { _restore: Restore::replacing(Some(Arc::clone(&seat))), seat }
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.0.with(|test| {
            test.members -= 1;
            test.one_has_stopped_running();
        });
    }
}

#[derive(Debug)]
pub(crate) struct Entered {
    seat: Arc<Seat>,
    _restore: Restore,
}

impl Entered {
    /// Waits for the test's other threads, and returns the report if the test has failed.
    pub(super) fn end_test(self, has_panicked: bool) -> Option<String> {
        if has_panicked {
            self.seat.test.with(Test::stop);
        }
        self.seat.wait(Purpose::End, None, None, || true);
        self.seat.test.with(|test| {
            // Threads that are stuck in their destructors are left behind, with this as a member.
            test.members += usize::from(test.members > 1);
            test.failure.take()
        })
    }
}

impl Seat {
    pub(crate) fn now(&self) -> Instant {
        self.test.with(|test| test.now)
    }

    fn is(&self, waiting: &Waiting) -> bool {
        std::ptr::eq(self, &raw const *waiting.seat)
    }

    /// Ends the wait of this seat's thread, which counts as running from now on.
    pub(crate) fn wake(&self) {
        self.test.with(|test| {
            test.wake(|it| matches!(it.purpose, Purpose::Wait | Purpose::Latch) && self.is(it))
        });
    }

    /// Waits until `wake`, until `deadline`, or until `is_ready` finds something done from outside.
    pub(crate) fn park(
        self: &Arc<Self>,
        deadline: Option<Instant>,
        is_ready: Option<&mut dyn FnMut() -> bool>,
        is_unwoken: impl FnOnce() -> bool,
    ) {
        self.wait(Purpose::Wait, deadline, is_ready, is_unwoken);
    }

    pub(super) fn wait(
        self: &Arc<Self>,
        purpose: Purpose,
        deadline: Option<Instant>,
        mut is_ready: Option<&mut dyn FnMut() -> bool>,
        is_unwoken: impl FnOnce() -> bool,
    ) {
        let is_unwinding = std::thread::panicking() || purpose == Purpose::Latch;
        let must_unwind = |test: &Test| test.is_stopped && purpose != Purpose::End && !is_unwinding;
        self.test.with(|test| {
            if is_unwoken() && deadline.is_none_or(|at| at > test.now) && !must_unwind(test) {
                let (seat, looked_at) = (Arc::clone(self), is_ready.is_some().then_some(0));
                test.waiting.push(Waiting { seat, purpose, deadline, looked_at, is_unwinding });
                test.one_has_stopped_running();
            }
        });
        while let Some(epoch) =
            self.test.with(|test| test.waiting.iter().any(|it| self.is(it)).then_some(test.epoch))
        {
            let mut until = None;
            if let Some(is_ready) = &mut is_ready {
                if is_ready() {
                    self.wake()
                } else {
                    self.note_look(epoch)
                }
                until = Some(real_now() + LOOK_PERIOD);
            }
            self.parker.park_in_real_time(until);
        }
        if self.test.with(|test| must_unwind(test)) {
            std::panic::resume_unwind(Box::new(Stopped));
        }
    }

    fn note_look(&self, epoch: u64) {
        self.test.with(|test| {
            test.waiting
                .iter_mut()
                .filter(|it| self.is(it))
                .for_each(|it| it.looked_at = Some(epoch));
            test.go_on();
        });
    }
}
