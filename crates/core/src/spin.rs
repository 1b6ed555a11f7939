//! The one policy for waiting without being woken: spin, then yield while that pays, then sleep.
//!
//! **Spins are counted in time**, since the length of a `pause` varies tenfold between processors.
//!
//! **A yield is a bet.** It is the cheapest hand-off among threads that wait for each other, and it
//! costs a whole time slice beside one that computes, since nothing wakes a thread that has yielded.
//! A slow yield proves little: many peers may have had short turns, or a host may have paused the
//! machine. So each core keeps a balance of the time between one waiter giving it up and the next
//! getting it: short turns add to it and long ones take from it. When it runs out, no thread yields
//! on that core for a while. A peer that is busy passing messages counts as many short turns.

use std::cell::Cell;
use std::hint::spin_loop;
use std::sync::OnceLock;
// Ordering: Relaxed throughout; these are settings and statistics, which guard no data.
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::sys::{self, os};

const UNKNOWN: u8 = 0;
const ON: u8 = 1;
const OFF: u8 = 2;

static SPINNING: AtomicU8 = AtomicU8::new(UNKNOWN);

/// Turns spinning on or off for the whole process.
///
/// By default threads spin briefly before they sleep, unless the process has a single core. With
/// spinning off they use less CPU, and each hand-off to an idle thread costs a wake-up by the OS.
pub fn set_spinning(on: bool) {
    SPINNING.store(if on { ON } else { OFF }, Relaxed);
}

#[inline]
fn spinning() -> bool {
    if sys::LOOM || sys::CANNOT_BLOCK {
        return false;
    } else if SPINNING.load(Relaxed) == UNKNOWN {
        let default = if os::has_several_cores() { ON } else { OFF };
        let _ = SPINNING.compare_exchange(UNKNOWN, default, Relaxed, Relaxed);
    }
    SPINNING.load(Relaxed) == ON
}

/// Spins for about `nanos` nanoseconds without touching shared memory, unless spinning is off.
#[inline]
pub fn spin_for(nanos: u32) {
    static PAUSES_PER_MICRO: AtomicU32 = AtomicU32::new(0);
    if spinning() {
        if PAUSES_PER_MICRO.load(Relaxed) == 0 {
            PAUSES_PER_MICRO.store(measure_pause(), Relaxed);
        }
        pause(nanos.saturating_mul(PAUSES_PER_MICRO.load(Relaxed)).div_ceil(1000));
    }
}

fn pause(count: u32) {
    for _ in 0..count {
        spin_loop();
    }
}

#[cold]
fn measure_pause() -> u32 {
    let time = || {
        let start = Instant::now();
        pause(128);
        (start.elapsed().as_nanos() as u32).max(1)
    };
    (128_000 / time().min(time()).min(time())).clamp(4, 1000)
}

/// What is known of one core. Times are in microseconds, and wrap.
struct Core {
    given_up_at: AtomicU32,
    /// How often a thread has yielded it.
    yields: AtomicU32,
    balance: AtomicU32,
    lost_at: AtomicU32,
    /// For how long after `lost_at` nobody yields.
    penalty: AtomicU32,
}

impl Core {
    const LONG_TURN: u32 = 1000;
    /// What a yield that let another thread run has saved: a sleep and a wake-up.
    const HAND_OFF: u32 = 20;
    const MOST_BALANCE: u32 = 48_000;
    /// A longer turn counts as no more, since a time slice is about this long.
    const MOST_LOST: u32 = 3000;
    const SHORTEST_PENALTY: u32 = 2000;
    const LONGEST_PENALTY: u32 = 512_000;

    /// The core that this thread is on, and the time.
    fn here_and_now() -> (&'static Self, u32) {
        static CORES: [CachePadded<Core>; 64] = [const {
            let [given_up_at, yields, balance, lost_at, penalty] = [const { AtomicU32::new(0) }; 5];
            CachePadded::new(Core { given_up_at, yields, balance, lost_at, penalty })
        }; 64];
        (&CORES[os::current_cpu() % CORES.len()], Self::now())
    }

    fn now() -> u32 {
        static START: OnceLock<Instant> = OnceLock::new();
        START.get_or_init(Instant::now).elapsed().as_micros() as u32
    }

