//! A future that is polled only when it has been woken, as an executor would.

use std::fmt;
use std::pin::Pin;
use std::task::Poll;

use crate::{Bell, soon};

/// A future with a waker of its own, which a test runs step by step.
pub struct ManualTask<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + 'a>>,
    bell: Bell,
    /// The wake-ups that have been answered with a poll.
    answered: usize,
    output: Option<T>,
}

impl<'a, T> ManualTask<'a, T> {
    /// Polls `future` for the first time, and then as [`run`](Self::run) does.
    pub fn start(future: impl Future<Output = T> + 'a) -> Self {
        let mut task =
            Self { future: Box::pin(future), bell: Bell::default(), answered: 0, output: None };
        task.poll();
        task.run();
        task
    }

    fn poll(&mut self) {
        self.answered = self.bell.rings();
        if let Poll::Ready(output) = self.bell.poll(&mut self.future) {
            self.output = Some(output);
        }
    }

    /// Whether it has been woken since its last poll.
    pub fn is_woken(&self) -> bool {
        self.bell.rings() != self.answered
    }

    /// Polls it while it is woken, 50 times at most, and returns whether it has finished.
    ///
    /// A task that is still woken after this keeps waking itself, or is being woken by a thread.
    pub fn run(&mut self) -> bool {
        for _ in 0..50 {
            if self.output.is_none() && self.is_woken() {
                self.poll();
            }
        }
        self.output.is_some()
    }

    /// Runs it until it finishes, and gives up as [`soon`] does.
    pub fn finish(mut self) -> Option<T> {
        soon(|| self.run());
        self.output
    }
}

impl<T> fmt::Debug for ManualTask<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ManualTask").field("is_woken", &self.is_woken()).finish_non_exhaustive()
    }
}
