//! The adaptive spin that comes before a sleep.
//!
//! Each thread keeps a budget of looks. A wait that ends soon after the thread went to sleep would
//! have been cheaper spent spinning, and refills the budget. A long sleep halves it, so a thread
//! that is mostly idle soon stops spinning altogether.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::backoff::pause;
use crate::{per_thread, sys};

/// Looks that are separated by spinning. Later ones are separated by yielding the CPU.
const SPINS: u32 = 12;
const FULL_BUDGET: u32 = SPINS + 40;
/// A sleep shorter than this cost about as much as spinning through it.
const SHORT_SLEEP: Duration = Duration::from_micros(50);

const UNKNOWN: u8 = 0;
const ON: u8 = 1;
const OFF: u8 = 2;

// Ordering: Relaxed throughout; this is a setting and guards no data.
static SPINNING: AtomicU8 = AtomicU8::new(UNKNOWN);

per_thread! {
    static BUDGET: Cell<u32> = Cell::new(FULL_BUDGET);
}

/// Turns spinning on or off for the whole process.
///
/// By default threads spin briefly before they sleep, unless the process has a single core. With
/// spinning off they use less CPU, and each hand-off to an idle thread costs a wake-up by the OS.
pub fn set_spinning(on: bool) {
    SPINNING.store(if on { ON } else { OFF }, Relaxed);
}

#[inline]
pub(crate) fn spinning() -> bool {
    match SPINNING.load(Relaxed) {
        _ if sys::LOOM => false,
        UNKNOWN => decide_spinning(),
        setting => setting == ON,
    }
}

#[cold]
fn decide_spinning() -> bool {
    let default = if has_several_cores() { ON } else { OFF };
    SPINNING.compare_exchange(UNKNOWN, default, Relaxed, Relaxed).err().unwrap_or(default) == ON
}

/// Asks the kernel directly: std's answer opens files and allocates, which a wait must not do.
#[cfg(all(target_os = "linux", not(chanmux_portable)))]
fn has_several_cores() -> bool {
    use rustix::thread::{Pid, sched_getaffinity};
    // The main thread's set stands for the process; the caller may be pinned to one core of many.
    let main_thread = Pid::from_raw(std::process::id().cast_signed());
    sched_getaffinity(main_thread).map_or(true, |cores| cores.count() > 1)
}

#[cfg(not(all(target_os = "linux", not(chanmux_portable))))]
fn has_several_cores() -> bool {
    std::thread::available_parallelism().map_or(true, |cores| cores.get() > 1)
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
    looks: u32,
    budget: u32,
}

impl Spin {
    /// Starts a wait.
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        let budget = if spinning() { BUDGET.with(Cell::get) } else { 0 };
        Self { looks: 0, budget }
    }

    /// Pauses before the caller's next look. Returns `false`, at once, when it is time to sleep.
    #[inline]
    pub fn pause(&mut self) -> bool {
        self.pause_for(0)
    }

    /// Like [`pause`](Self::pause), for at least `spins` spin-loop hints unless it yields the CPU.
    #[inline]
    pub fn pause_for(&mut self, spins: u32) -> bool {
        if self.looks >= self.budget {
            return false;
        }
        if self.looks < SPINS {
            pause(spins.max(2 << (self.looks / 4)));
            // A long pause stands for several. If it finds nothing, the peer may need this core.
            self.looks = (self.looks + spins / 4).min(SPINS - 1);
        } else {
            sys::yield_now();
        }
        self.looks += 1;
        true
    }

    /// Runs `sleep`, and sizes this thread's later spins by how long it took.
    pub fn sleep<R>(sleep: impl FnOnce() -> R) -> R {
        if !spinning() {
            return sleep();
        }
        let start = Instant::now();
        let result = sleep();
        let short = start.elapsed() < SHORT_SLEEP;
        BUDGET.with(|budget| budget.set(if short { FULL_BUDGET } else { budget.get() / 2 }));
        result
    }
}

impl Default for Spin {
    fn default() -> Self {
        Self::new()
    }
}
