//! The executors that the tests run on. Each takes only futures that are `Send`.

use futures::executor::LocalPool;
use futures::task::SpawnExt;
use tokio::runtime::{Builder, Runtime};

#[derive(Clone, Copy, Debug)]
pub enum Executor {
    TokioOneThread,
    TokioTwoThreads,
    Futures,
}

pub const EXECUTORS: [Executor; 3] =
    [Executor::TokioOneThread, Executor::TokioTwoThreads, Executor::Futures];

impl Executor {
    pub fn tokio(self) -> Option<Runtime> {
        let runtime = match self {
            Self::TokioOneThread => Builder::new_current_thread().enable_time().build(),
            Self::TokioTwoThreads => {
                Builder::new_multi_thread().worker_threads(2).enable_time().build()
            }
            Self::Futures => return None,
        };
        Some(runtime.unwrap())
    }

    /// Runs two tasks to their ends.
    pub fn both<A, B>(self, a: A, b: B) -> (A::Output, B::Output)
    where
        A: Future<Output: Send> + Send + 'static,
        B: Future<Output: Send> + Send + 'static,
    {
        if let Some(runtime) = self.tokio() {
            let tasks = futures::future::try_join(runtime.spawn(a), runtime.spawn(b));
            return runtime.block_on(tasks).unwrap();
        }
        let mut pool = LocalPool::new();
        let (a, b) = (pool.spawner().spawn_with_handle(a), pool.spawner().spawn_with_handle(b));
        pool.run_until(futures::future::join(a.unwrap(), b.unwrap()))
    }

    pub fn run<F: Future<Output: Send> + Send + 'static>(self, task: F) -> F::Output {
        self.both(task, async {}).0
    }
}
