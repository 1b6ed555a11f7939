//! A bounded channel as a user would write it: safe code on the public interface alone.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use chanmux::{Event, IChannel, Miss, OChannel, SendError, Watcher};

struct State<T> {
    queue: VecDeque<T>,
    closed: bool,
}

struct Mailbox<T> {
    state: Mutex<State<T>>,
    capacity: usize,
    changed: Event,
}

impl<T> Mailbox<T> {
    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap()
    }

    fn close(&self) {
        self.state().closed = true;
        self.changed.emit();
    }
}

pub struct Poster<T>(Arc<Mailbox<T>>);

pub struct Collector<T>(Arc<Mailbox<T>>);

pub fn mailbox<T>(capacity: usize) -> (Poster<T>, Collector<T>) {
    let state = Mutex::new(State { queue: VecDeque::new(), closed: false });
    let mailbox = Arc::new(Mailbox { state, capacity, changed: Event::new() });
    (Poster(Arc::clone(&mailbox)), Collector(mailbox))
}

impl<T> OChannel for Poster<T> {
    type Item = T;

    fn attempt_reserve(&mut self) -> Result<(), Miss> {
        match &*self.0.state() {
            State { closed: true, .. } => Err(Miss::Closed),
            State { queue, .. } if queue.len() == self.0.capacity => Err(Miss::NotReady),
            _ => Ok(()),
        }
    }

    fn commit(&mut self, value: T) -> Result<(), SendError<T>> {
        match &mut *self.0.state() {
            State { closed: true, .. } => return Err(SendError(value)),
            State { queue, .. } => queue.push_back(value),
        }
        self.0.changed.emit();
        Ok(())
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.0.changed);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T> IChannel for Collector<T> {
    type Item = T;

    fn attempt_recv(&mut self) -> Result<T, Miss> {
        let mut state = self.0.state();
        let miss = if state.closed { Miss::Closed } else { Miss::NotReady };
        let value = state.queue.pop_front().ok_or(miss)?;
        drop(state);
        self.0.changed.emit();
        Ok(value)
    }

    fn watch(&mut self, watcher: &mut Watcher<'_>) {
        watcher.event(&self.0.changed);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl<T> Drop for Poster<T> {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl<T> Drop for Collector<T> {
    fn drop(&mut self) {
        self.0.close();
        let _dropped_outside_the_lock = std::mem::take(&mut self.0.state().queue);
    }
}
