//! `poll`, and the descriptor through which ordinary events wake a thread that sleeps in it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::time::Duration;

use chanmux_core::sys::c;
pub(super) use chanmux_core::sys::c::{POLLIN as READ, POLLOUT as WRITE, pollfd as PollFd};

/// What a wait can sleep on: a `BorrowedFd` on Unix, and a `BorrowedSocket` on Windows.
pub type Descriptor<'a> = BorrowedFd<'a>;
pub(crate) type Raw = RawFd;

#[inline]
pub(crate) fn raw(descriptor: Descriptor<'_>) -> Raw {
    descriptor.as_raw_fd()
}

/// The result of a call that returns -1 and sets `errno`.
#[inline]
pub(super) fn checked(result: c::c_int) -> io::Result<c::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// May return early. A descriptor that has been closed counts as ready.
#[cfg(all(target_os = "linux", not(chanmux_portable)))]
#[inline]
pub(super) fn poll(entries: &mut [PollFd], timeout: Option<Duration>) -> io::Result<()> {
    let (first, count) = (entries.as_mut_ptr(), entries.len() as c::nfds_t);
    if timeout == Some(Duration::ZERO) {
        // SAFETY: the call writes only to the entries. It is a sixth faster than `ppoll`.
        return checked(unsafe { c::poll(first, count, 0) }).map(drop);
    }
    let timeout = timeout.map(|left| {
        // SAFETY: zero is a valid `timespec`, which on some targets has private padding.
        let mut time: c::timespec = unsafe { std::mem::zeroed() };
        time.tv_sec = left.as_secs().min(i32::MAX as u64) as _;
        time.tv_nsec = left.subsec_nanos() as _;
        time
    });
    let timeout = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    // SAFETY: the call writes only to the entries, and the timeout outlives it.
    checked(unsafe { c::ppoll(first, count, timeout, std::ptr::null()) }).map(drop)
}

/// May return early. A descriptor that has been closed counts as ready.
#[cfg(not(all(target_os = "linux", not(chanmux_portable))))]
#[inline]
pub(super) fn poll(entries: &mut [PollFd], timeout: Option<Duration>) -> io::Result<()> {
    let (first, count) = (entries.as_mut_ptr(), entries.len() as c::nfds_t);
    // SAFETY: the call writes only to the entries.
    checked(unsafe { c::poll(first, count, super::poll_set::whole_millis(timeout)) }).map(drop)
}

/// Refuses a descriptor of which `poll` cannot tell, since a read of it might block.
#[inline]
pub(super) fn check_support(entry: &PollFd) -> io::Result<()> {
    if cfg!(target_vendor = "apple") && entry.revents & c::POLLNVAL != 0 {
        let cause = "this system's `poll` does not support devices; read this one on a thread";
        return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
    }
    Ok(())
}

/// An eventfd on Linux, and a pair of sockets elsewhere. Neither end blocks.
#[derive(Debug)]
pub(crate) struct WakeFd {
    reader: File,
    /// `None` if `reader` is written too.
    writer: Option<File>,
}

impl WakeFd {
    #[cfg(all(target_os = "linux", not(chanmux_portable)))]
    #[inline]
    pub(super) fn open() -> io::Result<Self> {
        // SAFETY: the call takes no pointer, and returns a descriptor that nobody else owns.
        let reader = unsafe {
            let fd = checked(c::eventfd(0, c::EFD_CLOEXEC | c::EFD_NONBLOCK))?;
            std::os::fd::FromRawFd::from_raw_fd(fd)
        };
        Ok(Self { reader, writer: None })
    }

    #[cfg(not(all(target_os = "linux", not(chanmux_portable))))]
    #[inline]
    pub(super) fn open() -> io::Result<Self> {
        let (reader, writer) = std::os::unix::net::UnixStream::pair()?;
        let [reader, writer] = [reader, writer]
            .map(|end| end.set_nonblocking(true).map(|()| std::os::fd::OwnedFd::from(end).into()));
        Ok(Self { reader: reader?, writer: Some(writer?) })
    }

    #[inline]
    pub(super) fn raw(&self) -> Raw {
        self.reader.as_raw_fd()
    }

    #[inline]
    pub(super) fn signal(&self) {
        // The one failure is a full counter or socket, which is readable already.
        let _ = self.writer.as_ref().unwrap_or(&self.reader).write(&1u64.to_ne_bytes());
    }

    #[inline]
    pub(super) fn clear(&self) {
        // Whatever this leaves unread only ends the next `poll` early.
        let _ = (&self.reader).read(&mut [0; 64]);
    }
}
