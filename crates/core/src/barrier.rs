//! Store-load barriers for the wake-up protocol.
//!
//! A producer publishes, then looks for a waiter. A waiter announces itself, then looks for data.
//! Each needs a barrier between its two steps, or both can miss the other.
//!
//! | producer                | waiter                |
//! |-------------------------|-----------------------|
//! | [`full`], [`after_rmw`] | [`full`] or [`heavy`] |
//! | [`light`]               | [`heavy`] only        |

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{error, fmt, io};

use crate::sys::{self, atomic::fence, os};

// Ordering: Relaxed throughout. The kernel orders registration against later calls, and a stale
// `true` only lets one more channel go light, which `heavy` copes with.
static ASYMMETRIC: AtomicBool = AtomicBool::new(false);

/// How long [`heavy`] waits when the kernel refuses it. Far longer than any processor keeps a
/// store to itself, and at least one scheduler tick, whose interrupt drains the store buffer.
const GRACE: Duration = Duration::from_millis(20);

/// Lets busy SPSC channels drop the memory fence from every send and receive.
///
/// A channel starts fenced and drops the fence after a long run of messages with no sleep. The first
/// waiter to sleep on it again pays for one `membarrier` system call, which restores the fence.
/// Quiet and short-lived channels never make the call.
///
/// This is the application's choice because it affects the whole process: each call takes some
/// microseconds and interrupts every core that runs one of its threads, and a seccomp filter may
/// kill for it. Call this early, since registering takes milliseconds once a second thread exists.
///
/// # Errors
///
/// If the system has no expedited `membarrier` (Linux has, since 4.14). All stays fenced.
///
/// ```
/// if let Err(error) = chanmux_core::enable_asymmetric_fences() {
///     eprintln!("staying with ordinary fences: {error}");
/// }
/// ```
#[inline]
pub fn enable_asymmetric_fences() -> Result<(), FenceError> {
    os::register_process_barrier().map_err(FenceError)?;
    ASYMMETRIC.store(true, Ordering::Relaxed);
    Ok(())
}

/// The system cannot provide asymmetric fences.
#[derive(Debug)]
pub struct FenceError(io::Error);

impl fmt::Display for FenceError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("asymmetric fences need the membarrier system call, which is not available")
    }
}

impl error::Error for FenceError {
    #[inline]
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        Some(&self.0)
    }
}

impl From<FenceError> for io::Error {
    #[inline]
    fn from(error: FenceError) -> Self {
        Self::new(error.0.kind(), error)
    }
}

/// Whether a producer may start to use [`light`].
#[inline]
pub fn is_asymmetric() -> bool {
    ASYMMETRIC.load(Ordering::Relaxed)
}

/// The ordinary barrier.
#[inline(always)]
pub fn full() {
    #[cfg(chanmux_loom)]
    if PREEMPT_AT_BARRIERS.load(Ordering::Relaxed) {
        os::INTERRUPT.fetch_add(1, Ordering::Relaxed);
    }
    // Ordering: pairs with the other side's `full`, `after_rmw` or `heavy`.
    fence(Ordering::SeqCst);
}

/// [`full`], for a caller that published with a `SeqCst` read-modify-write.
///
/// On x86 that instruction was already a full barrier, and only the compiler needs telling.
#[inline(always)]
pub fn after_rmw() {
    if cfg!(all(
        any(target_arch = "x86", target_arch = "x86_64"),
        not(chanmux_loom),
        not(chanmux_portable)
    )) {
        std::sync::atomic::compiler_fence(Ordering::SeqCst);
    } else {
        full();
    }
}

/// The producer's half of the asymmetric pair. It costs no instruction.
#[inline(always)]
pub fn light() {
    // Ordering: `heavy` turns this point into a full barrier by interrupting the thread.
    std::sync::atomic::compiler_fence(Ordering::SeqCst);
    #[cfg(chanmux_loom)]
    if is_asymmetric() {
        let _ = os::process_barrier();
    }
}

/// The waiter's half of the asymmetric pair: a barrier on every thread of the process.
///
/// If the kernel has begun to refuse the call, no channel goes light again, and this waits until
/// any store made before a [`light`] has long been visible. That happens once per light channel.
#[cold]
pub fn heavy() {
    full();
    if !os::process_barrier() {
        ASYMMETRIC.store(false, Ordering::Relaxed);
        sys::sleep(GRACE);
    }
}

/// loom switches no thread at a fence, so a fence hides a missing `Release` just before it. A model
/// that sets this finds those too, at the cost of many more schedules.
#[cfg(chanmux_loom)]
pub static PREEMPT_AT_BARRIERS: AtomicBool = AtomicBool::new(false);
