//! Reading once from a descriptor that is ready, whatever kind of file it is.

use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd};

use chanmux_core::sys::c::{self, c_int};

/// The most that one read takes from a stream of bytes.
const READ_SIZE: usize = 8 * 1024;

/// What a descriptor's reads return.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Bytes,
    /// The same, on a socket.
    Stream,
    /// One message, which may be empty. What does not fit is lost.
    Datagrams,
    /// The same, on a connection, whose end also reads as empty.
    Packets,
}

impl Kind {
    #[inline]
    pub(super) fn of(fd: BorrowedFd<'_>) -> Self {
        let (mut kind, mut size): (c_int, _) = (0, size_of::<c_int>() as _);
        let (level, name) = (c::SOL_SOCKET, c::SO_TYPE);
        // SAFETY: the call writes `size` bytes at most. For other files it fails and writes none.
        unsafe {
            c::getsockopt(fd.as_raw_fd(), level, name, (&raw mut kind).cast(), &raw mut size)
        };
        match kind {
            0 => Self::Bytes,
            c::SOCK_STREAM => Self::Stream,
            c::SOCK_SEQPACKET => Self::Packets,
            _ => Self::Datagrams,
        }
    }

    #[inline]
    pub(super) fn has_messages(self) -> bool {
        matches!(self, Self::Datagrams | Self::Packets)
    }

    /// Appends what one read gives to `bytes`, and returns whether the input has ended.
    #[inline]
    pub(super) fn read(self, fd: BorrowedFd<'_>, bytes: &mut Vec<u8>) -> io::Result<bool> {
        // On the stack, so that each of many sockets keeps only as much room as it has needed.
        let (mut usual, mut large) = ([MaybeUninit::uninit(); READ_SIZE], Vec::<u8>::new());
        let size = if self.has_messages() { READ_SIZE.max(queued(fd)) } else { READ_SIZE };
        large.reserve(if size > READ_SIZE { size } else { 0 });
        let room = if size > READ_SIZE { large.spare_capacity_mut() } else { &mut usual };
        let room = room.as_mut_ptr().cast();
        // SAFETY: either call writes `size` bytes at most, for which there is room.
        let count = unsafe {
            match self {
                Self::Bytes => c::read(fd.as_raw_fd(), room, size),
                // A report may be stale, and a datagram can still fail its checksum.
                _ => c::recv(fd.as_raw_fd(), room, size, c::MSG_DONTWAIT),
            }
        };
        let Ok(count) = usize::try_from(count) else {
            let error = io::Error::last_os_error();
            return match error.kind() {
                ErrorKind::Interrupted => Ok(false),
                ErrorKind::WouldBlock => Ok(self.has_messages() && has_hung_up(fd)),
                // That is how Linux ends a terminal whose other side has closed.
                _ if error.raw_os_error() == Some(c::EIO) && has_hung_up(fd) => Ok(true),
                _ => Err(error),
            };
        };
        // SAFETY: the call has written so many bytes.
        bytes.extend_from_slice(unsafe { std::slice::from_raw_parts(room.cast(), count) });
        Ok(count == 0
            && match self {
                Self::Bytes | Self::Stream => true,
                // There, a socket that has been shut down says that it would block.
                Self::Datagrams if cfg!(target_os = "linux") => false,
                _ => has_hung_up(fd) && queued(fd) == 0,
            })
    }
}

/// At least the length of the next message.
#[inline]
fn queued(fd: BorrowedFd<'_>) -> usize {
    let mut count: c_int = 0;
    // SAFETY: the request writes one `int`, or fails and writes nothing.
    unsafe { c::ioctl(fd.as_raw_fd(), c::FIONREAD, &raw mut count) };
    count as usize
}

/// Whether nothing more can arrive.
#[inline]
fn has_hung_up(fd: BorrowedFd<'_>) -> bool {
    #[cfg(target_os = "linux")]
    const HUNG_UP: i16 = c::POLLHUP | c::POLLRDHUP;
    #[cfg(not(target_os = "linux"))]
    const HUNG_UP: i16 = c::POLLHUP;
    let mut entry = c::pollfd { fd: fd.as_raw_fd(), events: c::POLLIN | HUNG_UP, revents: 0 };
    // SAFETY: the call writes only to the one entry.
    unsafe { c::poll(&raw mut entry, 1, 0) };
    entry.revents & HUNG_UP != 0
}
