//! An actor in tokio: a journal that commits its entries in batches, by size or by time.
//!
//! ```text
//! cargo run --example actor
//!
//! writers -- mailbox -- chunks --> select_async! <-- tick
//!    ^---------- oneshot ------------+   +--> reports
//! ```
//!
//! The actor owns its state, so nothing is locked. It ends when the last handle has gone and what
//! was in the mailbox is committed.

use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{mpsc, oneshot, select_async, tick};
use tokio::task::{JoinHandle, JoinSet};

/// Requests that the mailbox holds. Further writers wait for room.
const MAILBOX: usize = 64;

#[derive(Clone, Copy)]
struct Settings {
    /// A batch is committed once it has this many entries,
    batch_size: usize,
    /// or once its first entry has waited this long.
    batch_delay: Duration,
    report_period: Duration,
}

struct Append {
    entry: String,
    /// Gets the entry's position once it is committed.
    reply: oneshot::Sender<usize>,
}

/// The actor's state.
#[derive(Default)]
struct Journal {
    entries: Vec<String>,
    commits: usize,
}

impl Journal {
    /// A real journal would write to its disk here, once for the whole batch.
    fn commit(&mut self, batch: Vec<Append>) {
        self.commits += 1;
        for Append { entry, reply } in batch {
            self.entries.push(entry);
            // The writer may have stopped waiting.
            let _ = reply.send(self.entries.len() - 1);
        }
    }
}

/// How other tasks reach the actor.
#[derive(Clone)]
struct Handle(mpsc::Sender<Append>);

impl Handle {
    /// The position at which `entry` was committed, or `None` if the actor has stopped.
    async fn append(&self, entry: String) -> Option<usize> {
        let (reply, position) = oneshot();
        // `send` would block the worker's thread, and every task on it.
        self.0.send_async(Append { entry, reply }).await.ok()?;
        position.await.ok()
    }
}

/// Starts the actor, which shows its journal to `report` at every tick and returns it at the end.
fn start(
    settings: Settings,
    mut report: impl FnMut(&Journal) + Send + 'static,
) -> (Handle, JoinHandle<Journal>) {
    let (requests, mailbox) = mpsc::bounded(MAILBOX);
    let actor = tokio::spawn(async move {
        // A batch that is still filling stays in `batches` when the tick wins.
        let mut batches = mailbox.chunks(settings.batch_size, settings.batch_delay);
        let (ticks, mut journal) = (tick(settings.report_period), Journal::default());
        loop {
            select_async! {
                recv(batches) -> batch => match batch {
                    Ok(batch) => journal.commit(batch),
                    Err(_) => return journal,
                },
                recv(ticks) -> _ => report(&journal),
            }
        }
    });
    (Handle(requests), actor)
}

/// Has `writers` tasks append `each` entries, and returns every entry with its position.
async fn write(handle: Handle, writers: usize, each: usize) -> Vec<(usize, String)> {
    let mut tasks = JoinSet::new();
    for writer in 0..writers {
        let handle = handle.clone();
        tasks.spawn(async move {
            let mut written = Vec::new();
            for number in 0..each {
                let entry = format!("entry {number} of writer {writer}");
                written.push((handle.append(entry.clone()).await.expect("the actor runs"), entry));
            }
            written
        });
    }
    tasks.join_all().await.concat()
}

#[tokio::main]
async fn main() {
    let settings = Settings {
        batch_size: 8,
        batch_delay: Duration::from_millis(20),
        report_period: Duration::from_millis(50),
    };
    let show = |journal: &Journal| {
        println!("{} entries in {} commits", journal.entries.len(), journal.commits);
    };
    let (handle, actor) = start(settings, show);
    println!("32 writers fill their batches");
    write(handle.clone(), 32, 100).await;
    println!("3 writers wait for the delay");
    write(handle, 3, 10).await;
    show(&actor.await.expect("the actor does not panic"));
}

#[cfg(test)]
mod tests {
    use chanmux_testkit::{BRIEF, watchdog};

    use super::*;

    /// Neither a size nor a time ever ends a batch, and no tick comes.
    const NEVER: Settings = Settings {
        batch_size: usize::MAX,
        batch_delay: Duration::MAX,
        report_period: Duration::MAX,
    };

    #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
    async fn full_batches_are_committed_and_each_writer_learns_its_position() {
        let _watchdog = watchdog();
        let (handle, actor) = start(Settings { batch_size: 4, ..NEVER }, |_| {});
        let mut written = write(handle, 2 * MAILBOX, 1).await;
        written.sort();
        let journal = actor.await.unwrap();
        assert_eq!(journal.commits, 2 * MAILBOX / 4);
        assert_eq!(written, Vec::from_iter(journal.entries.into_iter().enumerate()));
    }

    #[tokio::test]
    async fn a_lone_entry_is_committed_after_the_delay() {
        let _watchdog = watchdog();
        let (handle, _actor) = start(Settings { batch_delay: BRIEF, ..NEVER }, |_| {});
        let begun = std::time::Instant::now();
        assert_eq!(handle.append("alone".into()).await, Some(0));
        assert!(begun.elapsed() >= BRIEF);
    }

    #[tokio::test]
    async fn an_open_batch_outlasts_ticks_and_is_committed_when_the_handles_go() {
        let _watchdog = watchdog();
        let (reports_tx, mut reports) = mpsc::unbounded();
        let report = move |journal: &Journal| reports_tx.try_send(journal.commits).unwrap();
        let (handle, actor) = start(Settings { report_period: BRIEF, ..NEVER }, report);
        let (reply, position) = oneshot();
        assert!(handle.0.send_async(Append { entry: "last".into(), reply }).await.is_ok());
        for _ in 0..3 {
            assert_eq!(reports.recv_async().await, Ok(0));
        }
        drop(handle);
        assert_eq!(position.await, Ok(0));
        assert_eq!(actor.await.unwrap().entries, ["last"]);
    }

    #[tokio::test]
    async fn a_writer_is_told_when_the_actor_has_stopped() {
        let _watchdog = watchdog();
        let (handle, actor) = start(NEVER, |_| {});
        actor.abort();
        assert_eq!(handle.append("late".into()).await, None);
    }
}
