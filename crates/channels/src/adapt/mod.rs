//! Channels that wrap one other. They are made by the methods of [`IChannel`](crate::IChannel) and
//! [`OChannel`](crate::OChannel), and their closures run on the thread that uses them.
//!
//! An adapter that has taken more than it has yielded, such as half a chunk, drops that with itself.

mod chunks;
mod each;
mod expand;
mod held;
mod readiness;
mod take;
mod with;

pub use chunks::Chunks;
pub use each::{Filter, FilterMap, Map};
pub use expand::{Assemble, FlatMap};
pub use held::{HeldInput, HeldOutput};
pub use readiness::{Inspect, Readiness};
pub use take::Take;
pub use with::{With, WithOwned};
