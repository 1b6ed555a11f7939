//! The errors of sending and receiving, named as in `std::sync::mpsc`.

use std::error::Error;
use std::fmt;

const SEND_CLOSED: &str = "sending on a closed channel";
const RECV_CLOSED: &str = "receiving on a channel that is closed and empty";

/// The channel is closed. Holds the message, which was not sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SendError<T>(pub T);

/// Why a message could not be sent at once. Holds the message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TrySendError<T> {
    /// There is no room, or at zero capacity no receiver is waiting.
    Full(T),
    /// The channel is closed.
    Disconnected(T),
}

/// Why a message could not be sent in time. Holds the message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SendTimeoutError<T> {
    /// No room came in time.
    Timeout(T),
    /// The channel is closed.
    Disconnected(T),
}

/// The channel closed before all of a batch was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SendSliceError {
    /// How many items, from the front of the batch, were sent.
    pub sent: usize,
}

/// The channel is closed and drained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecvError;

/// Why no message could be received at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TryRecvError {
    /// There is no message at present.
    Empty,
    /// The channel is closed and drained.
    Disconnected,
}

/// Why no message was received in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecvTimeoutError {
    /// No message came in time.
    Timeout,
    /// The channel is closed and drained.
    Disconnected,
}

impl<T> SendError<T> {
    /// The message that was not sent.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SendError(..)")
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SEND_CLOSED)
    }
}

impl<T> Error for SendError<T> {}

impl fmt::Display for SendSliceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{SEND_CLOSED}, after {} items of the batch", self.sent)
    }
}

impl Error for SendSliceError {}

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(RECV_CLOSED)
    }
}

impl Error for RecvError {}

/// What the errors with a "not now" variant and a `Disconnected` variant have in common.
macro_rules! two_causes {
    ($name:ident $(<$t:ident>)?, $later:ident, $is_later:ident, $text:literal, $closed:ident) => {
        impl$(<$t>)? $name$(<$t>)? {
            #[doc = concat!("Whether this is `", stringify!($later), "`.")]
            pub fn $is_later(&self) -> bool {
                matches!(self, Self::$later { .. })
            }

            /// Whether this is `Disconnected`.
            pub fn is_disconnected(&self) -> bool {
                !self.$is_later()
            }
        }

        impl$(<$t>)? fmt::Display for $name$(<$t>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(if self.$is_later() { $text } else { $closed })
            }
        }

        impl$(<$t>)? Error for $name$(<$t>)? {}
    };
}

macro_rules! send_error {
    ($name:ident, $later:ident, $is_later:ident, $text:literal) => {
        two_causes!($name<T>, $later, $is_later, $text, SEND_CLOSED);

        impl<T> $name<T> {
            /// The message that was not sent.
            pub fn into_inner(self) -> T {
                let (Self::$later(value) | Self::Disconnected(value)) = self;
                value
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let variant = if self.$is_later() { stringify!($later) } else { "Disconnected" };
                write!(f, "{variant}(..)")
            }
        }

        impl<T> From<SendError<T>> for $name<T> {
            fn from(error: SendError<T>) -> Self {
                Self::Disconnected(error.0)
            }
        }
    };
}

macro_rules! recv_error {
    ($name:ident, $later:ident, $is_later:ident, $text:literal) => {
        two_causes!($name, $later, $is_later, $text, RECV_CLOSED);

        impl From<RecvError> for $name {
            fn from(RecvError: RecvError) -> Self {
                Self::Disconnected
            }
        }
    };
}

send_error!(TrySendError, Full, is_full, "sending on a full channel");
send_error!(SendTimeoutError, Timeout, is_timeout, "timed out waiting to send");
recv_error!(TryRecvError, Empty, is_empty, "receiving on an empty channel");
recv_error!(RecvTimeoutError, Timeout, is_timeout, "timed out waiting to receive");

impl TryRecvError {
    pub(crate) fn after(miss: crate::Miss) -> Self {
        if miss == crate::Miss::Closed { Self::Disconnected } else { Self::Empty }
    }
}
