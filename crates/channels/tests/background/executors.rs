//! Running a future on each executor.

use std::future::poll_fn;
use std::pin::pin;

use futures::future::BoxFuture;
use tokio::runtime::{Builder, Runtime};

pub enum Executor {
    Futures,
    Tokio(Runtime),
}

impl Executor {
    /// They have no timer or I/O driver, so only chanmux can wake a task.
    pub fn all() -> [Self; 3] {
        let one_thread = Builder::new_current_thread().build().unwrap();
        let several = Builder::new_multi_thread().worker_threads(3).build().unwrap();
        [Self::Futures, Self::Tokio(one_thread), Self::Tokio(several)]
    }

    pub fn run<T: Send + 'static>(&self, future: BoxFuture<'static, T>) -> T {
        match self {
            Self::Futures => futures::executor::block_on(future),
            Self::Tokio(runtime) => runtime.block_on(runtime.spawn(future)).unwrap(),
        }
    }
}

/// Awaits `future`, and calls `action` the first time that it is pending. Counts the polls.
pub async fn once_pending<F: Future>(future: F, action: impl FnOnce()) -> (F::Output, usize) {
    let (mut future, mut action, mut polls) = (pin!(future), Some(action), 0);
    poll_fn(|context| {
        polls += 1;
        let polled = future.as_mut().poll(context);
        action.take_if(|_| polled.is_pending()).into_iter().for_each(|action| action());
        polled.map(|output| (output, polls))
    })
    .await
}
