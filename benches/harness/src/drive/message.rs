//! What is sent, and the one shape that every library's blocking ends are given.

use std::hint::black_box;

/// A message that carries one value of the checksum.
pub trait Message: Send + Unpin + 'static {
    /// Wraps `value`.
    fn new(value: u64) -> Self;
    /// Unwraps it.
    fn value(self) -> u64;
}

impl Message for u64 {
    #[inline(always)]
    fn new(value: u64) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> u64 {
        self
    }
}

/// A message of 256 bytes.
pub type Large = [u64; 32];

impl Message for Large {
    #[inline(always)]
    fn new(value: u64) -> Self {
        [value; 32]
    }

    /// Makes the receiver copy all of the message out, not only the word that it needs.
    #[inline(always)]
    fn value(self) -> u64 {
        black_box(&self)[31]
    }
}

impl Message for Box<u64> {
    #[inline(always)]
    fn new(value: u64) -> Self {
        Box::new(value)
    }

    #[inline(always)]
    fn value(self) -> u64 {
        *self
    }
}

/// A sending end: a closure that owns it and waits for room.
pub trait Tx<M>: FnMut(M) + Send {}
impl<M, F: FnMut(M) + Send> Tx<M> for F {}

/// A receiving end: a closure that owns it and waits for a message.
pub trait Rx<M>: FnMut() -> M + Send {}
impl<M, F: FnMut() -> M + Send> Rx<M> for F {}

/// The result of an operation on a channel that nobody has closed.
#[inline(always)]
pub fn open<T, E>(result: Result<T, E>) -> T {
    result.ok().expect("the channel is open")
}

/// Turns a pair with the usual `send` and `recv` methods into a [`Tx`] and an [`Rx`].
///
/// They are `Clone` if the ends are.
#[macro_export]
macro_rules! ends {
    ($pair:expr) => {{
        #[allow(unused_mut)]
        let (mut tx, mut rx) = $pair;
        (
            #[inline(always)]
            move |message| $crate::drive::message::open(tx.send(message)),
            #[inline(always)]
            move || $crate::drive::message::open(rx.recv()),
        )
    }};
}
