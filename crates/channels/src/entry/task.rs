//! A thread that serves entries, and its owner.

use std::thread::{self, JoinHandle};

use chanmux_core::sys::{Heritage, Origin};

use super::Entry;
use crate::CancellationToken;
#[cfg(feature = "diagnostics")]
use {
    crate::{IChannel, Miss, Watcher},
    chanmux_events::{Limit, Operation, wait},
};

/// Closes one entry from outside its server.
type Closer = Box<dyn Fn() + Send + Sync>;

/// One [`Entry`], or a tuple, array or `Vec` of them. Sealed.
pub trait Entries: sealed::Close + Send + 'static {}

impl<E: sealed::Close + Send + 'static> Entries for E {}

mod sealed {
    pub trait Close {
        fn add_closers(&self, closers: &mut Vec<super::Closer>);
    }
}

impl<Request: Send + 'static, Reply: Send + 'static> sealed::Close for Entry<Request, Reply> {
    fn add_closers(&self, closers: &mut Vec<Closer>) {
        let queue = self.0.clone();
        closers.push(Box::new(move || queue.close()));
    }
}

impl<E: sealed::Close, const N: usize> sealed::Close for [E; N] {
    fn add_closers(&self, closers: &mut Vec<Closer>) {
        self.iter().for_each(|entry| entry.add_closers(closers));
    }
}

impl<E: sealed::Close> sealed::Close for Vec<E> {
    fn add_closers(&self, closers: &mut Vec<Closer>) {
        self.iter().for_each(|entry| entry.add_closers(closers));
    }
}

macro_rules! tuples_of_entries {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        impl<$first: sealed::Close, $($rest: sealed::Close),+> sealed::Close for ($first, $($rest),+) {
            #[allow(non_snake_case, reason = "each member is named after its type")]
            fn add_closers(&self, closers: &mut Vec<Closer>) {
                let ($first, $($rest),+) = self;
                $first.add_closers(closers);
                $($rest.add_closers(closers);)+
            }
        }

        tuples_of_entries!($($rest)+);
    };
}

tuples_of_entries!(A B C D E F G H I J K L);

/// Owns a thread that serves entries. Dropping it terminates the thread and joins it.
///
/// Terminating closes the entries, which ends a `for` loop over one and fires a `complete` arm, and
/// cancels the token, for a server that also waits on other things. A call being served finishes,
/// and the calls still waiting fail with their requests.
///
/// ```
/// use chanmux::{Task, entry};
///
/// let (add, entry) = entry::<u32, u32>();
/// let task = Task::spawn(entry, |entry, _terminate| {
///     let mut total = 0;
///     for call in entry {
///         call.accept(|n| {
///             total += n;
///             total
///         });
///     }
/// });
/// assert_eq!((add.call(2), add.call(3)), (Ok(2), Ok(5)));
/// drop(task);
/// assert_eq!(add.call(1).unwrap_err().into_request(), Some(1));
/// ```
#[must_use = "dropping a task terminates it"]
pub struct Task<T = ()> {
    thread: Option<JoinHandle<T>>,
    closers: Vec<Closer>,
    terminate: CancellationToken,
    #[cfg(feature = "diagnostics")]
    ending: Ending,
}

opaque_debug!([T] Task<T>);

impl<T> Task<T> {
    /// Starts a thread that runs `serve` with `entries` and a token that asks it to end.
    ///
    /// # Panics
    ///
    /// If the system cannot start a thread.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn spawn<E, F>(entries: E, serve: F) -> Self
    where
        E: Entries,
        F: FnOnce(E, CancellationToken) -> T + Send + 'static,
        T: Send + 'static,
    {
        let (mut closers, terminate) = (Vec::new(), CancellationToken::new());
        entries.add_closers(&mut closers);
        let (token, heritage) = (terminate.clone(), Heritage::new(Origin::here()));
        #[cfg(feature = "diagnostics")]
        let ending = Ending(CancellationToken::new(), Origin::here());
        #[cfg(feature = "diagnostics")]
        let on_exit = ending.0.drop_guard();
        let thread = thread::spawn(move || {
            let _heritage = heritage.take_over();
            #[cfg(feature = "diagnostics")]
            let _on_exit = on_exit;
            serve(entries, token)
        });
        Self {
            thread: Some(thread),
            closers,
            terminate,
            #[cfg(feature = "diagnostics")]
            ending,
        }
    }

    /// Terminates the thread, and returns what it returned.
    ///
    /// # Errors
    ///
    /// If the thread panicked. Dropping the task ignores that.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn join(mut self) -> thread::Result<T> {
        let handle = self.terminate().expect("only joining or dropping takes the thread");
        #[cfg(feature = "diagnostics")]
        self.ending.wait(Origin::here());
        handle.join()
    }

    fn terminate(&mut self) -> Option<JoinHandle<T>> {
        // The entries close first, so a server that the token wakes finds no call still waiting.
        self.closers.drain(..).for_each(|close| close());
        self.terminate.cancel();
        self.thread.take()
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        // A server that was sent its own task cannot wait for itself.
        if let Some(handle) =
            self.terminate().filter(|it| it.thread().id() != thread::current().id())
        {
            // A drop has no line that can be known, so a report gives that of `spawn`.
            #[cfg(feature = "diagnostics")]
            self.ending.wait(self.ending.1);
            // The panic has been printed, and each caller has had its error.
            let _ = handle.join();
        }
    }
}

/// Cancelled when the thread, started at that line, ends. Tests and reports cannot follow a join.
#[cfg(feature = "diagnostics")]
struct Ending(CancellationToken, Origin);

#[cfg(feature = "diagnostics")]
impl Ending {
    fn wait(mut self: &Self, caller: Origin) {
        let _caller = caller.stand_for(file!());
        let _ = wait(&mut self, Limit::Never);
    }
}

#[cfg(feature = "diagnostics")]
impl Operation for &Ending {
    type Output = ();

    fn attempt(&mut self) -> Result<(), Miss> {
        IChannel::attempt_recv(&mut &self.0)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, Source::new("wait for the end of", "Task", *self).made_at(self.1.0));
        IChannel::watch(&mut &self.0, watcher);
    }
}
