//! Threads that fail together.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread::{self, Scope};

use chanmux_core::Lock;
use chanmux_core::sys::{Heritage, Origin};
use chanmux_events::{Limit, Operation, wait};

use crate::{CancellationToken, Event, Miss, Watcher};

/// Runs `body`, which starts threads that may borrow, and waits for them all, as Go's errgroup does.
///
/// Each thread gets the group's token, a child of `parent`. The first error or panic cancels that,
/// and so does the end of the group. A panic of `body` counts as one of a thread.
///
/// # Errors
///
/// The first that a thread returned.
///
/// # Panics
///
/// Resumes the first panic once all the threads have ended, even if an error came before it.
///
/// ```
/// use chanmux::{CancellationToken, thread_group};
///
/// let inputs = ["1", "two", "3"];
/// let result = thread_group(&CancellationToken::new(), |group| {
///     group.spawn(|stop| {
///         stop.recv().unwrap();
///         Ok(())
///     });
///     for input in &inputs {
///         group.spawn(|_| input.parse::<u8>().map(drop));
///     }
/// });
/// assert_eq!(result, "two".parse::<u8>().map(drop));
/// ```
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn thread_group<'env, E: Send + 'env>(
    parent: &CancellationToken,
    body: impl for<'scope> FnOnce(&ThreadGroup<'scope, 'env, E>),
) -> Result<(), E> {
    let origin = Origin::here();
    let state = State { running: 0, limit: usize::MAX, error: None, panic: None };
    let shared =
        Arc::new(Shared { state: Lock::new(state), ended: Event::new(), token: parent.child() });
    thread::scope(|scope| {
        let group = ThreadGroup { scope, shared: Arc::clone(&shared) };
        shared.run(|| {
            body(&group);
            Ok(())
        });
        let _caller = origin.stand_for(file!());
        #[cfg(feature = "testing")]
        let _if_unwound = AllEnded(&shared);
        shared.wait_until(|state| state.running == 0);
    });
    shared.catching(|| shared.token.cancel());
    match shared.state.with(|state| (state.panic.take(), state.error.take())) {
        (Some(payload), error) => {
            shared.catching(|| drop(error));
            resume_unwind(payload)
        }
        (None, error) => error.map_or(Ok(()), Err),
    }
}

struct State<E> {
    running: usize,
    limit: usize,
    error: Option<E>,
    panic: Option<Box<dyn Any + Send>>,
}

struct Shared<E> {
    state: Lock<State<E>>,
    /// Emitted when a thread ends or the limit changes.
    ended: Event,
    token: CancellationToken,
}

/// Puts `new` in `first` if that is empty, and otherwise gives it back.
fn keep_first<T>(first: &mut Option<T>, new: T) -> Option<T> {
    if first.is_none() { first.replace(new) } else { Some(new) }
}

impl<E> Shared<E> {
    fn run(&self, work: impl FnOnce() -> Result<(), E>) {
        // A later failure is dropped outside the latch, and after the token is cancelled.
        let later = match catch_unwind(AssertUnwindSafe(work)) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => (self.state.with(|it| keep_first(&mut it.error, error)), None),
            Err(payload) => (None, self.state.with(|it| keep_first(&mut it.panic, payload))),
        };
        self.catching(|| self.token.cancel());
        self.catching(|| drop(later));
    }

    /// Runs wakers or destructors, whose panic counts as a thread's and so replaces no earlier one.
    fn catching(&self, step: impl FnOnce()) {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(step)) {
            // Dropping a later one could panic in turn.
            std::mem::forget(self.state.with(|it| keep_first(&mut it.panic, payload)));
        }
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_until(&self, holds: fn(&mut State<E>) -> bool) {
        let _ = wait(&mut Until(self, holds), Limit::Never);
    }
}

struct Until<'a, E>(&'a Shared<E>, fn(&mut State<E>) -> bool);

impl<E> Operation for Until<'_, E> {
    type Output = ();

    fn attempt(&mut self) -> Result<(), Miss> {
        self.0.state.with(self.1).then_some(()).ok_or(Miss::NotReady)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        describe!(watcher, {
            let running = self.0.state.with(|state| state.running);
            Source::new("wait for the threads of", "thread_group", self.0).holding(running, None)
        });
        watcher.event(&self.0.ended);
    }
}

/// Counts a thread out, also if it could not be started.
struct Running<E>(Arc<Shared<E>>);

impl<E> Drop for Running<E> {
    fn drop(&mut self) {
        self.0.state.with(|state| state.running -= 1);
        self.0.ended.emit();
    }
}

/// What the body of a [`thread_group`] starts its threads with. To start more, a thread takes a clone.
pub struct ThreadGroup<'scope, 'env, E> {
    scope: &'scope Scope<'scope, 'env>,
    shared: Arc<Shared<E>>,
}

opaque_debug!([E] ThreadGroup<'_, '_, E>);

impl<'scope, E: Send + 'scope> ThreadGroup<'scope, '_, E> {
    /// Starts a thread that runs `work`, even if the token is cancelled. At the limit, it waits first.
    ///
    /// # Panics
    ///
    /// If the system cannot start a thread.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn spawn(&self, work: impl FnOnce(CancellationToken) -> Result<(), E> + Send + 'scope) {
        self.shared.wait_until(|state| {
            let has_room = state.running < state.limit;
            state.running += usize::from(has_room);
            has_room
        });
        let running = Running(Arc::clone(&self.shared));
        let heritage = Heritage::new(Origin::here());
        self.scope.spawn(move || {
            let _heritage = heritage.take_over();
            let running = running;
            running.0.run(|| work(running.0.token.clone()));
        });
    }

    /// Lets at most `limit` threads run at once from now on. At first there is no limit.
    ///
    /// A thread of the group that starts another waits for a place too, while it keeps its own.
    ///
    /// # Panics
    ///
    /// If `limit` is zero.
    #[track_caller]
    pub fn set_limit(&self, limit: usize) {
        assert!(limit != 0, "thread group limit is 0; give 1 or more");
        self.shared.state.with(|state| state.limit = limit);
        self.shared.ended.emit();
    }

    /// The group's token.
    pub fn token(&self) -> &CancellationToken {
        &self.shared.token
    }
}

impl<E> Clone for ThreadGroup<'_, '_, E> {
    fn clone(&self) -> Self {
        Self { scope: self.scope, shared: Arc::clone(&self.shared) }
    }
}

/// Waits for the threads when it is dropped. A failed test unwinds the group's own wait, and could
/// not move its clock for the threads' destructors while this thread was in std's join.
#[cfg(feature = "testing")]
struct AllEnded<'a, E>(&'a Shared<E>);

#[cfg(feature = "testing")]
impl<E> Drop for AllEnded<'_, E> {
    fn drop(&mut self) {
        self.0.wait_until(|state| state.running == 0);
    }
}
