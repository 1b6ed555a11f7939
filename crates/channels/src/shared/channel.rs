//! A shared channel: one of the three queues, and those who wait on it.

use chanmux_core::sys::Arc;
use chanmux_core::sys::atomic::AtomicUsize;
use chanmux_core::unwind::persist_through;
use chanmux_events::internal::WaitList;
use chanmux_events::{Event, Miss, Watcher};
use crossbeam_utils::CachePadded;

use super::array::Array;
use super::list::List;
use super::zero::Zero;
use super::{Receivers, too_large};

pub(super) enum Queue<T, R> {
    Array(Array<T, R>),
    List(List<T, R>),
    Zero(Zero<T>),
}

pub(super) struct Channel<T, R> {
    pub(super) queue: Queue<T, R>,
    pub(super) waiting_receivers: CachePadded<WaitList>,
    pub(super) waiting_senders: CachePadded<WaitList>,
    pub(super) closed: Event,
    pub(super) senders: AtomicUsize,
    pub(super) receivers: AtomicUsize,
}

// A panic leaves every queue whole.
impl<T, R> std::panic::RefUnwindSafe for Channel<T, R> {}

impl<T, R: Receivers> Channel<T, R> {
    /// Makes a channel that counts one sender and one receiver. `None` means unbounded.
    #[track_caller]
    pub(super) fn open(capacity: Option<usize>) -> Arc<Self> {
        let queue = match capacity {
            None => Queue::List(List::new()),
            Some(0) => Queue::Zero(Zero::new()),
            Some(capacity) => {
                let Some(array) = Array::new(capacity) else { too_large(capacity) };
                Queue::Array(array)
            }
        };
        let list = |is_pool| {
            CachePadded::new(if is_pool { WaitList::for_a_pool() } else { WaitList::new() })
        };
        Arc::new(Self {
            waiting_receivers: list(R::MANY),
            waiting_senders: list(!matches!(queue, Queue::List(_))),
            queue,
            closed: Event::new(),
            senders: AtomicUsize::new(1),
            receivers: AtomicUsize::new(1),
        })
    }

    #[inline(always)]
    pub(super) fn send(&self, value: T) -> Result<(), (Miss, T)> {
        match &self.queue {
            Queue::Array(array) => array.push(value).inspect_err(|_| self.nudge_receivers())?,
            Queue::List(list) => list.push(value).map_err(|value| (Miss::Closed, value))?,
            Queue::Zero(zero) => return zero.send(value, &self.waiting_receivers),
        }
        self.waiting_receivers.wake_one();
        Ok(())
    }

    #[inline]
    pub(super) fn reserve(&self) -> Result<(), Miss> {
        match &self.queue {
            Queue::Array(array) => array.reserve().inspect_err(|_| self.nudge_receivers()),
            Queue::List(list) if list.is_closed() => Err(Miss::Closed),
            Queue::List(_) => Ok(()),
            Queue::Zero(zero) => zero.reserve(),
        }
    }

    #[inline]
    pub(super) fn commit(&self, value: T) -> Result<(), T> {
        match &self.queue {
            Queue::Array(array) => array.commit(value)?,
            Queue::List(list) => list.push(value)?,
            Queue::Zero(zero) => return zero.commit(value, &self.waiting_receivers),
        }
        self.waiting_receivers.wake_one();
        Ok(())
    }

    pub(super) fn release(&self) {
        match &self.queue {
            Queue::Array(array) => {
                array.release();
                self.waiting_senders.wake_one();
            }
            Queue::List(_) => {}
            Queue::Zero(zero) => zero.release(),
        }
    }

    /// # Safety
    ///
    /// With one receiver, no other `recv` runs and no reference from `peek` is alive.
    #[inline(always)]
    pub(super) unsafe fn recv(&self) -> Result<T, Miss> {
        match &self.queue {
            Queue::Array(array) => {
                // SAFETY: the caller's promise.
                let value = unsafe { array.pop() }.inspect_err(|_| self.nudge_senders())?;
                self.waiting_senders.wake_one();
                Ok(value)
            }
            // SAFETY: the caller's promise.
            Queue::List(list) => unsafe { list.pop() },
            Queue::Zero(zero) => zero.recv(),
        }
    }

    pub(super) fn watch_recv(&self, watcher: &mut Watcher<'_>) {
        watcher.list(&self.waiting_receivers, || self.has_message());
        if let Queue::Zero(zero) = &self.queue {
            zero.watch_recv(watcher);
        } else if self.senders_are_stalled() {
            watcher.again();
        }
    }

    pub(super) fn watch_send(&self, watcher: &mut Watcher<'_>) {
        watcher.list(&self.waiting_senders, || self.has_room());
        if let Queue::Zero(zero) = &self.queue {
            zero.watch_send(watcher);
        } else if self.receivers_are_stalled() {
            watcher.again();
        }
    }

    // A task that was woken may never be polled, and the tasks behind it would wait for ever. The
    // other side notices: it is stuck, although they could act. It then wakes one of them with each
    // attempt, and does not sleep while any is left.

    #[inline]
    fn senders_are_stalled(&self) -> bool {
        self.waiting_senders.has_tasks() && self.has_room()
    }

    #[inline]
    pub(super) fn receivers_are_stalled(&self) -> bool {
        self.waiting_receivers.has_tasks() && self.has_message()
    }

    #[inline]
    pub(super) fn nudge_senders(&self) {
        if self.senders_are_stalled() {
            self.waiting_senders.wake_task();
        }
    }

    #[inline]
    pub(super) fn nudge_receivers(&self) {
        if self.receivers_are_stalled() {
            self.waiting_receivers.wake_task();
        }
    }

    pub(super) fn has_room(&self) -> bool {
        matches!(&self.queue, Queue::Array(array) if array.has_room())
    }

    fn has_message(&self) -> bool {
        match &self.queue {
            Queue::Zero(zero) => zero.has_value(),
            _ => self.len() != 0,
        }
    }

    pub(super) fn close(&self) {
        let close_queue = || match &self.queue {
            Queue::Array(array) => array.close(),
            Queue::List(list) => list.close(),
            Queue::Zero(zero) => zero.close(),
        };
        persist_through([
            &close_queue,
            &|| self.waiting_receivers.wake_all(),
            &|| self.waiting_senders.wake_all(),
            &|| self.closed.emit(),
        ]);
    }

    pub(super) fn is_closed(&self) -> bool {
        match &self.queue {
            Queue::Array(array) => array.is_closed(),
            Queue::List(list) => list.is_closed(),
            Queue::Zero(zero) => zero.is_closed(),
        }
    }

    pub(super) fn len(&self) -> usize {
        match &self.queue {
            Queue::Array(array) => array.len(),
            Queue::List(list) => list.len(),
            Queue::Zero(_) => 0,
        }
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        match &self.queue {
            Queue::Array(array) => Some(array.capacity()),
            Queue::List(_) => None,
            Queue::Zero(_) => Some(0),
        }
    }
}

/// The methods that every end of a shared channel has. `self.0` is its `Arc<Channel>`.
macro_rules! any_end {
    ([$($generics:tt)*] $name:ident $($arguments:tt)*) => {
        impl<$($generics)*> $name $($arguments)* {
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

        impl<$($generics)*> std::fmt::Debug for $name $($arguments)* {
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
