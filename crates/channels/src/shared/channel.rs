//! A shared channel: one of the three queues, and those who wait on it.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::AtomicUsize;
use chanmux_core::unwind::run_each_despite_panics;
use chanmux_events::source::{Shared, Side, SoleSource, Waiters};
use chanmux_events::{Event, Miss, Watcher};

use super::array::Array;
use super::list::List;
use super::run::Rivals;
use super::zero::Rendezvous;
use super::{Receivers, too_large};
use crate::message::{DroppedApart, apart};
use crate::tag::Tag;

pub(super) enum Queue<T, R> {
    Array(Array<T, R>),
    List(List<T, R>),
    Zero(Box<Rendezvous<T>>),
}

/// The counts come first, beside the `Arc`'s and away from the queue's words.
#[repr(C)]
pub(super) struct Channel<T, R> {
    pub(super) senders: AtomicUsize,
    pub(super) receivers: AtomicUsize,
    pub(super) tag: Tag,
    pub(super) closed: Event,
    /// A zero-capacity channel has its own.
    pub(super) waiters: Waiters,
    pub(super) queue: DroppedApart<Queue<T, R>>,
}

// A panic leaves every queue whole.
impl<T, R> std::panic::RefUnwindSafe for Channel<T, R> {}

impl<T, R: Receivers> Channel<T, R> {
    /// Makes a channel that counts one sender and one receiver. `None` means unbounded.
    #[inline]
    #[track_caller]
    pub(super) fn open(capacity: Option<usize>) -> Arc<Self> {
        Self::with(match capacity {
            None => Queue::List(List::new()),
            Some(0) => Queue::Zero(Rendezvous::new(None)),
            Some(capacity) => {
                let Some(array) = Array::new(capacity) else { too_large(capacity) };
                Queue::Array(array)
            }
        })
    }

    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn with(queue: Queue<T, R>) -> Arc<Self> {
        Arc::new(Self {
            waiters: Waiters::new(),
            queue: DroppedApart::new(queue),
            tag: Tag::new(1),
            closed: Event::new(),
            senders: AtomicUsize::new(1),
            receivers: AtomicUsize::new(1),
        })
    }

    #[inline(always)]
    pub(super) fn rendezvous(&self) -> Option<&Rendezvous<T>> {
        match &*self.queue {
            Queue::Zero(zero) if R::MANY => Some(zero),
            _ => None,
        }
    }

    #[inline(always)]
    fn rivals(&self, side: Side) -> Rivals<'_> {
        (R::MANY || side == Side::Send).then_some(&self.waiters)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn send(&self, value: &mut Option<T>) -> Result<(), Miss> {
        match &*self.queue {
            Queue::Array(array) => array.push(value, self.rivals(Side::Send))?,
            Queue::List(list) => list.push(value)?,
            Queue::Zero(zero) => return apart(value, |value| zero.send(value)),
        }
        self.waiters.notify(Side::Receive);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn reserve(&self) -> Result<(), Miss> {
        match &*self.queue {
            Queue::Array(array) => array.reserve(self.rivals(Side::Send)),
            Queue::List(list) if list.is_closed() => Err(Miss::Closed),
            Queue::List(_) => Ok(()),
            Queue::Zero(zero) => zero.reserve(),
        }
    }

    #[inline(never)]
    pub(super) fn commit(&self, value: &mut Option<T>) -> Result<(), Miss> {
        match &*self.queue {
            Queue::Array(array) => array.commit(value)?,
            Queue::List(list) => list.push(value)?,
            Queue::Zero(zero) => return zero.commit(value),
        }
        self.waiters.notify(Side::Receive);
        Ok(())
    }

    pub(super) fn release(&self) {
        match &*self.queue {
            Queue::Array(array) => {
                array.release();
                self.waiters.notify(Side::Send);
            }
            Queue::List(_) => {}
            Queue::Zero(zero) => zero.release(),
        }
    }

    /// # Safety
    ///
    /// With one receiver, no other `recv` runs and no reference from `peek` is alive.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn recv(&self) -> Result<T, Miss> {
        match &*self.queue {
            Queue::Array(array) => {
                // SAFETY: a sole receiver is the caller, so no other `pop` runs and nothing is lent.
                let popped = unsafe { array.pop(self.rivals(Side::Receive)) };
                // Taken apart, a small message stays in registers. An unoptimised build would copy it.
                #[cfg(not(debug_assertions))]
                if size_of::<T>() <= 32 {
                    let value = popped?;
                    self.waiters.notify(Side::Send);
                    return Ok(value);
                }
                if popped.is_ok() {
                    self.waiters.notify(Side::Send);
                }
                popped
            }
            // SAFETY: a sole receiver is the caller, so no other `pop` runs and nothing is lent.
            Queue::List(list) => unsafe { list.pop(self.rivals(Side::Receive)) },
            Queue::Zero(zero) => zero.recv(),
        }
    }

