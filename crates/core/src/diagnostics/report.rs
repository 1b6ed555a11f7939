//! The waits of a process or of a test, as data and as text.

use std::collections::HashMap;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::thread::Thread;
use std::time::{Duration, Instant};

use super::Source;
use super::record::Record;

/// What [`blocked`](super::blocked) returns. Print it with `{}`.
#[derive(Clone, Debug)]
pub struct Report {
    /// The waits, longest first.
    pub waits: Vec<Wait>,
}

/// One thread or task that is waiting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// The thread that waits, or that last polled the task.
    pub thread: Thread,
    /// The line that started that thread, if chanmux did.
    pub thread_started_at: Option<&'static Location<'static>>,
    /// Whether it is a task.
    pub is_task: bool,
    /// The line at which it waits. For a task, that is the line that made the future.
    pub location: &'static Location<'static>,
    /// For how long it has waited.
    pub duration: Duration,
    /// What it waits for. Any one of them may end the wait.
    pub sources: Vec<Source>,
    /// The time of the report, on the waiter's clock.
    pub(super) now: Instant,
}

impl Report {
    pub(crate) fn of(records: &[Arc<Record>], now: Option<Instant>) -> Self {
        let mut waits = Vec::from_iter(records.iter().filter_map(|record| record.wait(now)));
        waits.sort_by_key(|wait| (std::cmp::Reverse(wait.duration), wait.thread_started_at));
        Self { waits }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.waits.is_empty() {
            return f.write_str("no thread or task is waiting");
        }
        let mut numbers = HashMap::new();
        for (at, wait) in self.waits.iter().enumerate() {
            f.write_str(if at == 0 { "" } else { "\n" })?;
            f.write_str(if wait.is_task { "a task on thread " } else { "thread " })?;
            match wait.thread.name() {
                Some(name) => write!(f, "'{name}'")?,
                None => write!(f, "{:?}", wait.thread.id())?,
            }
            wait.thread_started_at
                .map_or(Ok(()), |location| write!(f, ", started at {location},"))?;
            write!(f, " has waited {:.1?} at {} to", wait.duration, wait.location)?;
            if wait.sources.is_empty() {
                f.write_str("\n    do nothing that can become ready")?;
            }
            for (at, source) in wait.sources.iter().enumerate() {
                f.write_str(if at == 0 { "\n    " } else { "\n    or " })?;
                let next = numbers.len() + 1;
                source.write(
                    f,
                    *numbers.entry((source.kind, source.id)).or_insert(next),
                    wait.now,
                )?;
            }
        }
        Ok(())
    }
}
