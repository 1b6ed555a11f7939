//! The lines of a descriptor, as an input channel.

use std::io;
use std::os::fd::AsFd;

use chanmux_events::source::Pace;

use super::read::Kind;
use super::{Ready, readable};
use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

const DEFAULT_MAX_LEN: usize = 64 * 1024;

/// An input that yields whole lines from a socket, pipe, terminal or file, and never blocks on half
/// of one.
///
/// A line comes without its `\n` or `\r\n`, and the last needs neither. The limit on a line is
/// 64 KiB unless [`max_len`](Lines::max_len) sets another.
///
/// | the channel yields an error | and then |
/// |---|---|
/// | of kind `InvalidData`, for a line over the limit or not in UTF-8 | goes on with the next line |
/// | from the system, when it cannot read or wait | ends |
///
/// Datagrams count as pieces of one stream: each is read whole, and an empty one is not the end. A
/// call that does not wait reads about a megabyte at most.
///
/// It reads the descriptor itself, so bytes that another buffer has taken, such as std's for
/// standard input, do not reach it. Nobody else may read the descriptor meanwhile.
///
/// ```
/// use std::io::Write;
///
/// let (reader, mut writer) = std::io::pipe()?;
/// writer.write_all(b"one\r\ntwo")?;
/// drop(writer);
/// let lines = chanmux::os::lines(reader).into_iter().collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn lines<F: AsFd>(source: F) -> Lines<F> {
    let splitter = Splitter {
        bytes: Vec::new(),
        start: 0,
        last_start: 0,
        searched: 0,
        skipping: false,
        kind: None,
        max_len: DEFAULT_MAX_LEN,
    };
    Lines { ready: readable(source), splitter, at_end: false, failure: None, stash: Stash::EMPTY }
}

/// Cuts bytes into lines, and holds about twice the limit at most.
struct Splitter {
    bytes: Vec<u8>,
    /// Where the current line starts, and how far it is known to have no newline.
    start: usize,
    searched: usize,
    /// Where the line last looked at starts. Valid until the next `fill`.
    last_start: usize,
    /// The current line has been reported as too long.
    skipping: bool,
    /// Known from the first read on.
    kind: Option<Kind>,
    max_len: usize,
}

impl Splitter {
    #[inline]
    fn next(&mut self, at_end: bool) -> Option<io::Result<String>> {
        loop {
            let newline = self.bytes[self.searched..].iter().position(|&byte| byte == b'\n');
            let end = newline.map_or(self.bytes.len(), |at| self.searched + at);
            self.searched = end + usize::from(newline.is_some());
            self.last_start = self.start;
            let line = &self.bytes[self.start..end];
            // Before the end of the input, a final `\r` may yet turn out to be half of `\r\n`.
            let text =
                line.strip_suffix(b"\r").filter(|_| newline.is_some() || !at_end).unwrap_or(line);
            let is_whole = newline.is_some() || (at_end && !line.is_empty());
            let is_too_long = text.len() > self.max_len;
            let was_skipping = self.skipping;
            self.skipping = !is_whole && (was_skipping || is_too_long);
            if is_whole || self.skipping {
                self.start = self.searched;
            }
            let invalid = |cause: String| io::Error::new(io::ErrorKind::InvalidData, cause);
            return match (was_skipping, is_whole) {
                (true, true) => continue,
                (false, _) if is_too_long => Some(Err(invalid(format!(
                    "line is longer than the limit of {} bytes",
                    self.max_len
                )))),
                (false, true) => Some(
                    String::from_utf8(text.to_vec())
                        .map_err(|error| invalid(format!("line is not UTF-8: {error}"))),
                ),
                (_, false) => None,
            };
        }
    }

    /// Reads once, and returns whether the input has ended.
    fn fill(&mut self, source: impl AsFd) -> io::Result<bool> {
        self.bytes.drain(..self.start);
        self.searched -= std::mem::take(&mut self.start);
        self.kind
            .get_or_insert_with(|| Kind::of(source.as_fd()))
            .read(source.as_fd(), &mut self.bytes)
    }
}

/// The channel of [`lines()`]. Once closed it yields the whole lines already read, and ends.
#[must_use = "channels do nothing unless read"]
pub struct Lines<F> {
    ready: Ready<F>,
    splitter: Splitter,
    at_end: bool,
    /// An error that waits for the datagrams which it has overtaken.
    failure: Option<io::Error>,
    stash: Stash<io::Result<String>>,
}

impl_into_iterator!([F] Lines<F>);
opaque_debug!([F] Lines<F>);

impl<F> Lines<F> {
    /// Sets the longest line, in bytes and without its ending.
    pub fn max_len(mut self, max_len: usize) -> Self {
        self.splitter.max_len = max_len;
        self
    }

    /// The descriptor's owner.
    pub fn get_ref(&self) -> &F {
        self.ready.get_ref()
    }

    /// Gives back the descriptor's owner, and the bytes read from it after the last line received.
    pub fn into_parts(mut self) -> (F, Vec<u8>) {
        let Splitter { bytes, start, last_start, .. } = &mut self.splitter;
        // `all` may have looked at a line without taking it.
        let unread = if matches!(self.stash.0, Some(Ok(_))) { last_start } else { start };
        (self.ready.into_inner(), bytes.split_off(*unread))
    }
}

impl<F: AsFd> IChannel for Lines<F> {
    type Item = io::Result<String>;

    fn attempt_recv(&mut self) -> Result<io::Result<String>, Miss> {
        if let Some(line) = self.stash.0.take().or_else(|| self.splitter.next(self.at_end)) {
            return Ok(line);
        }
        // A socket's read does not block, so it needs no probe before it.
        let is_likely = self.splitter.kind == Some(Kind::Stream) && self.ready.was_reported();
        let ready = match if is_likely { Ok(Ok(())) } else { self.ready.attempt_recv() } {
            Ok(ready) => ready,
            Err(miss) => {
                return self.failure.take().map(Err).ok_or(miss).inspect(|_| self.close());
            }
        };
        match ready.and_then(|()| self.splitter.fill(&self.ready)) {
            Ok(false) => {}
            Ok(true) => {
                self.at_end = self.failure.is_none();
                self.ready.close();
            }
            Err(error) => {
                // A datagram socket reports an error ahead of what it has queued.
                if self.failure.is_some() || !self.splitter.kind.is_some_and(Kind::has_messages) {
                    self.ready.close();
                }
                self.failure.get_or_insert(error);
            }
        }
        self.splitter.next(self.at_end).ok_or(Miss::Retry).inspect_err(|_| Pace::Costly.suggest())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        self.ready.watch(watcher);
    }

    fn close(&mut self) {
        self.ready.close();
    }
}

impl<F: AsFd> ExclusiveInput for Lines<F> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}

impl<F> Awaitable for Lines<F> {}
