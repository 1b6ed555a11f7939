//! Go-style channels. A channel is anything that can be ready: a ring, a generator, a timer, a
//! socket, a future, or a combination of these. All go into one [`select!`] or one `for` loop, and
//! a thread's wait on many costs no other thread and no allocation.
//!
//! ```
//! use chanmux::{after, channel, prelude::*, select};
//! use std::time::Duration;
//!
//! let (mut tx, mut rx) = channel(64);
//! std::thread::spawn(move || tx.send_all(1..=100));
//!
//! let (deadline, mut sum) = (after(Duration::from_secs(60)), 0);
//! loop {
//!     select! {
//!         recv(rx) -> message => match message {
//!             Ok(n) => sum += n,
//!             Err(_) => break,
//!         },
//!         recv(deadline) -> _ => panic!("too slow"),
//!     }
//! }
//! assert_eq!(sum, 5050);
//! ```
//!
//! Import the [`prelude`]: `recv`, `send` and the rest are methods of [`IChannel`] and [`OChannel`].
//!
//! # Everyday items
//!
//! | To | Use |
//! |---|---|
//! | pass messages from one thread or task to another | [`channel`], with its [`Sender`] and [`Receiver`] |
//! | share an end, go unbounded or unbuffered | [`mpsc`], [`mpmc`] |
//! | reply once, publish a state, or publish to all | [`oneshot()`], [`watch()`], [`topic()`] |
//! | wait for the first of several operations | [`select!`], and in a task [`select_async!`] |
//! | time out, or repeat | [`after`], [`tick`] |
//! | start threads, and stop them | [`spawn`], [`thread_group`], [`CancellationToken`], [`WaitGroup`] |
//!
//! # The rest
//!
//! | To | Use |
//! |---|---|
//! | select by priority, or on operations chosen at run time | [`select_biased!`], [`Select`] |
//! | combine inputs | [`any`], [`all`], [`aggregate`], [`ChannelSet`] |
//! | combine outputs | [`broadcast`], [`distribute`] |
//! | make messages | [`generate()`], [`from_iter`], [`from_future`], [`from_stream`], [`coroutine`] |
//! | do without the heap | [`Ring`] |
//! | call a server and wait for its reply | [`entry()`] |
//! | wait for a socket, pipe, terminal or signal | the `os` module |
//! | test on a virtual clock, or see who is waiting | the modules `testing` and `diagnostics`, with those features |
//! | write a channel of your own | [`IChannel`], [`OChannel`], [`Event`] |
//! | lock | [`sync`] |

#[cfg(not(feature = "std"))]
compile_error!(
    "chanmux needs its `std` feature for now; add `features = [\"std\"]` to the dependency"
);

#[macro_use]
mod macros;

pub mod adapt;
mod boxed;
pub mod combine;
pub mod entry;
mod error;
pub mod generate;
pub mod iter;
mod message;
pub mod mpmc;
pub mod mpsc;
#[cfg(any(unix, windows))]
pub mod os;
mod prefetch;
mod select;
pub mod shared;
mod signal;
pub mod slot;
pub mod spsc;
mod tag;
pub mod task;
mod thread;
pub mod time;
pub mod topic;
mod traits;

#[doc(inline)]
pub use chanmux_core as sync;
#[cfg(feature = "diagnostics")]
#[doc(inline)]
pub use chanmux_core::diagnostics;
#[cfg(feature = "testing")]
#[doc(inline)]
pub use chanmux_core::testing;
pub use chanmux_core::{FenceError, enable_asymmetric_fences, set_spinning};
#[doc(inline)]
pub use chanmux_events as events;
pub use chanmux_events::{Event, EventMux, Handler, Miss, Subscriber, Watcher};

pub use boxed::{BoxedInput, BoxedOutput};
#[doc(inline)]
pub use combine::{
    AggregateChannel, Any2, Any3, Any4, Any5, Any6, Any7, Any8, Any9, Any10, Any11, Any12,
    BroadcastChannel, ChannelSet, IChannelAll, IChannelAny, Key, aggregate, aggregate_into, all,
    any, broadcast, broadcast_into, distribute,
};
#[doc(inline)]
pub use entry::{Call, CallError, Caller, Entry, Task, entry};
pub use error::{
    RecvError, RecvTimeoutError, SendError, SendSliceError, SendTimeoutError, TryRecvError,
    TrySendError,
};
#[doc(inline)]
pub use generate::{discard, from_iter, generate};
pub use select::{Select, SelectError};
pub use signal::oneshot::{self, oneshot};
pub use signal::watch::{self, watch};
pub use signal::{CancelOnDrop, CancellationToken, Cause, Closing, WaitGroup, WaitGroupGuard};
#[doc(inline)]
pub use slot::Slot;
#[doc(inline)]
pub use spsc::{Receiver, Ring, Sender, channel};
#[doc(inline)]
pub use task::{coroutine, from_future, from_stream};
pub use thread::{ThreadGroup, Worker, spawn, thread_group};
#[doc(inline)]
pub use time::{Ticker, Timer, after, at, never, tick};
#[doc(inline)]
pub use topic::{Lagged, topic};
pub use traits::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, IChannelExt, OChannel};

/// The traits whose methods every program uses: `use chanmux::prelude::*;`.
pub mod prelude {
    pub use crate::traits::{Awaitable, ExclusiveOutput, IChannel, IChannelExt, OChannel};
}

/// What the macros expand to. Not a public interface.
#[doc(hidden)]
pub mod __private {
    pub use chanmux_events::{Limit, WaitError};
    #[cfg(feature = "macros")]
    pub use chanmux_select::select;

    pub use crate::select::arms::*;
    pub use crate::select::choose::{all_ended, choose};
    pub use crate::select::operand::*;
    pub use crate::select::send::{finish_send, start_send};
    pub use crate::select::task::{choose_async, choose_async_within, choose_in_task};
}
