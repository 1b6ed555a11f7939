//! Polling futures by hand.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

/// A waker that counts its wake-ups.
#[derive(Debug, Default)]
pub struct Bell(Arc<Rings>);

#[derive(Debug, Default)]
struct Rings(AtomicUsize);

impl Wake for Rings {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Bell {
    /// A waker that rings this bell.
    pub fn waker(&self) -> Waker {
        Arc::clone(&self.0).into()
    }

    /// Polls `future` once, with this bell as its waker.
    pub fn poll<F: Future + Unpin>(&self, future: &mut F) -> Poll<F::Output> {
        Pin::new(future).poll(&mut Context::from_waker(&self.waker()))
    }

    /// How often it has been woken.
    pub fn rings(&self) -> usize {
        self.0.0.load(SeqCst)
    }

    /// How many of its wakers are alive.
    pub fn holders(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}
