//! The one way to put a thread to sleep: a token that `unpark` leaves and `park` takes.
//!
//! | state     | `park`              | `park_elsewhere`    | `unpark`                        |
//! |-----------|---------------------|---------------------|---------------------------------|
//! | EMPTY     | -> ASLEEP, sleeps   | -> ELSEWHERE        | -> NOTIFIED                     |
//! | ASLEEP    |                     |                     | -> NOTIFIED, wakes the futex    |
//! | ELSEWHERE |                     |                     | -> NOTIFIED, tells its caller   |
//! | NOTIFIED  | -> EMPTY, returns   | -> EMPTY, returns   | nothing                         |

use std::time::{Duration, Instant};

use crate::const_fn;
use crate::spin::Spin;
use crate::sys::atomic::AtomicU32;
use crate::sys::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sys::os::Futex;
use crate::sys::{Origin, assert_can_block, deadline_after, has_passed, real_now};
#[cfg(feature = "testing")]
use {
    crate::Lock,
    crate::sys::is_in_a_test,
    crate::testing::clock::{self, Seat},
    std::sync::{Arc, Weak},
};

const EMPTY: u32 = 0;
const ASLEEP: u32 = 1;
const ELSEWHERE: u32 = 2;
const NOTIFIED: u32 = 3;
/// Like ASLEEP, on a test's clock, which `unpark` tells.
#[cfg(feature = "testing")]
const IN_A_TEST: u32 = 4;

/// Where one thread sleeps until another wakes it.
///
/// An [`unpark`](Self::unpark) that comes first is kept, and several count as one. What the waker
/// wrote before `unpark` is visible after `park`. Signals do not end a sleep. Only one thread may
/// park at a time; a second might never be woken.
///
/// ```
/// let parker = chanmux_core::Parker::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| parker.unpark());
///     parker.park();
/// });
/// ```
#[derive(Debug)]
pub struct Parker {
    state: AtomicU32,
    futex: Futex,
    #[cfg(feature = "testing")]
    seat: Lock<Option<Weak<Seat>>>,
}

impl Parker {
    const_fn! {
        /// Makes a parker with no wake-up pending.
        #[must_use]
        pub fn new() -> Self {
            Self {
                state: AtomicU32::new(EMPTY),
                futex: Futex::new(),
                #[cfg(feature = "testing")]
                seat: Lock::new(None),
            }
        }
    }

    /// Sleeps until woken.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn park(&self) {
        self.park_until(None);
    }

    /// Sleeps until woken, which returns `true`, or for `timeout`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn park_timeout(&self, timeout: Duration) -> bool {
        self.park_until(deadline_after(timeout))
    }

    /// Sleeps until woken, which returns `true`, or until `deadline`. `None` means never.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn park_until(&self, deadline: Option<Instant>) -> bool {
        let _shown = Origin::here().wait_for("Parker", self);
        #[cfg(feature = "testing")]
        if is_in_a_test() {
            return self.park_in_a_test(deadline, None);
        }
        self.park_in_real_time(deadline)
    }

    /// Sleeps on the clock of this thread's test, if it has one.
    ///
    /// A wait that can be ended from outside the test gives `is_ready`, which looks for that.
    #[cfg(feature = "testing")]
    pub fn park_in_a_test(
        &self,
        deadline: Option<Instant>,
        is_ready: Option<&mut dyn FnMut() -> bool>,
    ) -> bool {
        /// Leaves the parker empty, also if the test has its threads unwind.
        struct Leaving<'a>(&'a Parker);

        impl Drop for Leaving<'_> {
            fn drop(&mut self) {
                let _ = self.0.state.compare_exchange(IN_A_TEST, EMPTY, Relaxed, Relaxed);
            }
        }

        let Some(seat) = clock::current() else { return self.park_in_real_time(deadline) };
        self.seat.with(|own| *own = Some(Arc::downgrade(&seat)));
        // Ordering: Release pairs with the fence in `unpark_with`, which then finds the seat.
        if self.state.compare_exchange(EMPTY, IN_A_TEST, Release, Relaxed).is_ok() {
            let _leaving = Leaving(self);
            // A late wake-up that was meant for an earlier wait must not end this one.
            let mut is_ready = is_ready;
            loop {
                let is_outside = is_ready.is_some();
                seat.park(deadline, is_ready.take(), || !self.is_notified());
                if is_outside || self.is_notified() || has_passed(deadline) {
                    break;
                }
            }
        }
        self.take()
    }

    #[inline]
    pub(crate) fn park_in_real_time(&self, deadline: Option<Instant>) -> bool {
        if self.announce(ASLEEP) {
            // Ordering: Relaxed; the swap in `take` acquires.
            while self.state.load(Relaxed) == ASLEEP {
                let left = deadline.map(|at| at.saturating_duration_since(real_now()));
                if left == Some(Duration::ZERO) {
                    break;
                }
                assert_can_block();
                self.futex.wait(&self.state, ASLEEP, left);
            }
        }
        self.take()
    }

    /// Like [`park_until`](Self::park_until), after using up `spin` looking for the wake-up.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn spin_then_park(&self, spin: &mut Spin, deadline: Option<Instant>) -> bool {
        while !self.is_notified() && !has_passed(deadline) {
            if !spin.pause() {
                let _shown = Origin::here().wait_for("Parker", self);
                return Spin::sleep(|| self.park_until(deadline));
            }
        }
        self.take()
    }

    /// Runs `sleep`, some other blocking call, unless a wake-up is pending.
    ///
    /// A waker interrupts that call through [`unpark_with`](Self::unpark_with).
    pub fn park_elsewhere(&self, sleep: impl FnOnce()) -> bool {
        if self.announce(ELSEWHERE) {
            sleep();
        }
        self.take()
    }

    /// Whether a wake-up is pending, so that `park` would return at once.
    #[inline]
    #[must_use]
    pub fn is_notified(&self) -> bool {
        // Ordering: Relaxed; a hint, after which the caller parks to acquire.
        self.state.load(Relaxed) == NOTIFIED
    }

    /// Wakes the sleeper, or makes the next `park` return at once.
    #[inline]
    pub fn unpark(&self) {
        self.unpark_with(|| {});
    }

    /// Like `unpark`, and calls `interrupt` if the sleeper is in `park_elsewhere`.
    #[inline]
    pub fn unpark_with(&self, interrupt: impl FnOnce()) {
        // Ordering: Release pairs with the Acquire swap in `take`.
        match self.state.swap(NOTIFIED, Release) {
            ASLEEP => self.futex.wake(&self.state),
            ELSEWHERE => interrupt(),
            #[cfg(feature = "testing")]
            IN_A_TEST => {
                // Ordering: pairs with the Release in `park_in_a_test`.
                crate::sys::atomic::fence(Acquire);
                self.seat.with(|seat| seat.as_ref()?.upgrade()).inspect(|seat| seat.wake());
            }
            _ => {}
        }
    }

    fn announce(&self, place: u32) -> bool {
        // Ordering: Relaxed; this word's own order decides who came first.
        self.state.compare_exchange(EMPTY, place, Relaxed, Relaxed).is_ok()
    }

    fn take(&self) -> bool {
        // Ordering: Acquire pairs with the Release swap in `unpark_with`.
        self.state.swap(EMPTY, Acquire) == NOTIFIED
    }
}

impl Default for Parker {
    fn default() -> Self {
        Self::new()
    }
}
