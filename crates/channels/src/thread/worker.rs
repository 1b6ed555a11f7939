//! A thread whose result is a channel.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, JoinHandle, Thread};

use chanmux_core::sys::{Heritage, Origin};

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher, oneshot};

/// Starts a thread that runs `work`. Its result, or its panic, is the one message of a channel.
///
/// # Panics
///
/// If the system cannot start a thread.
///
/// ```
/// use std::time::Duration;
///
/// let mut worker = chanmux::spawn(|| 6 * 7);
/// chanmux::select! {
///     recv(worker) -> Ok(result) => assert_eq!(result.unwrap(), 42),
///     default(Duration::from_secs(60)) => panic!("too slow"),
/// }
/// assert!(chanmux::spawn(|| panic!("oops")).join().is_err());
/// ```
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn spawn<T, F>(work: F) -> Worker<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    let (report, result) = oneshot();
    let heritage = Heritage::new(Origin::here());
    let thread = thread::spawn(move || {
        let _heritage = heritage.take_over();
        drop(report.send(catch_unwind(AssertUnwindSafe(work))));
    });
    Worker { result, thread, is_closed: false }
}

/// The channel of [`spawn`]. It yields one [`std::thread::Result`], and then ends.
///
/// Dropping it leaves the thread running. Closing it before there is a result ends the channel, but
/// [`join`](Self::join) still gets that result.
pub struct Worker<T> {
    result: oneshot::Receiver<thread::Result<T>>,
    thread: JoinHandle<()>,
    is_closed: bool,
}

impl_into_iterator!([T] Worker<T>);
opaque_debug!([T] Worker<T>);

impl<T> Worker<T> {
    /// Waits for the thread to end, and returns its result.
    ///
    /// # Errors
    ///
    /// With the payload of the thread's panic.
    ///
    /// # Panics
    ///
    /// If the result has been received already.
    #[track_caller]
    pub fn join(mut self) -> thread::Result<T> {
        // A report knows the worker as a thread, and its `result` only as a oneshot.
        let received = if cfg!(feature = "diagnostics") {
            self.is_closed = false;
            self.recv()
        } else {
            self.result.recv()
        };
        let Ok(result) = received else {
            panic!("this worker's result has been received already; use that in place of `join`")
        };
        self.thread.join().and(result)
    }

    /// Whether its work has returned or panicked.
    pub fn is_finished(&self) -> bool {
        !self.result.is_plainly_idle()
    }

    /// The thread.
    pub fn thread(&self) -> &Thread {
        self.thread.thread()
    }
}

impl<T> IChannel for Worker<T> {
    type Item = thread::Result<T>;

    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.attempt_ready()?;
        self.result.attempt_recv()
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.result.source("the result of a thread"));
        self.result.watch(watcher);
    }

    fn close(&mut self) {
        self.is_closed |= !self.is_finished();
    }
}

impl<T> ExclusiveInput for Worker<T> {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        if self.is_closed { Err(Miss::Closed) } else { self.result.attempt_ready() }
    }
}

impl<T> Awaitable for Worker<T> {}
