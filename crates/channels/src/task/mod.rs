//! Channels in async code, and async code as channels.

mod batch;
mod budget;
mod coroutine;
mod future;
mod polled;
mod reserve;
mod stream;

pub use batch::RecvManyFuture;
pub(crate) use budget::within_budget;
pub use coroutine::{Coroutine, Inbox, InboxRecv, NoInput, Outbox, OutboxSend, coroutine};
pub use future::{RecvFuture, SendFuture};
pub use polled::{FromFuture, FromStream, from_future, from_stream};
pub use reserve::ReserveFuture;
pub use stream::{RecvStream, SendSink};
