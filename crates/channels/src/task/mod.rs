//! Channels in async code, and async code as channels.

mod coroutine;
mod future;
mod polled;
mod stream;

pub use coroutine::{Coroutine, Inbox, InboxRecv, NoInput, Outbox, OutboxSend, coroutine};
pub use future::{RecvFuture, SendFuture};
pub use polled::{FromFuture, FromStream, from_future, from_stream};
pub use stream::{RecvStream, SendSink};