    /// Yields, unless yielding on this core has lately stopped paying. Returns whether it did.
    fn try_yield() -> bool {
        let (core, start) = Self::here_and_now();
        let (calm, penalty) =
            (start.wrapping_sub(core.lost_at.load(Relaxed)), core.penalty.load(Relaxed));
        if calm < penalty {
            return false;
        }
        let yields = core.yields.load(Relaxed).wrapping_add(1);
        core.yields.store(yields, Relaxed);
        core.given_up_at.store(start, Relaxed);
        sys::yield_now();
        CROWD.replace(core.yields.load(Relaxed).wrapping_sub(yields).min(64));
        let end = Self::now();
        let turn = end.wrapping_sub(core.given_up_at.load(Relaxed)).min(end.wrapping_sub(start));
        let balance = core.balance.load(Relaxed);
        if turn <= Self::LONG_TURN {
            let gain = turn.max(if end.wrapping_sub(start) >= 2 { Self::HAND_OFF } else { 1 });
            core.balance.store((balance + gain).min(Self::MOST_BALANCE), Relaxed);
        } else if let Some(left) = balance.checked_sub(turn.min(Self::MOST_LOST)) {
            core.balance.store(left, Relaxed);
        } else {
            // A loss soon after the last penalty means that the core is still busy.
            let next = if calm < penalty + 20_000 { 16 * penalty } else { penalty.min(32_000) };
            core.penalty.store(next.clamp(Self::SHORTEST_PENALTY, Self::LONGEST_PENALTY), Relaxed);
            core.lost_at.store(end, Relaxed);
            core.balance.store(0, Relaxed);
        }
        if balance > Self::MOST_LOST {
            core.penalty.store(0, Relaxed);
        }
        true
    }
}

crate::per_thread! {
    /// For how many nanoseconds this thread's next wait may stay awake.
    static BUDGET: Cell<u32> = Cell::new(Spin::FULL_BUDGET);
    /// How many other waiters had a turn during this thread's last yield, up to 64.
    static CROWD: Cell<u32> = Cell::new(0);
    /// How often this thread has found a latch held since it last waited for anything else.
    static COLLISIONS: Cell<u8> = Cell::new(0);
}

/// Notes a collision at a latch. Returns whether it is one of a series, rather than a hand-off.
pub(crate) fn collides_again() -> bool {
    COLLISIONS.replace(COLLISIONS.get().saturating_add(1)) >= 3
}

/// One wait's share of spinning, sized by whether spinning has been paying off on this thread.
///
/// ```
/// use chanmux_core::{Parker, Spin};
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// let (done, parker) = (AtomicBool::new(false), Parker::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         done.store(true, Ordering::Release);
///         parker.unpark();
///     });
///     let mut spin = Spin::new();
///     while !done.load(Ordering::Acquire) {
///         if !spin.pause() {
///             Spin::sleep(|| parker.park());
///         }
///     }
/// });
/// ```
#[derive(Debug)]
pub struct Spin {
    spent: u32,
    budget: u32,
    /// Nanoseconds of further spinning before the first yield.
    grace: u32,
}

impl Spin {
    /// Nanoseconds of spinning before the first yield.
    const BEFORE_YIELDING: u32 = 600;
    /// Nanoseconds of spinning on a core where nobody yields.
    const WITHOUT_YIELDING: u32 = 5000;
    /// So many other waiters do not make a core crowded.
    const FEW: u32 = 8;
    /// What a yield counts for, however long it takes.
    const YIELD: u32 = 500;
    const FULL_BUDGET: u32 = Self::BEFORE_YIELDING + 40 * Self::YIELD;
    /// A sleep shorter than this many microseconds cost about as much as spinning through it.
    /// On a crowded core, a few turns of all its threads come on top.
    const SHORT_SLEEP: u32 = 50;

    /// Starts a wait.
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        COLLISIONS.replace(0);
        // In a test, time stands still until a thread really waits.
        let spins = spinning() && !sys::is_in_a_test();
        Self { spent: 0, grace: 0, budget: if spins { BUDGET.get() } else { 0 } }
    }

    /// Pauses before the caller's next look. Returns `false`, at once, when it is time to sleep.
    #[inline]
    pub fn pause(&mut self) -> bool {
        self.pause_nanos(0)
    }

    /// Like [`pause`](Self::pause), for at least `spins` spin-loop hints unless it yields the CPU.
    #[inline]
    pub fn pause_for(&mut self, spins: u32) -> bool {
        pause(if self.spent < self.budget.min(Self::BEFORE_YIELDING) { spins } else { 0 });
        self.pause()
    }

    /// Like [`pause`](Self::pause), for at least `nanos` nanoseconds unless it yields the CPU.
    #[inline]
    pub fn pause_nanos(&mut self, nanos: u32) -> bool {
        if self.spent == 0 && nanos != 0 {
            // An end in mid-stream would lose much by going to the back of a crowded core's queue.
            self.grace = (CROWD.get().saturating_sub(Self::FEW) * 500).min(Self::WITHOUT_YIELDING);
        }
        if self.spent >= self.budget {
            return false;
        } else if self.grace != 0 && self.spent != 0 {
            spin_for(100);
            self.grace = self.grace.saturating_sub(100);
        } else if self.spent < Self::BEFORE_YIELDING {
            let nanos = nanos.max(15 + self.spent / 8);
            spin_for(nanos);
            self.spent = self.spent.saturating_add(nanos);
        } else if Core::try_yield() {
            self.spent += Self::YIELD;
        } else if self.spent < Self::WITHOUT_YIELDING {
            spin_for(Self::YIELD);
            self.spent += Self::YIELD;
        } else {
            self.spent = self.budget;
        }
        true
    }

    /// Like [`pause`](Self::pause), but never spins: it yields, or else says to sleep.
    #[inline]
    pub fn pause_for_others(&mut self) -> bool {
        self.spent = self.spent.max(Self::BEFORE_YIELDING);
        let has_yielded = self.spent < self.budget && Core::try_yield();
        self.spent = if has_yielded { self.spent + Self::YIELD } else { self.budget };
        has_yielded
    }

    /// Reports that this thread has passed some hundreds of messages.
    ///
    /// A waiter that has yielded the core to it has then not lost its bet, however long the turn.
    #[cold]
    pub fn note_progress() {
        if spinning() {
            let (core, now) = Core::here_and_now();
            core.given_up_at.store(now, Relaxed);
        }
    }

    /// Runs `sleep`, and sizes this thread's later spins by how long it took.
    pub fn sleep<R>(sleep: impl FnOnce() -> R) -> R {
        let start = Self::before_sleep();
        let result = sleep();
        Self::after_sleep(start, true);
        result
    }

    /// Like [`sleep`](Self::sleep), for one that returns whether a spin could have seen what ended it.
    pub fn sleep_elsewhere(sleep: impl FnOnce() -> bool) {
        let start = Self::before_sleep();
        Self::after_sleep(start, sleep());
    }

    fn before_sleep() -> Option<u32> {
        let (core, start) = spinning().then(Core::here_and_now)?;
        core.given_up_at.store(start, Relaxed);
        Some(start)
    }

    fn after_sleep(start: Option<u32>, was_visible: bool) {
        let Some(start) = start else { return };
        let longest = Self::SHORT_SLEEP + 4 * CROWD.get();
        let is_short = was_visible && Core::now().wrapping_sub(start) < longest;
        BUDGET.replace(if is_short { Self::FULL_BUDGET } else { BUDGET.get() / 2 });
    }
}

