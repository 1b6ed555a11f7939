//! For the tests of the examples: turns a hang into a failure.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Runs `test` on another thread, and panics if that panics or takes more than a minute.
pub fn run<R: Send + 'static>(test: impl FnOnce() -> R + Send + 'static) -> R {
    let (finished, outcome) = mpsc::channel();
    thread::spawn(move || finished.send(test()));
    outcome.recv_timeout(Duration::from_secs(60)).expect("the test hung or panicked")
}
