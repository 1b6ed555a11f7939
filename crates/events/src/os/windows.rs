//! `WSAPoll`, and the socket through which ordinary events wake a thread that sleeps in it.

use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::windows::io::{AsRawSocket, BorrowedSocket};
use std::time::Duration;

/// What a wait can sleep on: a `BorrowedFd` on Unix, and a `BorrowedSocket` on Windows.
pub type Descriptor<'a> = BorrowedSocket<'a>;
pub(crate) type Raw = usize;

/// `POLLRDNORM`
pub(super) const READ: i16 = 0x100;
/// `POLLWRNORM`
pub(super) const WRITE: i16 = 0x10;

/// `WSAPOLLFD`
#[repr(C)]
pub(super) struct PollFd {
    pub(super) fd: Raw,
    pub(super) events: i16,
    pub(super) revents: i16,
}

#[link(name = "ws2_32")]
unsafe extern "system" {
    fn WSAPoll(entries: *mut PollFd, count: u32, millis: i32) -> i32;
}

pub(crate) fn raw(descriptor: Descriptor<'_>) -> Raw {
    descriptor.as_raw_socket() as Raw
}

/// May return early.
pub(super) fn poll(entries: &mut [PollFd], timeout: Option<Duration>) -> io::Result<()> {
    let millis = super::poll_set::whole_millis(timeout);
    // SAFETY: the call writes only to the entries.
    match unsafe { WSAPoll(entries.as_mut_ptr(), entries.len() as u32, millis) } {
        0.. => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

pub(super) fn check_support(_: &PollFd) -> io::Result<()> {
    Ok(())
}

/// A loopback socket that is connected to itself, and so takes nobody else's datagrams.
#[derive(Debug)]
pub(crate) struct WakeFd(UdpSocket);

impl WakeFd {
    pub(super) fn open() -> io::Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        socket.connect(socket.local_addr()?)?;
        socket.set_nonblocking(true)?;
        Ok(Self(socket))
    }

    pub(super) fn raw(&self) -> Raw {
        self.0.as_raw_socket() as Raw
    }

    pub(super) fn signal(&self) {
        // The one failure is a full socket, which is readable already.
        let _ = self.0.send(&[1]);
    }

    pub(super) fn clear(&self) {
        // Whatever this leaves unread only ends the next sleep early.
        let _ = self.0.recv(&mut [0]);
    }
}
