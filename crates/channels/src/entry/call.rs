//! Entries, and calls to them.

use std::time::{Duration, Instant};
use std::{error, fmt};

use chanmux_core::sys::Origin;

use crate::{IChannel, Miss, SendError, SendTimeoutError, TrySendError, Watcher, mpmc, oneshot};

/// Makes an entry, and a handle through which any number of threads call it.
///
/// Callers are served first come, first served. Each call allocates once, for its reply.
///
/// ```
/// let (square, entry) = chanmux::entry::<u32, u32>();
/// std::thread::spawn(move || {
///     for call in entry {
///         call.accept(|n| n * n);
///     }
/// });
/// assert_eq!(square.call(7), Ok(49));
/// ```
#[must_use]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn entry<Request, Reply>() -> (Caller<Request, Reply>, Entry<Request, Reply>) {
    // A call that was handed to a task which then gave up must not wait for the next server.
    let (calls, queue) = mpmc::Receiver::open_refusing(|(request, way_back): Letter<_, _>| {
        let _ = way_back.send(Err(request));
    });
    (Caller(calls), Entry(queue))
}

/// Why a call got no reply. It holds the request, unless the server has used that up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallError<Request> {
    /// The server did not take the call in time, or for a conditional call was not waiting.
    Timeout(Request),
    /// The entry is closed, or the server dropped the call without accepting it.
    Unaccepted(Request),
    /// The server accepted the call, and panicked before it replied.
    Aborted,
}

impl<Request> CallError<Request> {
    /// The request, if it was never accepted.
    pub fn into_request(self) -> Option<Request> {
        match self {
            Self::Timeout(request) | Self::Unaccepted(request) => Some(request),
            Self::Aborted => None,
        }
    }
}

impl<Request> fmt::Debug for CallError<Request> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "Timeout(..)",
            Self::Unaccepted(_) => "Unaccepted(..)",
            Self::Aborted => "Aborted",
        })
    }
}

impl<Request> fmt::Display for CallError<Request> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "the server did not take the call in time",
            Self::Unaccepted(_) => "the server has ended, or dropped the call without accepting it",
            Self::Aborted => "the server accepted the call and did not reply",
        })
    }
}

impl<Request> error::Error for CallError<Request> {}

/// The request and the way back. `Err` on the way back returns an unaccepted request.
type Letter<Request, Reply> = (Request, oneshot::Sender<Result<Reply, Request>>);

/// Calls an [`Entry`]. Clone it, or share it by reference. When the last one goes, the entry ends.
pub struct Caller<Request, Reply>(mpmc::Sender<Letter<Request, Reply>>);

opaque_debug!([Request, Reply] Caller<Request, Reply>);

impl<Request, Reply> Caller<Request, Reply> {
    /// Waits until the server has accepted `request` and replied.
    ///
    /// # Errors
    ///
    /// If the server ends, drops the call or panics.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn call(&self, request: Request) -> Result<Reply, CallError<Request>> {
        Self::exchange(request, |letter| self.0.send(letter).map_err(SendError::into))
    }

    /// Calls only if the server is waiting at this entry now, and then waits for the reply.
    ///
    /// # Errors
    ///
    /// `Timeout` if it is not; otherwise as for [`call`](Self::call).
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_call(&self, request: Request) -> Result<Reply, CallError<Request>> {
        Self::exchange(request, |letter| {
            self.0.try_send(letter).map_err(|error| match error {
                TrySendError::Full(letter) => SendTimeoutError::Timeout(letter),
                TrySendError::Disconnected(letter) => SendTimeoutError::Disconnected(letter),
            })
        })
    }

    /// Calls, and withdraws if the server has not taken the call within `timeout`.
    ///
    /// As in Ada, a call that has been taken waits for its reply however long that takes.
    ///
    /// # Errors
    ///
    /// `Timeout` if it withdrew; otherwise as for [`call`](Self::call).
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn call_timeout(
        &self,
        request: Request,
        timeout: Duration,
    ) -> Result<Reply, CallError<Request>> {
        Self::exchange(request, |letter| self.0.send_timeout(letter, timeout))
    }

    /// Like [`call_timeout`](Self::call_timeout), with a deadline.
    ///
    /// # Errors
    ///
    /// `Timeout` if it withdrew; otherwise as for [`call`](Self::call).
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn call_deadline(
        &self,
        request: Request,
        deadline: Instant,
    ) -> Result<Reply, CallError<Request>> {
        Self::exchange(request, |letter| self.0.send_deadline(letter, deadline))
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn exchange(
        request: Request,
        send: impl FnOnce(
            Letter<Request, Reply>,
        ) -> Result<(), SendTimeoutError<Letter<Request, Reply>>>,
    ) -> Result<Reply, CallError<Request>> {
        let _caller = Origin::here().stand_for(file!());
        let (way_back, mut reply) = oneshot();
        send((request, way_back)).map_err(|error| match error {
            SendTimeoutError::Timeout((request, _)) => CallError::Timeout(request),
            SendTimeoutError::Disconnected((request, _)) => CallError::Unaccepted(request),
        })?;
        reply.recv().map_err(|_| CallError::Aborted)?.map_err(CallError::Unaccepted)
    }
}

impl<Request, Reply> Clone for Caller<Request, Reply> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// The server's side: an input channel of [`Call`]s. Dropping it fails the calls that wait.
pub struct Entry<Request, Reply>(pub(super) mpmc::Receiver<Letter<Request, Reply>>);

impl_into_iterator!([Request, Reply] Entry<Request, Reply>);
opaque_debug!([Request, Reply] Entry<Request, Reply>);

impl<Request, Reply> IChannel for Entry<Request, Reply> {
    type Item = Call<Request, Reply>;

    fn attempt_recv(&mut self) -> Result<Self::Item, Miss> {
        self.0.attempt_recv().map(|letter| Call(Some(letter)))
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.0.watch(watcher);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<Request, Reply> crate::Awaitable for Entry<Request, Reply> {}

impl<Request, Reply> Drop for Entry<Request, Reply> {
    /// A [`Task`](super::Task) may hold another receiver, so this closes the entry itself.
    fn drop(&mut self) {
        self.close();
    }
}

/// A caller that is waiting. Dropping the call hands its request back.
#[must_use = "dropping a call refuses it"]
pub struct Call<Request, Reply>(Option<Letter<Request, Reply>>);

opaque_debug!([Request, Reply] Call<Request, Reply>);

impl<Request, Reply> Call<Request, Reply> {
    /// The request, to look at before accepting.
    pub fn request(&self) -> &Request {
        &self.0.as_ref().expect("only accepting or dropping takes the request").0
    }

    /// Runs `serve` while the caller waits, and replies with its result.
    pub fn accept(mut self, serve: impl FnOnce(Request) -> Reply) {
        if let Some((request, way_back)) = self.0.take() {
            // The caller waits until it has an answer, so this cannot fail.
            let _ = way_back.send(Ok(serve(request)));
        }
    }
}

impl<Request, Reply> Drop for Call<Request, Reply> {
    fn drop(&mut self) {
        if let Some((request, way_back)) = self.0.take() {
            let _ = way_back.send(Err(request));
        }
    }
}
