//! The process's signals, as an input channel.
//!
//! A handler sets its signal's flag and then writes a byte. The reader empties the socket and then
//! looks at the flags, so it sleeps only when no flag is set or a byte is still to come.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use chanmux_events::source::{Interest, probe};
use signal_hook_registry::{FORBIDDEN, SigId, register, unregister};

use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// A signal of the operating system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SignalKind {
    /// `SIGINT`, which Ctrl-C sends.
    Interrupt,
    /// `SIGTERM`
    Terminate,
    /// `SIGHUP`
    Hangup,
    /// `SIGQUIT`
    Quit,
    /// `SIGUSR1`
    User1,
    /// `SIGUSR2`
    User2,
    /// `SIGCHLD`
    Child,
    /// `SIGWINCH`
    WindowChange,
    /// Any signal, by its number.
    Other(i32),
}

impl SignalKind {
    /// Its number on this system.
    #[must_use]
    pub fn number(self) -> i32 {
        match self {
            Self::Interrupt => libc::SIGINT,
            Self::Terminate => libc::SIGTERM,
            Self::Hangup => libc::SIGHUP,
            Self::Quit => libc::SIGQUIT,
            Self::User1 => libc::SIGUSR1,
            Self::User2 => libc::SIGUSR2,
            Self::Child => libc::SIGCHLD,
            Self::WindowChange => libc::SIGWINCH,
            Self::Other(number) => number,
        }
    }
}

/// An input that yields each of `kinds` when the process gets that signal. It needs the `signals` feature.
///
/// Every listener sees each signal. Repeats that come before it is read count as one.
///
/// **A signal stays caught.** Once its last listener has been dropped it is ignored: Ctrl-C then no
/// longer ends the process. A handler that was there before goes on being called throughout.
///
/// # Errors
///
/// Of kind `InvalidInput`, for a signal that does not exist, cannot be caught (`SIGKILL`, `SIGSTOP`)
/// or reports a fault (`SIGILL`, `SIGFPE`, `SIGSEGV`). Also if the process is out of descriptors.
///
/// ```
/// use chanmux::os::{SignalKind, signals};
/// use chanmux::prelude::*;
///
/// let mut reload = signals([SignalKind::Hangup])?;
/// let own = std::process::id().to_string();
/// std::process::Command::new("sh").args(["-c", "kill -HUP $0", &own]).status()?;
/// assert_eq!(reload.recv(), Ok(SignalKind::Hangup));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn signals(kinds: impl IntoIterator<Item = SignalKind>) -> io::Result<Signals> {
    let mut flags: Vec<(SignalKind, AtomicBool)> = Vec::new();
    // All are checked first, since catching one cannot be undone.
    for kind in kinds {
        if FORBIDDEN.contains(&kind.number()) || !exists(kind.number()) {
            let cause = format!("signal {} cannot be caught", kind.number());
            return Err(io::Error::new(ErrorKind::InvalidInput, cause));
        } else if flags.iter().all(|(other, _)| other.number() != kind.number()) {
            flags.push((kind, AtomicBool::new(false)));
        }
    }
    let (reader, writer) = UnixStream::pair()?;
    reader.set_nonblocking(true).and(writer.set_nonblocking(true))?;
    let inbox = Arc::new(Inbox { flags, reader, writer });
    let mut signals = Signals { inbox, handlers: Some(Vec::new()), next: 0 };
    for (at, (kind, _)) in signals.inbox.flags.iter().enumerate() {
        let inbox = Arc::clone(&signals.inbox);
        let handler = move || {
            // Ordering: SeqCst here and in the reader, with the socket's calls in between.
            inbox.flags[at].1.store(true, SeqCst);
            // The one failure is a full socket, which is readable already.
            let _ = (&inbox.writer).write(&[1]);
        };
        // SAFETY: the handler makes one atomic store and one system call that is safe in a handler.
        // It neither allocates nor panics.
        let id = unsafe { register(kind.number(), handler) }?;
        signals.handlers.iter_mut().for_each(|handlers| handlers.push(id));
    }
    Ok(signals)
}

fn exists(number: i32) -> bool {
    // SAFETY: with no action given and none asked for, the call only checks the number.
    number > 0 && unsafe { libc::sigaction(number, std::ptr::null(), std::ptr::null_mut()) } == 0
}

struct Inbox {
    flags: Vec<(SignalKind, AtomicBool)>,
    reader: UnixStream,
    writer: UnixStream,
}

/// The channel of [`signals`]. Once closed it yields the signals that came before, and ends.
#[must_use = "the signals are ignored once this is dropped"]
pub struct Signals {
    inbox: Arc<Inbox>,
    /// `None` once closed.
    handlers: Option<Vec<SigId>>,
    /// The flag to look at first, so that a frequent signal hides no other.
    next: usize,
}

impl_into_iterator!(Signals);

impl IChannel for Signals {
    type Item = SignalKind;

    fn attempt_recv(&mut self) -> Result<SignalKind, Miss> {
        self.attempt_ready()?;
        let (kind, flag) = &self.inbox.flags[self.next];
        flag.store(false, SeqCst);
        self.next += 1;
        Ok(*kind)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        if self.handlers.is_some() {
            watcher.descriptor(self.inbox.reader.as_fd(), Interest::Read);
        }
    }

    fn close(&mut self) {
        self.handlers.take().into_iter().flatten().for_each(|id| _ = unregister(id));
    }
}

impl ExclusiveInput for Signals {
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        let Inbox { flags, reader, .. } = &*self.inbox;
        if !matches!(probe(reader.as_fd(), Interest::Read), Ok(false)) {
            // Whatever this leaves unread only ends the next sleep early.
            let _ = (&*reader).read(&mut [0; 512]);
        }
        let mut order = (0..flags.len()).map(|step| (self.next + step) % flags.len());
        let miss = if self.handlers.is_some() { Miss::NotReady } else { Miss::Closed };
        self.next = order.find(|&at| flags[at].1.load(SeqCst)).ok_or(miss)?;
        Ok(1)
    }
}

impl Awaitable for Signals {}

impl Drop for Signals {
    fn drop(&mut self) {
        self.close();
    }
}

impl std::fmt::Debug for Signals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kinds = Vec::from_iter(self.inbox.flags.iter().map(|(kind, _)| kind));
        f.debug_tuple("Signals").field(&kinds).finish()
    }
}