    #[inline(always)]
    pub(super) fn watch(&self, side: Side, watcher: &mut Watcher<'_>) {
        describe!(
            watcher,
            self.source(if side == Side::Send { "send to" } else { "receive from" })
        );
        match self.rendezvous() {
            Some(zero) => zero.watch(side, watcher),
            None => watcher.shared(self, side),
        }
    }

    #[inline(always)]
    pub(super) fn sole_source(&self, side: Side) -> Option<SoleSource<'_>> {
        self.rendezvous().is_none().then_some(SoleSource::Shared(self, side))
    }

    #[cfg(feature = "diagnostics")]
    pub(super) fn source(&self, action: &'static str) -> chanmux_core::diagnostics::Source {
        self.tag
            .source(action, if R::MANY { "mpmc" } else { "mpsc" })
            .holding(self.len(), self.capacity())
    }

    pub(super) fn close(&self) {
        match &*self.queue {
            Queue::Array(array) => array.close(),
            Queue::List(list) => list.close(),
            Queue::Zero(zero) => return zero.close(&self.closed, false),
        }
        wake_for_the_close(&self.waiters, &self.closed);
    }

    /// Closes the channel for its last receiver, which then finds every message that is left.
    pub(super) fn close_for_good(&self) {
        match self.rendezvous() {
            Some(zero) => zero.close(&self.closed, true),
            None if self.is_closed() => {}
            None => self.close(),
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        match &*self.queue {
            Queue::Array(array) => array.is_closed(),
            Queue::List(list) => list.is_closed(),
            Queue::Zero(zero) => zero.is_closed(),
        }
    }

    pub(super) fn len(&self) -> usize {
        match &*self.queue {
            Queue::Array(array) => array.len(),
            Queue::List(list) => list.len(),
            Queue::Zero(_) => 0,
        }
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        match &*self.queue {
            Queue::Array(array) => Some(array.capacity()),
            Queue::List(_) => None,
            Queue::Zero(_) => Some(0),
        }
    }
}

fn wake_for_the_close(waiters: &Waiters, closed: &Event) {
    if waiters.has_any(Side::Receive) || waiters.has_any(Side::Send) {
        run_each_despite_panics(&[&|| waiters.notify_all(), &|| closed.wake_watchers()]);
    } else {
        closed.wake_watchers();
    }
}

impl<T, R: Receivers> Shared for Channel<T, R> {
    #[inline]
    fn waiters(&self) -> &Waiters {
        &self.waiters
    }

    fn is_ready(&self, side: Side) -> bool {
        match (side, &*self.queue) {
            (Side::Receive, _) => self.len() != 0,
            (Side::Send, queue) => matches!(queue, Queue::Array(array) if array.has_room()),
        }
    }

    fn version(&self, side: Side) -> u64 {
        match &*self.queue {
            Queue::Array(array) => array.version(side == Side::Send),
            Queue::List(list) if side == Side::Receive => list.version(),
            _ => self.is_closed().into(),
        }
    }
}

/// The methods that every end of a shared channel has. `self.0` is its `Arc<Channel>`.
macro_rules! any_end {
    ([$($generics:tt)*] $name:ident<$($argument:ident),+>) => {
        impl<$($generics)*> $name<$($argument),+> {
            /// How many messages are in the channel. Always zero at zero capacity.
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Whether the channel holds no message.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether the channel holds as many messages as it can.
            pub fn is_full(&self) -> bool {
                self.capacity() == Some(self.len())
            }

            /// How many messages the channel can hold, or `None` if it is unbounded.
            pub fn capacity(&self) -> Option<usize> {
                self.0.capacity()
            }

            /// Whether an end has closed the channel, or a side has gone. Messages may remain in it.
            pub fn is_closed(&self) -> bool {
                self.0.is_closed()
            }

            /// Whether `other` is an end of the same channel.
            pub fn same_channel(&self, other: &Self) -> bool {
                Arc::ptr_eq(&self.0, &other.0)
            }

            /// How many senders there are, not counting weak ones.
            pub fn sender_count(&self) -> usize {
                // Ordering: Relaxed; the result is a snapshot at best.
                self.0.senders.load(Relaxed)
            }

            /// How many receivers there are.
            pub fn receiver_count(&self) -> usize {
                self.0.receivers.load(Relaxed)
            }
        }

        impl<$($generics)*> std::fmt::Debug for $name<$($argument),+> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("capacity", &self.capacity())
                    .field("closed", &self.is_closed())
                    .finish()
            }
        }
    };
}

pub(super) use any_end;
