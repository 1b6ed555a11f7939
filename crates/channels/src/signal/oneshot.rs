//! A channel for a single message.
//!
//! Each end sets its flag once, and whichever is first decides: the message is the receiver's if it
//! was sent before the close, and otherwise the sender takes it back.

use std::mem::MaybeUninit;

use chanmux_core::sys::atomic::AtomicU8;
use chanmux_core::sys::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use chanmux_core::sys::{Origin, UnsafeCell};
use chanmux_core::{WakeSlot, barrier};
use chanmux_events::source::SoleSource;

use super::Closing;
use super::pair::{Paired, pair};
use crate::message::{Cell, put, take};
use crate::task::RecvFuture;
use crate::{Awaitable, Event, ExclusiveInput, IChannel, Miss, RecvError, SendError, Watcher};

const SENT: u8 = 1;
const ABANDONED: u8 = 2;
const CLOSED: u8 = 4;

struct Mailbox<T> {
    state: AtomicU8,
    receiver: WakeSlot,
    closed: Event,
    #[cfg_attr(not(feature = "diagnostics"), expect(dead_code, reason = "it is empty"))]
    origin: Origin,
    message: Cell<T>,
}

// SAFETY: the cell is the sender's until SENT, and then that of one end. No `&T` is shared.
unsafe impl<T: Send> Sync for Mailbox<T> {}

// A panic leaves it whole.
impl<T> std::panic::RefUnwindSafe for Mailbox<T> {}

impl<T> Mailbox<T> {
    /// Sets the sender's flag and wakes the receiver. Returns `false` if that had closed.
    #[inline]
    fn finish(&self, flag: u8) -> bool {
        // Ordering: SeqCst, with `after_rmw`, pairs with the receiver's barrier after it has armed
        // the slot. It releases the message to `attempt_ready`.
        let is_open = self.state.fetch_or(flag, SeqCst) & CLOSED == 0;
        barrier::after_rmw();
        if is_open {
            self.receiver.take().into_iter().for_each(std::task::Waker::wake);
        }
        is_open
    }
}

/// Makes a channel for one message, such as the reply to a request.
///
/// ```
/// use chanmux::prelude::*;
///
/// let (tx, mut rx) = chanmux::oneshot();
/// std::thread::spawn(move || tx.send(42));
/// assert_eq!(rx.recv(), Ok(42));
/// ```
#[inline]
#[must_use]
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn oneshot<T>() -> (Sender<T>, Receiver<T>) {
    let (state, message) = (AtomicU8::new(0), UnsafeCell::new(MaybeUninit::uninit()));
    let (sender, mailbox) = pair(Mailbox {
        state,
        receiver: WakeSlot::new(),
        closed: Event::new(),
        origin: Origin::here(),
        message,
    });
    (Sender(sender), Receiver { mailbox, has_ended: false })
}

/// The sending end. Dropping it unused closes the channel.
pub struct Sender<T>(Paired<Mailbox<T>>);

opaque_debug!([T] Sender<T>);

impl<T> Sender<T> {
    /// Sends the message. It never waits, so it suits threads and tasks alike.
    ///
    /// # Errors
    ///
    /// If the receiver has closed or gone. The error holds `value`.
    #[inline]
    pub fn send(self, value: T) -> Result<(), SendError<T>> {
        // SAFETY: there is one sender, which this call uses up, and SENT is not set yet.
        unsafe { put(&self.0.message, &mut Some(value)) };
        if self.0.finish(SENT) {
            return Ok(());
        }
        // SAFETY: a receiver that closed before SENT never reads the cell.
        Err(SendError(unsafe { take(&self.0.message) }))
    }

    /// Whether the receiver has closed or gone.
    pub fn is_closed(&self) -> bool {
        // Ordering: Acquire pairs with the update in `close`.
        self.0.state.load(Acquire) & CLOSED != 0
    }

