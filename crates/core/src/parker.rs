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
use crate::sys::{assert_can_block, deadline_after, has_passed, now};

const EMPTY: u32 = 0;
const ASLEEP: u32 = 1;
const ELSEWHERE: u32 = 2;
const NOTIFIED: u32 = 3;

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
}

impl Parker {
    const_fn! {
        /// Makes a parker with no wake-up pending.
        #[must_use]
        pub fn new() -> Self {
            Self { state: AtomicU32::new(EMPTY), futex: Futex::new() }
        }
    }

    /// Sleeps until woken.
    pub fn park(&self) {
        self.park_until(None);
    }

    /// Sleeps until woken, which returns `true`, or for `timeout`.
    pub fn park_timeout(&self, timeout: Duration) -> bool {
        self.park_until(deadline_after(timeout))
    }

    /// Sleeps until woken, which returns `true`, or until `deadline`. `None` means never.
    pub fn park_until(&self, deadline: Option<Instant>) -> bool {
        if self.announce(ASLEEP) {
            // Ordering: Relaxed; the swap in `take` acquires.
            while self.state.load(Relaxed) == ASLEEP {
                let left = deadline.map(|at| at.saturating_duration_since(now()));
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
    pub fn spin_then_park(&self, spin: &mut Spin, deadline: Option<Instant>) -> bool {
        while !self.is_notified() && !has_passed(deadline) {
            if !spin.pause() {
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
