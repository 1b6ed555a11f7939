//! The descriptor through which ordinary events wake a thread that sleeps in `poll`.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

/// An eventfd on Linux, and a pipe elsewhere. Neither end blocks.
#[derive(Debug)]
pub(crate) struct WakeFd {
    reader: OwnedFd,
    /// `None` if `reader` is written too.
    writer: Option<OwnedFd>,
}

impl WakeFd {
    #[cfg(all(target_os = "linux", not(chanmux_portable)))]
    pub(super) fn open() -> io::Result<Self> {
        use rustix::event::{EventfdFlags, eventfd};
        Ok(Self {
            reader: eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?,
            writer: None,
        })
    }

    #[cfg(not(all(target_os = "linux", not(chanmux_portable))))]
    pub(super) fn open() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        rustix::io::ioctl_fionbio(&reader, true)?;
        rustix::io::ioctl_fionbio(&writer, true)?;
        Ok(Self { reader: reader.into(), writer: Some(writer.into()) })
    }

    pub(crate) fn wake(&self) {
        let writer = self.writer.as_ref().unwrap_or(&self.reader);
        // The one other failure is a full counter or pipe, which is readable already.
        let _ = rustix::io::retry_on_intr(|| rustix::io::write(writer, &1u64.to_ne_bytes()));
    }

    pub(super) fn clear(&self) {
        // Whatever this leaves unread only ends the next `poll` early.
        let _ = rustix::io::read(&self.reader, &mut [0u8; 64]);
    }
}

impl AsFd for WakeFd {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }
}
