//! What the types promise, checked as this file compiles.

use std::cell::Cell;
use std::error::Error;
use std::fmt::Debug;
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use chanmux::adapt::{HeldInput, HeldOutput};
use chanmux::spsc::{Lent, RingReceiver, RingSender};
use chanmux::{
    AggregateChannel, BoxedInput, BoxedOutput, BroadcastChannel, CancellationToken, ChannelSet,
    ExclusiveInput, ExclusiveOutput, IChannelAll, IChannelAny, Receiver, RecvError,
    RecvTimeoutError, Ring, SendError, SendSliceError, SendTimeoutError, Sender, Slot,
    TryRecvError, TrySendError, WaitGroup, mpmc, mpsc, oneshot, watch,
};
use static_assertions::{assert_eq_size, assert_impl_all, assert_not_impl_any, const_assert};

/// A message that may move between threads but not be shared by them.
type Unshared = Cell<u8>;
/// A message that must stay on its thread.
type Local = Rc<u8>;
/// A message with no traits to speak of.
struct Bare;

/// Each of these is `Send` exactly if its message is, and is never `Sync` otherwise.
macro_rules! moves_with_its_message {
    ($($name:ident = $type:ty;)+) => {$(
        const _: () = {
            type $name<T> = $type;
            assert_impl_all!($name<Unshared>: Send);
            assert_not_impl_any!($name<Local>: Send, Sync);
            assert_impl_all!($name<Bare>: Debug);
        };
    )+};
}

moves_with_its_message! {
    SpscSender = Sender<T>;
    SpscReceiver = Receiver<T>;
    Inline = Ring<T, 4>;
    InlineSender = RingSender<'static, T>;
    InlineReceiver = RingReceiver<'static, T>;
    MpscSender = mpsc::Sender<T>;
    MpscWeak = mpsc::WeakSender<T>;
    MpscReceiver = mpsc::Receiver<T>;
    MpmcSender = mpmc::Sender<T>;
    MpmcWeak = mpmc::WeakSender<T>;
    MpmcReceiver = mpmc::Receiver<T>;
    OneshotSender = oneshot::Sender<T>;
    OneshotReceiver = oneshot::Receiver<T>;
    SpscSlot = Slot<Lent<'static, T>>;
    SharedSlot = Slot<&'static mpmc::Sender<T>>;
    Any = IChannelAny<(Receiver<T>, mpmc::Receiver<T>)>;
    All = IChannelAll<Vec<Receiver<T>>>;
    Aggregate = AggregateChannel<[Receiver<T>; 2], T>;
    Broadcast = BroadcastChannel<[Sender<T>; 2]>;
    Set = ChannelSet<Receiver<T>>;
}

assert_not_impl_any!(Sender<u8>: Clone);
assert_not_impl_any!(Receiver<u8>: Clone);
assert_not_impl_any!(RingSender<'static, u8>: Clone);
assert_not_impl_any!(RingReceiver<'static, u8>: Clone);
assert_not_impl_any!(mpsc::Receiver<u8>: Clone);
assert_not_impl_any!(oneshot::Sender<u8>: Clone);
assert_not_impl_any!(Slot<&'static mpmc::Sender<u8>>: Clone);

assert_impl_all!(mpsc::Sender<Unshared>: Clone, Sync);
assert_impl_all!(mpmc::Sender<Unshared>: Clone, Sync);
assert_impl_all!(mpmc::Receiver<Unshared>: Clone, Sync);
assert_impl_all!(oneshot::Sender<(Unshared, PhantomPinned)>: Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(oneshot::Receiver<(Unshared, PhantomPinned)>: Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(CancellationToken: Clone, Send, Sync);
assert_impl_all!(WaitGroup: Clone, Send, Sync);
assert_impl_all!(BoxedInput<'static, u8>: Send);
assert_impl_all!(BoxedOutput<'static, u8>: Send);

// The receivers of a watch clone one value at once, so that must be `Sync`.
assert_impl_all!(watch::Sender<u8>: Clone, Send, Sync);
assert_impl_all!(watch::Receiver<u8>: Clone, Send, Sync);
assert_not_impl_any!(watch::Sender<Unshared>: Send, Sync);
assert_not_impl_any!(watch::Receiver<Unshared>: Send, Sync);

// A shared end joins `all` and `broadcast` only through the adapter.
assert_impl_all!(mpsc::Receiver<u8>: ExclusiveInput);
assert_impl_all!(HeldInput<mpmc::Receiver<u8>>: ExclusiveInput);
assert_impl_all!(HeldOutput<mpmc::Sender<u8>>: ExclusiveOutput);
assert_not_impl_any!(mpmc::Receiver<u8>: ExclusiveInput);
assert_not_impl_any!(IChannelAny<[mpmc::Receiver<u8>; 2]>: ExclusiveInput);
assert_not_impl_any!(mpsc::Sender<u8>: ExclusiveOutput);
assert_not_impl_any!(mpmc::Sender<u8>: ExclusiveOutput);

assert_impl_all!(SendError<Bare>: Error);
assert_impl_all!(TrySendError<Bare>: Error, From<SendError<Bare>>);
assert_impl_all!(SendTimeoutError<Bare>: Error, From<SendError<Bare>>);
assert_impl_all!(SendSliceError: Error);
assert_impl_all!(TryRecvError: Error, From<RecvError>);
assert_impl_all!(RecvTimeoutError: Error, From<RecvError>);

assert_eq_size!(usize, mpsc::Sender<u8>, mpmc::Sender<u8>, Option<mpmc::Receiver<u8>>);
const_assert!(size_of::<Ring<u64, 1000>>() <= 8 * 1000 + 1024);
const_assert!(size_of::<Ring<(), 1000>>() <= 1024);

/// A ring can be made in a constant.
const _: Ring<u64, 4> = Ring::new();
