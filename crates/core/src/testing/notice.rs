//! The thread that says that a test is still going. The test's own may all be stuck outside chanmux.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::rules::{Test, say};
use crate::latch::lock::Lock;
use crate::sys::LOOM;

/// When the first notice comes. Each later one comes at twice the age of the one before.
const FIRST_NOTICE: Duration = Duration::from_secs(10);

/// Gives notices until it is dropped.
pub(super) struct Notices(Option<(Sender<()>, JoinHandle<()>)>);

impl Notices {
    /// Gives none in a model, or where no thread can be started.
    pub(super) fn start(test: Arc<Lock<Test>>) -> Self {
        if LOOM {
            return Self(None);
        }
        let ((going, ended), owner) = (channel(), thread::current());
        let thread = thread::Builder::new().name("chanmux-testing".to_owned()).spawn(move || {
            let mut taken = Duration::ZERO;
            while ended.recv_timeout(taken.max(FIRST_NOTICE)) == Err(RecvTimeoutError::Timeout) {
                taken += taken.max(FIRST_NOTICE);
                let (members, waiting, report) =
                    test.with(|test| (test.members, test.waiting.len(), test.report()));
                say(&format!(
                    "the test on thread '{}' has taken {taken:?} of real time; {} of its {members} \
                     threads are running or waiting outside chanmux\n{report}",
                    owner.name().unwrap_or("<unnamed>"),
                    members - waiting,
                ));
            }
        });
        Self(thread.ok().map(|thread| (going, thread)))
    }
}

impl Drop for Notices {
    fn drop(&mut self) {
        if let Some((going, thread)) = self.0.take() {
            drop(going);
            let _ = thread.join();
        }
    }
}
