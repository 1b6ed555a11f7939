//! Random networks of channels and tasks come to rest, and leave no task waiting without cause.
//!
//! A case draws a network from its seed, and takes random steps on one thread. Every few steps it
//! polls the woken tasks until none is left, and then checks those that still wait.
//!
//! | module     | job                                                       |
//! |------------|-----------------------------------------------------------|
//! | `plan`     | draws the channels, and the combinators over their ends   |
//! | `network`  | builds them, and lends the ends to tasks                  |
//! | `step`     | draws the steps                                           |
//! | `task`     | the operations that a task can wait for, and their wakers |
//! | `case`     | takes the steps, and bounds the polls that follow them    |
//! | `oracle`   | says which tasks may be waiting once all is at rest       |
//! | `messages` | accounts for every message                                |
//!
//! `CHANMUX_REST_CASES` sets the number of cases, and `CHANMUX_REST_SEED` the seed of the first.
//! A seed does not fix which ready arm a select chooses, so a failure may not repeat every time.

mod case;
mod messages;
mod network;
mod oracle;
mod plan;
mod step;
mod task;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, thread};

const CASES: u64 = 3_000;
/// A case that takes this long hangs.
const WATCHDOG: Duration = Duration::from_secs(60);

/// The plan and the steps of the case under way.
#[derive(Default)]
struct Log(Mutex<Vec<String>>);

impl Log {
    fn push(&self, line: String) {
        self.0.lock().unwrap().push(line);
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

fn setting(name: &str, default: u64) -> u64 {
    let Ok(text) = env::var(name) else { return default };
    text.parse().unwrap_or_else(|_| panic!("{name} takes a whole number, not {text:?}"))
}

#[test]
fn random_networks_come_to_rest() {
    // With one thread, nothing can arrive during a spin.
    chanmux::set_spinning(false);
    let (first, count) = (setting("CHANMUX_REST_SEED", 0), setting("CHANMUX_REST_CASES", CASES));
    let seeds = (0..count).map(move |offset| first.wrapping_add(offset));
    let (log, (passed, outcomes)) = (Arc::new(Log::default()), mpsc::channel());
    thread::spawn({
        let (seeds, log) = (seeds.clone(), Arc::clone(&log));
        move || {
            for seed in seeds {
                log.take();
                case::run(seed, &log);
                passed.send(()).unwrap();
            }
        }
    });
    for seed in seeds {
        let failure = match outcomes.recv_timeout(WATCHDOG) {
            Ok(()) => continue,
            Err(RecvTimeoutError::Timeout) => "hangs",
            Err(RecvTimeoutError::Disconnected) => "failed",
        };
        panic!(
            "{}\nThe case with seed {seed} {failure} at the last step above. To repeat it:\n  \
             CHANMUX_REST_SEED={seed} CHANMUX_REST_CASES=1 cargo test -p chanmux --test rest",
            log.take().join("\n")
        );
    }
}
