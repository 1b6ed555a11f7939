//! The readiness of a descriptor, as an input channel.

use std::io;
#[cfg(unix)]
use std::os::fd::AsFd as AsDescriptor;
#[cfg(windows)]
use std::os::windows::io::AsSocket as AsDescriptor;

use chanmux_events::source::{Descriptor, Identity, Interest};

use crate::traits::Stash;
use crate::{Awaitable, ExclusiveInput, IChannel, Miss, Watcher};

/// An input that is ready whenever reading `source`, or accepting on it, would not block.
///
/// `source` is a reference or an owner. See [`Ready`] for what the messages mean.
///
/// ```
/// use chanmux::{os, select};
/// use std::io::{Read, Write};
///
/// let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
/// let mut far = std::net::TcpStream::connect(listener.local_addr()?)?;
/// let (mut near, _) = listener.accept()?;
/// let (_tx, mut quit) = chanmux::channel::<()>(1);
/// far.write_all(b"hi")?;
/// select! {
///     recv(os::readable(&near)) -> Ok(ready) => {
///         ready?;
///         assert_eq!(near.read(&mut [0; 16])?, 2);
///     }
///     recv(quit) -> _ => unreachable!(),
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn readable<F: AsDescriptor>(source: F) -> Ready<F> {
    Ready::new(source, Interest::Read)
}

/// An input that is ready whenever `source` can take some more bytes without blocking.
///
/// A larger write can still block, unless `source` is in non-blocking mode.
pub fn writable<F: AsDescriptor>(source: F) -> Ready<F> {
    Ready::new(source, Interest::Write)
}

/// The channel of [`readable`] and [`writable`].
///
/// It yields `Ok(())` every time it is read while the descriptor is ready. Hang-up and error count
/// as ready, and the next read or write tells which. It yields `Err` if it cannot wait, as when the
/// process has run out of descriptors. Closing the channel leaves the descriptor open.
#[must_use = "channels do nothing unless read"]
pub struct Ready<F> {
    source: F,
    /// `None` once closed.
    interest: Option<Interest>,
    identity: Identity,
    allows_spurious: bool,
    stash: Stash<io::Result<()>>,
}

impl_into_iterator!([F] Ready<F>);
opaque_debug!([F] Ready<F>);

impl<F> Ready<F> {
    fn new(source: F, interest: Interest) -> Self {
        Self {
            source,
            interest: Some(interest),
            identity: Identity::default(),
            allows_spurious: false,
            stash: Stash::EMPTY,
        }
    }

    /// Lets a [`ChannelSet`](crate::ChannelSet) yield on epoll's latest report, without asking again.
    ///
    /// That saves a system call for each message. The descriptor may have been read or filled since
    /// the report, so put it in non-blocking mode and expect `WouldBlock`, as with mio.
    ///
    /// ```
    /// use chanmux::{ChannelSet, os, prelude::*};
    ///
    /// let socket = std::net::UdpSocket::bind("127.0.0.1:0")?;
    /// socket.set_nonblocking(true)?;
    /// let mut set = ChannelSet::new();
    /// let key = set.insert(os::readable(&socket).allow_spurious());
    /// socket.send_to(b"hi", socket.local_addr()?)?;
    /// assert_eq!(set.recv().unwrap().0, key);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn allow_spurious(mut self) -> Self {
        self.allows_spurious = true;
        self
    }

    /// Whether it is open, and a set has lately found it ready.
    pub(super) fn was_reported(&self) -> bool {
        self.interest.is_some() && self.identity.was_reported()
    }

    /// The descriptor's owner.
    pub fn get_ref(&self) -> &F {
        &self.source
    }

    /// The descriptor's owner, to read or write.
    pub fn get_mut(&mut self) -> &mut F {
        (self.stash, self.identity) = (Stash::EMPTY, Identity::default());
        &mut self.source
    }

    /// Gives the descriptor's owner back.
    pub fn into_inner(self) -> F {
        self.source
    }
}

impl<F: AsDescriptor> AsDescriptor for Ready<F> {
    #[cfg(unix)]
    fn as_fd(&self) -> Descriptor<'_> {
        descriptor(&self.source)
    }

    #[cfg(windows)]
    fn as_socket(&self) -> Descriptor<'_> {
        descriptor(&self.source)
    }
}

fn descriptor(source: &impl AsDescriptor) -> Descriptor<'_> {
    #[cfg(unix)]
    return source.as_fd();
    #[cfg(windows)]
    return source.as_socket();
}

impl<F> Awaitable for Ready<F> {}

impl<F: AsDescriptor> IChannel for Ready<F> {
    type Item = io::Result<()>;

    fn attempt_recv(&mut self) -> Result<io::Result<()>, Miss> {
        if self.allows_spurious && self.stash.0.is_none() && self.was_reported() {
            return Ok(Ok(()));
        }
        self.stash.take_or(|| {
            match self.identity.probe(descriptor(&self.source), self.interest.ok_or(Miss::Closed)?)
            {
                Ok(false) => Err(Miss::NotReady),
                outcome => Ok(outcome.map(drop)),
            }
        })
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        if let Some(interest) = self.interest {
            watcher.same_descriptor(descriptor(&self.source), interest, &mut self.identity);
        }
    }

    fn close(&mut self) {
        self.interest = None;
    }
}

impl<F: AsDescriptor> ExclusiveInput for Ready<F> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        self.stash.0 = Some(self.attempt_recv()?);
        Ok(1)
    }
}