    /// An input channel that is ready from the moment the receiver has closed or gone.
    ///
    /// ```
    /// let (tx, rx) = chanmux::oneshot::<u8>();
    /// drop(rx);
    /// chanmux::select! { recv(tx.closed()) -> _ => println!("nobody wants the reply") }
    /// ```
    pub fn closed(&self) -> Closing<'_, Self> {
        Closing::new(self, &self.0.closed, Self::is_closed)
    }
}

impl<T> Drop for Sender<T> {
    #[inline]
    fn drop(&mut self) {
        // Ordering: Relaxed; only this end sets SENT.
        if self.0.state.load(Relaxed) & SENT == 0 {
            self.0.finish(ABANDONED);
        }
    }
}

/// The receiving end: an input channel that ends after the message. A task can `.await` it.
///
/// ```
/// let (tx, rx) = chanmux::oneshot();
/// tx.send(42).unwrap();
/// assert_eq!(futures::executor::block_on(async { rx.await }), Ok(42));
/// ```
pub struct Receiver<T> {
    mailbox: Paired<Mailbox<T>>,
    /// It has taken the message, or has closed before there was one.
    has_ended: bool,
}

impl_into_iterator!([T] Receiver<T>);
opaque_debug!([T] Receiver<T>);

#[cfg(feature = "diagnostics")]
impl<T> Receiver<T> {
    pub(crate) fn source(&self, kind: &'static str) -> chanmux_core::diagnostics::Source {
        let source = chanmux_core::diagnostics::Source::new("receive from", kind, &*self.mailbox);
        source.made_at(self.mailbox.origin.0).holding(0, Some(1)).one_to_one()
    }
}

impl<T> IChannel for Receiver<T> {
    type Item = T;

    #[inline(always)]
    fn sole_source(&self) -> Option<SoleSource<'_>> {
        Some(SoleSource::Slot(&self.mailbox.receiver))
    }

    #[inline(always)]
    fn is_same_in_a_task(&self) -> bool {
        true
    }

    #[inline(always)]
    fn is_plainly_idle(&self) -> bool {
        // Ordering: Relaxed; the message is not read on the strength of this.
        self.mailbox.state.load(Relaxed) == 0
    }

    #[inline]
    fn attempt_recv(&mut self) -> Result<T, Miss> {
        self.attempt_ready()?;
        self.has_ended = true;
        // SAFETY: the message was sent before any close, and `has_ended` keeps this from repeating.
        Ok(unsafe { take(&self.mailbox.message) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, self.source("oneshot"));
        // Ordering: Relaxed; it is only compared.
        watcher.version(|| self.mailbox.state.load(Relaxed).into());
        watcher.slot(&self.mailbox.receiver);
    }

    #[inline]
    fn close(&mut self) {
        if self.attempt_ready() == Err(Miss::NotReady) {
            // Ordering: it releases to the update in `finish` and the load in `is_closed`. SeqCst, with
            // `after_rmw`, pairs with the barrier of a sender that waits for the close.
            self.has_ended = self.mailbox.state.fetch_or(CLOSED, SeqCst) & SENT == 0;
            barrier::after_rmw();
            self.mailbox.closed.wake_watchers();
        }
    }
}

impl<T> ExclusiveInput for Receiver<T> {
    #[inline]
    fn attempt_ready(&mut self) -> Result<usize, Miss> {
        // Ordering: Acquire pairs with the update in `finish`.
        match self.mailbox.state.load(Acquire) {
            0 => Err(Miss::NotReady),
            state if state & SENT != 0 && !self.has_ended => Ok(1),
            _ => Err(Miss::Closed),
        }
    }
}

impl<T> Drop for Receiver<T> {
    #[inline]
    fn drop(&mut self) {
        if !self.has_ended {
            self.close();
            drop(self.attempt_recv());
        }
    }
}

impl<T> Awaitable for Receiver<T> {}

impl<T> IntoFuture for Receiver<T> {
    type Output = Result<T, RecvError>;
    type IntoFuture = RecvFuture<Self>;

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_future(self) -> RecvFuture<Self> {
        RecvFuture::new(self)
    }
}
