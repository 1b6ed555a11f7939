//! Shows the progress of several downloads. Each has an `Event`, and the display sleeps on their mux.
//!
//! Emits are not queued, so a slow display skips steps and never holds a download up.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use chanmux::{Event, EventMux, Handler, Subscriber, select};

#[derive(Default)]
struct Download {
    percent: AtomicU32,
    progressed: Event,
}

impl Download {
    /// Advances by a quarter after each `step`, unless `cancel` is set first.
    fn run(&self, step: Duration, cancel: &Event) {
        for percent in [25, 50, 75, 100] {
            select! {
                recv(cancel) -> _ => return,
                default(step) => self.percent.store(percent, Relaxed),
            }
            self.progressed.emit();
        }
    }
}

/// Runs a download for each of `steps` and shows their progress, until one finishes. Returns which.
fn race(steps: &[Duration], mut show: impl FnMut(usize, u32)) -> usize {
    let downloads: Vec<_> = steps.iter().map(|_| Download::default()).collect();
    let progressed = EventMux::new(Vec::from_iter(downloads.iter().map(|it| &it.progressed)));
    let (handler, cancel) = (Handler::new(), &Event::new());
    let subscriber = Subscriber::new(&handler, &progressed);
    thread::scope(|scope| {
        for (download, &step) in downloads.iter().zip(steps) {
            scope.spawn(move || download.run(step, cancel));
        }
        loop {
            subscriber.wait();
            for index in progressed.signalled() {
                // Reset before reading, so that a later step sets the event again.
                downloads[index].progressed.reset();
                let percent = downloads[index].percent.load(Relaxed);
                show(index, percent);
                if percent == 100 {
                    cancel.emit();
                    return index;
                }
            }
        }
    })
}

fn main() {
    let steps = [50, 20, 30].map(Duration::from_millis);
    let first = race(&steps, |index, percent| println!("mirror {index}: {percent}%"));
    println!("mirror {first} finished first, and the others were cancelled");
}

#[test]
fn the_first_download_to_finish_cancels_the_others() {
    let _watchdog = chanmux_testkit::watchdog();
    let steps = [Duration::from_secs(3600), Duration::from_millis(1)];
    let mut shown = Vec::new();
    assert_eq!(race(&steps, |index, percent| shown.push((index, percent))), 1);
    assert!(shown.is_sorted() && shown.iter().all(|&(index, _)| index == 1), "{shown:?}");
    assert_eq!(shown.last(), Some(&(1, 100)));
}
