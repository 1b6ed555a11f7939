//! Implementations that every kind of channel needs and that no blanket `impl` can give.

/// Makes a channel of your own work in `for` loops, by value and by `&mut`.
///
/// Rust lets only a type's own crate implement `IntoIterator` for it. Give the generic parameters
/// in square brackets, then the type.
///
/// ```
/// use chanmux::{IChannel, Miss, Watcher};
///
/// struct Once<T>(Option<T>);
///
/// impl<T> IChannel for Once<T> {
///     type Item = T;
///
///     fn attempt_recv(&mut self) -> Result<T, Miss> {
///         self.0.take().ok_or(Miss::Closed)
///     }
///
///     fn watch(&mut self, _: &mut Watcher<'_>) {}
///
///     fn close(&mut self) {}
/// }
///
/// chanmux::impl_into_iterator!([T] Once<T>);
///
/// assert_eq!(Once(Some(1)).into_iter().collect::<Vec<_>>(), [1]);
/// ```
#[macro_export]
macro_rules! impl_into_iterator {
    ([$($generics:tt)*] $type:ty) => {
        $crate::impl_into_iterator!(@one [$($generics)*] $type);
        $crate::impl_into_iterator!(@one ['channel, $($generics)*] &'channel mut $type);
    };
    (@one [$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> ::core::iter::IntoIterator for $type
        where
            Self: $crate::IChannel,
        {
            type Item = <Self as $crate::IChannel>::Item;
            type IntoIter = $crate::iter::Iter<Self>;

            #[inline(always)]
            #[track_caller]
            fn into_iter(self) -> Self::IntoIter {
                $crate::iter::Iter::new(self)
            }
        }
    };
    ($type:ty) => {
        $crate::impl_into_iterator!([] $type);
    };
}

/// In `watch`: if a report is being made, gives it `$source` and returns.
macro_rules! describe {
    ($watcher:ident, $source:expr) => {
        #[cfg(feature = "diagnostics")]
        if $watcher.describe(|| {
            #[allow(unused_imports, reason = "a channel with a tag starts from that")]
            use chanmux_core::diagnostics::Source;
            $source
        }) {
            return;
        }
    };
}

/// Implements `Debug` with the type's name alone, so that it asks nothing of messages or closures.
macro_rules! opaque_debug {
    ([$($generics:tt)*] $name:ident<$($argument:tt),+>) => {
        impl<$($generics)*> std::fmt::Debug for $name<$($argument),+> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

/// The methods of `IChannel` that a wrapper passes on to `$inner`, an expression in `$this`.
///
/// All are `#[inline]`, so that only the programs that use a timer or a token compile it.
macro_rules! forward_input {
    ($this:ident => $inner:expr) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        #[cfg_attr(debug_assertions, inline)]
        fn attempt_recv(&mut $this) -> Result<Self::Item, $crate::Miss> {
            $crate::IChannel::attempt_recv($inner)
        }

        #[inline]
        fn attempt_recv_many(&mut $this, buffer: &mut Vec<Self::Item>, max: usize) -> Result<usize, $crate::Miss> {
            $crate::IChannel::attempt_recv_many($inner, buffer, max)
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        #[cfg_attr(debug_assertions, inline)]
        fn watch(&mut $this, watcher: &mut $crate::Watcher<'_>) {
            $crate::IChannel::watch($inner, watcher);
        }

        #[inline]
        fn close(&mut $this) {
            $crate::IChannel::close($inner);
        }
    };
}

/// Like `forward_input`, for `OChannel`.
macro_rules! forward_output {
    ($this:ident => $inner:expr) => {
        #[inline]
        fn attempt_reserve(&mut $this) -> Result<(), $crate::Miss> {
            $crate::OChannel::attempt_reserve($inner)
        }

        #[inline]
        fn commit(&mut $this, value: Self::Item) -> Result<(), $crate::SendError<Self::Item>> {
            $crate::OChannel::commit($inner, value)
        }

        #[inline]
        fn release(&mut $this) {
            $crate::OChannel::release($inner);
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn watch(&mut $this, watcher: &mut $crate::Watcher<'_>) {
            $crate::OChannel::watch($inner, watcher);
        }

        fn close(&mut $this) {
            $crate::OChannel::close($inner);
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn attempt_send(&mut $this, value: Self::Item) -> Result<(), ($crate::Miss, Self::Item)> {
            $crate::OChannel::attempt_send($inner, value)
        }

        #[inline]
        fn attempt_send_slice(&mut $this, items: &[Self::Item]) -> Result<usize, $crate::Miss>
        where
            Self::Item: Clone,
        {
            $crate::OChannel::attempt_send_slice($inner, items)
        }

        fn reservation_is_void(&mut $this) -> bool {
            $crate::OChannel::reservation_is_void($inner)
        }
    };
}

/// Given `IChannel for &$type`, makes `$type` a channel too, with its methods on `&self`.
macro_rules! shared_input {
    ($(#[$on_impl:meta])? [$($generics:tt)*] $type:ty => $item:ty $(, $method:item)?) => {
        $(#[$on_impl])?
        impl<$($generics)*> $crate::IChannel for $type {
            type Item = $item;

            forward_input!(self => &mut &*self);
            $($method)?
        }

        impl<$($generics)*> $crate::Awaitable for $type {}
        impl<$($generics)*> $crate::select::operand::SharedEnd for $type {}

        impl_into_iterator!([$($generics)*] $type);
        impl_into_iterator!(@one ['channel, $($generics)*] &'channel $type);

        impl<$($generics)*> $crate::select::operand::SharedInputOperand for $type {
            type Handle<'a> = &'a Self where Self: 'a;

            #[inline(always)]
            fn __chanmux_input(&self) -> &Self {
                self
            }
        }

        /// The methods of [`IChannel`](crate::IChannel), on `&self`.
        #[allow(clippy::missing_errors_doc, reason = "documented on the trait")]
        impl<$($generics)*> $type {
            /// Waits for a message. See [`IChannel::recv`](crate::IChannel::recv).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv(&self) -> Result<$item, $crate::RecvError> {
                $crate::IChannel::recv(&mut &*self)
            }

            /// Takes a message if there is one. See [`IChannel::try_recv`](crate::IChannel::try_recv).
            #[inline]
            pub fn try_recv(&self) -> Result<$item, $crate::TryRecvError> {
                $crate::IChannel::try_recv(&mut &*self)
            }

            /// Waits for a while. See [`IChannel::recv_timeout`](crate::IChannel::recv_timeout).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv_timeout(&self, timeout: std::time::Duration) -> Result<$item, $crate::RecvTimeoutError> {
                $crate::IChannel::recv_timeout(&mut &*self, timeout)
            }

            /// Waits until an instant. See [`IChannel::recv_deadline`](crate::IChannel::recv_deadline).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv_deadline(&self, deadline: std::time::Instant) -> Result<$item, $crate::RecvTimeoutError> {
                $crate::IChannel::recv_deadline(&mut &*self, deadline)
            }

            /// Receives a batch. See [`IChannel::recv_many`](crate::IChannel::recv_many).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv_many(&self, buffer: &mut Vec<$item>, max: usize) -> Result<usize, $crate::RecvError> {
                $crate::IChannel::recv_many(&mut &*self, buffer, max)
            }

            /// Waits for each message in turn. See [`IChannel::messages`](crate::IChannel::messages).
            #[cfg_attr(feature = "diagnostics", track_caller)]
            #[inline]
            pub fn iter(&self) -> $crate::iter::Iter<&Self> {
                $crate::iter::Iter::new(self)
            }

            /// Takes what is there. See [`IChannel::try_iter`](crate::IChannel::try_iter).
            #[inline]
            pub fn try_iter(&self) -> $crate::iter::TryIter<&Self> {
                $crate::iter::TryIter::new(self)
            }

            /// Awaits a message. See [`IChannel::recv_async`](crate::IChannel::recv_async).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv_async(&self) -> $crate::task::RecvFuture<&Self> {
                $crate::task::RecvFuture::new(self)
            }

            /// Awaits a batch. See [`IChannel::recv_many_async`](crate::IChannel::recv_many_async).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn recv_many_async<'b>(&self, buffer: &'b mut Vec<$item>, max: usize) -> $crate::task::RecvManyFuture<'b, &Self> {
                $crate::task::RecvManyFuture::new(self, buffer, max)
            }

            /// Closes the channel. See [`IChannel::close`](crate::IChannel::close).
            #[inline]
            pub fn close(&self) {
                $crate::IChannel::close(&mut &*self);
            }
        }
    };
}

/// Given `OChannel for &$type`, gives `$type` the sending methods on `&self`.
macro_rules! shared_output {
    ([$($generics:tt)*] $type:ty => $item:ty) => {
        impl<$($generics)*> $crate::Awaitable for $type {}
        impl<$($generics)*> $crate::select::operand::SharedEnd for $type {}

        impl<$($generics)*> $crate::select::operand::SharedOutputOperand for $type {
            type Handle<'a> = &'a Self where Self: 'a;

            #[inline(always)]
            fn __chanmux_output(&self) -> &Self {
                self
            }
        }

        /// The methods of [`OChannel`](crate::OChannel), on `&self`.
        #[allow(clippy::missing_errors_doc, reason = "documented on the trait")]
        impl<$($generics)*> $type {
            /// Waits for room and sends. See [`OChannel::send`](crate::OChannel::send).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send(&self, value: $item) -> Result<(), $crate::SendError<$item>> {
                $crate::OChannel::send(&mut &*self, value)
            }

            /// Sends if there is room. See [`OChannel::try_send`](crate::OChannel::try_send).
            #[inline]
            pub fn try_send(&self, value: $item) -> Result<(), $crate::TrySendError<$item>> {
                $crate::OChannel::try_send(&mut &*self, value)
            }

            /// Waits for a while. See [`OChannel::send_timeout`](crate::OChannel::send_timeout).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send_timeout(&self, value: $item, timeout: std::time::Duration) -> Result<(), $crate::SendTimeoutError<$item>> {
                $crate::OChannel::send_timeout(&mut &*self, value, timeout)
            }

            /// Waits until an instant. See [`OChannel::send_deadline`](crate::OChannel::send_deadline).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send_deadline(&self, value: $item, deadline: std::time::Instant) -> Result<(), $crate::SendTimeoutError<$item>> {
                $crate::OChannel::send_deadline(&mut &*self, value, deadline)
            }

            /// Sends clones of `items`. See [`OChannel::send_slice`](crate::OChannel::send_slice).
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send_slice(&self, items: &[$item]) -> Result<(), $crate::SendSliceError>
            where
                $item: Clone,
            {
                $crate::OChannel::send_slice(&mut &*self, items)
            }

            /// Sends all of `items`. See [`OChannel::send_all`](crate::OChannel::send_all).
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send_all<I: IntoIterator<Item = $item>>(&self, items: I) -> Result<usize, $crate::SendError<$item>> {
                $crate::OChannel::send_all(&mut &*self, items)
            }

            /// Waits for room and holds it. See [`OChannel::reserve`](crate::OChannel::reserve).
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn reserve(&self) -> Result<$crate::Slot<&Self>, $crate::SendError<()>> {
                $crate::Slot::reserve(self)
            }

            /// Like [`reserve`](Self::reserve), but the slot owns the sender, so it can go anywhere.
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn reserve_owned(self) -> Result<$crate::Slot<Self>, $crate::SendError<()>> {
                $crate::Slot::reserve(self)
            }

            /// Awaits room. See [`OChannel::reserve_async`](crate::OChannel::reserve_async).
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn reserve_async(&self) -> $crate::task::ReserveFuture<&Self> {
                $crate::task::ReserveFuture::new(self)
            }

            /// Like [`reserve_async`](Self::reserve_async), but the slot owns the sender.
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn reserve_owned_async(self) -> $crate::task::ReserveFuture<Self> {
                $crate::task::ReserveFuture::new(self)
            }

            /// Awaits room and sends. See [`OChannel::send_async`](crate::OChannel::send_async).
            #[inline]
            #[cfg_attr(feature = "diagnostics", track_caller)]
            pub fn send_async(&self, value: $item) -> $crate::task::SendFuture<&Self> {
                $crate::task::SendFuture::new(self, value)
            }

            /// Closes the channel for all ends. See [`OChannel::close`](crate::OChannel::close).
            pub fn close(&self) {
                $crate::OChannel::close(&mut &*self);
            }
        }
    };
}