impl Default for Spin {
    fn default() -> Self {
        Self::new()
    }
}

/// Growing pauses between tries at something that another thread is about to finish.
///
/// Nobody wakes a thread that backs off. To wait for longer, use a [`Parker`](crate::Parker).
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// let done = AtomicBool::new(false);
/// std::thread::scope(|scope| {
///     scope.spawn(|| done.store(true, Ordering::Release));
///     let mut backoff = chanmux_core::Backoff::new();
///     while !done.load(Ordering::Acquire) {
///         backoff.nap();
///     }
/// });
/// ```
#[derive(Clone, Debug, Default)]
pub struct Backoff {
    step: u32,
}

impl Backoff {
    /// Steps that spin, each twice as long as the one before.
    const SPINS: u32 = 7;
    const YIELDS: u32 = 4;
    /// Nanoseconds in which the winner can do a run of operations while it has the cache line.
    const CONTENDED: u32 = 3200;

    /// Starts with the shortest pause.
    #[must_use]
    pub const fn new() -> Self {
        Self { step: 0 }
    }

    /// Whether the next pause still spins, rather than giving up the CPU.
    #[must_use]
    pub fn is_spinning(&self) -> bool {
        self.step < Self::SPINS && spinning()
    }

    /// Pauses after losing a compare-and-swap. The winner has finished, so this never yields.
    ///
    /// The queues rely on that: they make no system call while a message or room is there.
    #[inline]
    pub fn contended(&mut self) {
        #[cold]
        fn pause(step: u32) {
            spin_for(Backoff::CONTENDED << step.min(2));
        }
        pause(self.next_step());
    }

    /// Whether `nap` has reached its longest sleep.
    #[cfg(feature = "testing")]
    pub(crate) fn has_waited_long(&self) -> bool {
        self.step >= Self::SPINS + Self::YIELDS + 7
    }

    /// The pauses take the step by value, so that a caller's loop can keep it in a register.
    #[inline]
    fn next_step(&mut self) -> u32 {
        let step = self.step;
        self.step = step.saturating_add(1);
        step
    }

    /// Spins at first, then yields the CPU on every call.
    ///
    /// A yield lets no thread of lower priority run, so wait for a particular one with `nap`.
    #[cold]
    pub fn snooze(&mut self) {
        // Two threads that wait for a third can yield to each other without end. Past this point
        // loom follows just its fair schedule.
        #[cfg(chanmux_loom)]
        if self.step != 0 {
            sys::loom::skip_branch();
        }
        if self.is_spinning() {
            spin_for(20 << self.step)
        } else {
            sys::yield_now()
        }
        self.step = self.step.saturating_add(1);
    }

    /// Spins at first, may yield a few times, and then sleeps, for up to a millisecond at a time.
    #[inline]
    pub fn nap(&mut self) {
        #[cold]
        fn pause(mut backoff: Backoff) {
            let sleeps = backoff.step.checked_sub(Backoff::SPINS + Backoff::YIELDS);
            if sys::LOOM || backoff.is_spinning() {
                backoff.snooze();
            } else if sleeps.is_some() || !Core::try_yield() {
                sys::sleep(Duration::from_micros(1000.min(10 << sleeps.unwrap_or(0).min(7))));
            }
        }
        pause(Self { step: self.next_step() });
    }
}
