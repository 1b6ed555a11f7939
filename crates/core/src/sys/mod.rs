//! Everything that touches the clock, the scheduler or the OS, and the primitives that the
//! protocols are written on: std's, or loom's under `--cfg chanmux_loom`.
//!
//! Shared by the chanmux crates so that the models run the shipped code. Not a public interface.

#[cfg(all(
    target_os = "linux",
    target_pointer_width = "64",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
pub mod c;
mod origin;
#[cfg_attr(all(target_os = "linux", not(chanmux_portable), not(chanmux_loom)), path = "linux.rs")]
#[cfg_attr(
    all(any(not(target_os = "linux"), chanmux_portable), not(chanmux_loom)),
    path = "portable.rs"
)]
#[cfg_attr(chanmux_loom, path = "model.rs")]
pub(crate) mod os;

use std::time::{Duration, Instant};

#[cfg(feature = "diagnostics")]
pub use crate::diagnostics::record::{Record, Shown, begin_wait};
#[cfg(feature = "testing")]
pub use crate::testing::clock::on_the_real_clock;
#[cfg(all(
    unix,
    not(all(
        target_os = "linux",
        target_pointer_width = "64",
        any(target_arch = "x86_64", target_arch = "aarch64")
    ))
))]
pub use libc as c;
#[cfg(chanmux_loom)]
pub use loom::{self, cell::UnsafeCell, sync::Arc, sync::atomic, thread::yield_now};
pub use origin::{Heritage, Origin};
#[cfg(chanmux_loom)]
pub use os::LocalCell;
pub use std::thread::sleep;
#[cfg(not(chanmux_loom))]
pub use std::{sync::Arc, thread::yield_now};

/// std's atomics, and one of 64 bits where the processor has none.
#[cfg(not(chanmux_loom))]
pub mod atomic {
    pub use std::sync::atomic::*;

    #[cfg(not(target_has_atomic = "64"))]
    pub use portable_atomic::AtomicU64;
}

/// For counters and hints, which no model follows.
#[cfg(not(chanmux_loom))]
pub type PlainAtomicU64 = atomic::AtomicU64;
/// For counters and hints, which no model follows.
#[cfg(chanmux_loom)]
pub type PlainAtomicU64 = std::sync::atomic::AtomicU64;

/// Whether there is a single thread, which may not sleep.
pub const CANNOT_BLOCK: bool = cfg!(all(target_family = "wasm", not(target_feature = "atomics")));

/// Whether asking for the time panics.
pub const HAS_NO_CLOCK: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

/// Panics where a thread may not sleep.
#[inline]
pub fn assert_can_block() {
    if CANNOT_BLOCK {
        panic!(
            "this call would block, which WebAssembly cannot do; use its async form, such as \
             `recv_async`, `send_async` or `select_async!`"
        );
    }
}

/// Whether this build is a loom model.
pub const LOOM: bool = cfg!(chanmux_loom);

/// std's cell behind loom's interface.
#[cfg(not(chanmux_loom))]
#[derive(Debug)]
#[repr(transparent)]
pub struct UnsafeCell<T: ?Sized>(std::cell::UnsafeCell<T>);

#[cfg(not(chanmux_loom))]
impl<T> UnsafeCell<T> {
    /// Wraps `value`.
    pub const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }
}

#[cfg(not(chanmux_loom))]
impl<T: ?Sized> UnsafeCell<T> {
    /// Lends the contents for reading.
    #[inline(always)]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    /// Lends the contents for writing.
    #[inline(always)]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

/// Defines a function that is `const`, except under loom, whose atomics are made at run time.
#[doc(hidden)]
#[macro_export]
macro_rules! const_fn {
    ($(#[$meta:meta])* $vis:vis fn $($rest:tt)*) => {
        #[cfg(not(chanmux_loom))]
        $(#[$meta])* $vis const fn $($rest)*
        #[cfg(chanmux_loom)]
        $(#[$meta])* $vis fn $($rest)*
    };
}

/// Declares thread-locals with constant initial values: std's, or loom's.
#[doc(hidden)]
#[macro_export]
macro_rules! per_thread {
    ($($(#[$meta:meta])* static $name:ident: $type:ty = $value:expr;)+) => {$(
        #[cfg(not(chanmux_loom))]
        ::std::thread_local! { $(#[$meta])* static $name: $type = const { $value }; }
        #[cfg(chanmux_loom)]
        $crate::sys::loom::thread_local! { static $name: $type = $value; }
        #[cfg(chanmux_loom)]
        #[allow(unused_imports, reason = "not every thread-local is a `Cell`")]
        use $crate::sys::LocalCell as _;
    )+};
}

/// Whether this thread is on a test's clock.
#[inline]
pub fn is_in_a_test() -> bool {
    #[cfg(feature = "testing")]
    return crate::testing::clock::current().is_some();
    #[cfg(not(feature = "testing"))]
    false
}

/// The time that deadlines are measured in: the real time, or that of this thread's test.
#[inline]
pub fn now() -> Instant {
    #[cfg(feature = "testing")]
    if let Some(seat) = crate::testing::clock::current() {
        return seat.now();
    }
    real_now()
}

/// The time that the library's own brief pauses are measured in.
#[inline]
pub fn real_now() -> Instant {
    if HAS_NO_CLOCK {
        panic!(
            "a timeout or a timer needs a clock, which this target lacks; use `recv_async`, \
             `send_async` or `select_async!`, with the host's timer through `from_future`"
        );
    }
    Instant::now()
}

/// The instant `timeout` from now; `None`, meaning never, if that is too far for an `Instant`.
#[inline]
pub fn deadline_after(timeout: Duration) -> Option<Instant> {
    now().checked_add(timeout)
}

/// Whether `deadline` has come. `None` never does.
#[inline]
pub fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| now() >= deadline)
}

/// A number above zero that no other thread has had or will have.
#[inline]
pub fn thread_number() -> usize {
    use std::cell::Cell;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static NEXT: AtomicUsize = AtomicUsize::new(1);
    per_thread!(
        static NUMBER: Cell<usize> = Cell::new(0);
    );
    #[cold]
    fn draw() -> usize {
        // Ordering: Relaxed; the counter guards no data.
        let drawn = NEXT.fetch_update(Relaxed, Relaxed, |next| next.checked_add(1));
        NUMBER.replace(drawn.expect("ran out of thread numbers"));
        NUMBER.get()
    }
    match NUMBER.get() {
        0 => draw(),
        number => number,
    }
}
