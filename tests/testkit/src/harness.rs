//! A watchdog, and ways to start threads and to catch panics.

use std::cell::Cell;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, mpsc};
use std::time::{Duration, Instant};
use std::{io, process, thread};

/// A timeout that is meant to run out.
pub const BRIEF: Duration = Duration::from_millis(5);

/// A timeout that runs out only in a test that fails, and lets it clean up before the watchdog acts.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// The emulator that runs the test binary, if it needs one.
pub(crate) fn emulator() -> Option<std::ffi::OsString> {
    std::env::var_os("CHANMUX_TEST_RUNNER")
}

/// How many times longer than usual a test may take before it counts as hung.
pub(crate) fn slowdown() -> u32 {
    if emulator().is_some() { 10 } else { 1 }
}

/// Ends the test run, naming the test, unless the result is dropped within a minute, or ten under
/// an emulator.
#[must_use]
pub fn watchdog() -> impl Sized {
    let (alive, ended) = mpsc::channel::<()>();
    let test = thread::current();
    thread::spawn(move || {
        let limit = Duration::from_secs(60) * slowdown();
        if ended.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout) {
            // Not `eprintln!`, whose output the test runner would capture and lose.
            let _ = writeln!(io::stderr(), "{} hangs", test.name().unwrap_or("a test"));
            process::abort();
        }
    });
    alive
}

/// Runs `work(0)` to `work(count - 1)` at once, under a watchdog.
pub fn on_threads(count: usize, work: impl Fn(usize) + Sync) {
    let _watchdog = watchdog();
    thread::scope(|scope| {
        for index in 0..count {
            let work = &work;
            scope.spawn(move || work(index));
        }
    });
}

/// Yields until another thread has made `reached` true.
pub fn until(mut reached: impl FnMut() -> bool) {
    while !reached() {
        thread::yield_now();
    }
}

/// Like [`until`], but gives up after [`PATIENCE`]. Returns whether `reached` came true.
pub fn soon(mut reached: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + PATIENCE;
    until(|| reached() || Instant::now() > deadline);
    reached()
}

/// The message with which `action` panics.
pub fn panic_message<R>(action: impl FnOnce() -> R) -> String {
    let payload = panic::catch_unwind(AssertUnwindSafe(action)).err().expect("it should panic");
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other.downcast_ref::<&str>().expect("a text payload").to_string(),
    }
}

/// Checks that `action` panics with a message that has `words`, and blames the calling file.
#[track_caller]
pub fn refuses<R>(words: &str, action: impl FnOnce() -> R) {
    thread_local!(static BLAMED: Cell<String> = const { Cell::new(String::new()) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            BLAMED.set(info.location().map_or("", |at| at.file()).to_owned());
            report(info);
        }));
    });
    let message = panic_message(action);
    assert!(message.contains(words), "{message:?} lacks {words:?}");
    assert_eq!(BLAMED.take(), panic::Location::caller().file());
}
