//! The synchronisation core of chanmux: latches, waits and the parking beneath them.
//!
//! It is useful alone, and `chanmux` re-exports it as `chanmux::sync`.
//!
//! | To | Use |
//! |---|---|
//! | guard data for a few instructions | [`Latch`], [`RecursiveLatch`], [`SharedLatch`] |
//! | build generic code for one thread, or find a self-deadlock | [`NullLatch`], [`TestLatch`] |
//! | take several locks at once | [`lock_all`](fn@lock_all) |
//! | sleep until locked data changes | [`Monitor`], [`Condition`] |
//! | sleep until lock-free data changes | [`Notifier`] |
//! | limit how many threads do something | [`Semaphore`] |
//! | update shared state without waiting | [`CriticalArea`] |
//! | build a wait of your own | [`WaitQueue`], [`WakeSlot`], [`Parker`], [`Spin`], [`Backoff`], [`barrier`] |
//!
//! ```
//! use chanmux_core::{Latch, Semaphore};
//!
//! let (results, two_at_a_time) = (Latch::new(Vec::new()), Semaphore::new(2));
//! std::thread::scope(|scope| {
//!     for _ in 0..8 {
//!         scope.spawn(|| {
//!             let _permit = two_at_a_time.acquire();
//!             let sum: u32 = (1..=100).sum();
//!             results.lock().push(sum);
//!         });
//!     }
//! });
//! assert_eq!(results.into_inner(), [5050; 8]);
//! ```
//!
//! The latches, `Monitor`, `Condition` and `lock_all` come with the `sync` feature, which is on by
//! default and needs Rust 1.95.
//!
//! Nothing here is poisoned by a panic. A timeout too large for an `Instant` means never.

mod area;
pub mod barrier;
#[cfg(feature = "sync")]
mod condition;
#[cfg(feature = "diagnostics")]
pub mod diagnostics;
mod latch;
#[cfg(feature = "sync")]
mod lock_all;
#[cfg(feature = "sync")]
mod monitor;
mod notifier;
mod parker;
mod queue;
mod semaphore;
mod spin;
#[doc(hidden)]
pub mod sys;
#[cfg(feature = "testing")]
pub mod testing;
pub mod unwind;

pub use area::critical::{AreaGuard, CriticalArea};
pub use area::request::Request;
pub use barrier::{FenceError, enable_asymmetric_fences};
#[cfg(feature = "sync")]
pub use condition::Condition;
pub use latch::lock::Lock;
#[cfg(feature = "sync")]
pub use latch::types::{Latch, LatchGuard, NullLatch, RecursiveLatch, SharedLatch, TestLatch};
#[cfg(feature = "sync")]
pub use lock_all::{LockSet, Lockable, SameLockError, lock_all};
#[cfg(feature = "sync")]
pub use lock_api;
#[cfg(feature = "sync")]
pub use monitor::Monitor;
pub use notifier::{Notifier, PreparedWait};
pub use parker::Parker;
pub use queue::lines::Entry;
pub use queue::list::{Visit, WaitQueue};
pub use queue::slot::WakeSlot;
pub use semaphore::{Permit, ReleaseError, Semaphore};
pub use spin::{Backoff, Spin, set_spinning, spin_for};

/// The latches without data, for code that is generic over `lock_api`'s traits.
#[cfg(feature = "sync")]
pub mod raw {
    pub use crate::latch::exclusive::RawLatch;
    pub use crate::latch::null::RawNullLatch;
    pub use crate::latch::shared::RawSharedLatch;
    pub use crate::latch::testing::RawTestLatch;
    pub use crate::latch::thread_id::CurrentThread;
}
