//! loom models of the shipped code. They are built only with `--cfg chanmux_loom`; `scripts/loom`
//! runs them.
#![cfg(chanmux_loom)]

mod race;

use std::task::{Context, Poll};

pub use race::{Plain, race};

/// Runs `model` under every schedule with at most `preemptions` forced thread switches.
///
/// `LOOM_MAX_PREEMPTIONS` overrides the bound. A lost wake-up shows as a deadlock, and an endless
/// loop runs into the limit on branches, so a model cannot hang.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(model);
}

/// Runs `future` to its end on this thread, which sleeps whenever it is pending.
#[cfg(feature = "channels")]
pub fn block_on<F: Future>(future: F) -> F::Output {
    let (handler, mut future) = (chanmux::Handler::new(), std::pin::pin!(future));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&handler.waker())) {
            Poll::Ready(output) => return output,
            Poll::Pending => handler.wait(),
        }
    }
}

/// Polls `future` once, with a waker that wakes nobody.
pub fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    std::pin::Pin::new(future).poll(&mut Context::from_waker(std::task::Waker::noop()))
}

/// Runs `work` on a thread, and keeps `end` open until that thread is joined.
///
/// Dropping an end wakes its peers, which would hide a wake-up that `work` lost.
pub fn with_end<E: 'static, R: 'static>(
    mut end: E,
    work: impl FnOnce(&mut E) -> R + 'static,
) -> loom::thread::JoinHandle<(R, E)> {
    loom::thread::spawn(move || (work(&mut end), end))
}
