//! The three macros. Each hands this crate's path to the procedural macro, so it may be renamed.

/// Waits for the first of several channel operations, commits that one, and runs its body.
///
/// | arm | fires |
/// |---|---|
/// | `recv(channel) -> result => body` | with `Ok(message)`, or `Err(RecvError)` once closed and drained |
/// | `recv(channel) -> Ok(message) => body` | with a message; never for a closed channel |
/// | `send(channel, value) -> result => body` | when there is room, or with `Err(SendError(value))` if closed |
/// | `default => body` | if no arm is ready |
/// | `default(timeout) => body` | if no arm is ready within the `Duration` |
/// | `complete => body` | if every arm is disabled or has ended |
///
/// A `recv` or `send` arm may have a guard, `-> pattern, if condition =>`, and any arm may have a
/// `#[cfg]`. Guards and the timeout are evaluated first, then the channels of the enabled arms,
/// once each. A `value` is evaluated only if its arm wins.
///
/// A `value` that was not sent is still there for the other bodies and the next turn of a loop,
/// provided that its channel is a variable, a field, an element or one call on these, such as
/// `tx.clone()`. If the compiler calls it moved, bind the channel with `let` first. Do the same if a
/// guarded arm's channel borrows a temporary, as `lock().as_mut()` does, or is a macro call that
/// expands to a place, which the arm would move.
///
/// Ready arms are chosen evenly, and the others consume and produce nothing. The block is an
/// expression. Bodies run after the channels' borrows have ended, so they may use the channels,
/// `break`, `continue`, `return` and `?`.
///
/// # Panics
///
/// If every arm is disabled or has ended, and there is no `default` or `complete`.
///
/// ```
/// use chanmux::{channel, prelude::*, select};
/// use std::time::Duration;
///
/// let (mut jobs_tx, mut jobs) = channel(4);
/// let (mut results, _results_rx) = channel(4);
/// jobs_tx.send_all(1..=3).unwrap();
/// drop(jobs_tx);
///
/// let (mut pending, mut sent) = (Vec::new(), 0);
/// loop {
///     select! {
///         recv(jobs) -> Ok(job) => pending.push(job * 10),
///         send(results, pending.pop()) -> result, if !pending.is_empty() => {
///             result.unwrap();
///             sent += 1;
///         }
///         default(Duration::from_secs(10)) => panic!("stalled"),
///         complete => break,
///     }
/// }
/// assert_eq!(sent, 3);
/// ```
#[macro_export]
macro_rules! select {
    ($($arms:tt)*) => {
        $crate::__private::select! { [$crate] fair [] { $($arms)* } }
    };
}

/// Like [`select!`], but of the arms that are ready it takes the one written first.
///
/// A busy arm therefore starves those below it.
///
/// ```
/// let (mut urgent, mut normal) = (chanmux::from_iter([1]), chanmux::from_iter([2]));
/// let first = chanmux::select_biased! {
///     recv(urgent) -> Ok(n) => n,
///     recv(normal) -> Ok(n) => n,
/// };
/// assert_eq!(first, 1);
/// ```
#[macro_export]
macro_rules! select_biased {
    ($($arms:tt)*) => {
        $crate::__private::select! { [$crate] biased [] { $($arms)* } }
    };
}

/// Like [`select!`], but awaits instead of blocking. It works on any executor.
///
/// It takes every channel and every kind of arm. With a plain `default` it does not await at all.
/// Otherwise, while an arm waits for a [`from_future`](crate::from_future) or a
/// [`from_stream`](crate::from_stream), it yields about once in 32 selects, even if others are ready.
///
/// # Cancel safety
///
/// If the task is dropped while this waits, no arm has committed.
///
/// ```
/// use chanmux::select_async;
/// use std::time::Duration;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() {
/// let (_tx, mut rx) = chanmux::channel::<u8>(1);
/// let message = select_async! {
///     recv(rx) -> message => message.ok(),
///     default(Duration::from_millis(1)) => None,
/// };
/// assert_eq!(message, None);
/// # }
/// ```
#[macro_export]
macro_rules! select_async {
    ($($arms:tt)*) => {
        $crate::__private::select! { [$crate] task [] { $($arms)* } }
    };
}
