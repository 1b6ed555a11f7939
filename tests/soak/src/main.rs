//! Runs random networks of channels, round after round, and checks every message.
//!
//! ```text
//! cargo run --release -p chanmux-soak -- --seconds 1200 --messages 1000000000
//! ```
//!
//! | module    | job                                                               |
//! |-----------|-------------------------------------------------------------------|
//! | `plan`    | draws a round from its seed: threads, channels and what each does |
//! | `wiring`  | builds the plan's channels and combinators                        |
//! | `actor`   | one thread, which sends, receives and keeps its own books         |
//! | `round`   | starts the threads, and notices when they hang                    |
//! | `quiet`   | checks, while some threads pause, that the others sleep           |
//! | `books`   | compares the books: exactly once, in order, every message dropped |
//! | `topics`  | ends each round with a topic, read under tokens with deadlines    |
//!
//! Apart from one pause, the threads synchronise only through the library, so the checks hide no
//! race from a sanitizer.
//! A failed check is a panic, and any panic that was not planned ends the process with its seed.

mod actor;
mod books;
mod fuse;
mod gauge;
mod habit;
mod kernel;
mod message;
mod options;
mod plan;
mod quiet;
mod round;
#[cfg(target_os = "linux")]
mod socket;
mod status;
mod topics;
mod wiring;

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::sync::Mutex;
use std::time::Instant;
use std::{env, panic};

use fastrand::Rng;

use options::{Fences, Options, USAGE};
use plan::Plan;

/// The seed of the round under way, and its fences.
static CURRENT: Mutex<(u64, Fences)> = Mutex::new((0, Fences::Ordinary));

fn report_panics(run_seed: u64) {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        // Held to the end, so that only the first failure is told.
        let current = CURRENT.lock().unwrap();
        let (seed, fences) = *current;
        let _ = write!(io::stderr(), "{}", Plan::draw(seed));
        report(panic);
        let _ = writeln!(
            io::stderr(),
            "soak: FAILED in the round with seed {seed}, of the run with seed {run_seed}\n\
             A seed fixes the plan but not the scheduling, so this repeats the round:\n  \
             cargo run --release -p chanmux-soak -- --replay {seed} --fences {fences} --seconds 60"
        );
        process::exit(1);
    }));
}

/// Runs rounds until both limits are reached, and returns the summary.
fn soak(options: &Options, seed: u64) -> String {
    report_panics(seed);
    let (mut seeds, start) = (Rng::with_seed(seed), Instant::now());
    let (mut rounds, mut messages) = (0u64, 0);
    let (mut fences, mut has_switched) = (Fences::Ordinary, false);
    let (mut asymmetric_rounds, mut quiet_rounds, mut busy_rounds) = (0u64, 0u64, 0u64);
    loop {
        let has_reached = |part: u32| {
            start.elapsed() >= options.time / part && messages >= options.messages / u64::from(part)
        };
        let is_switch_due = match options.fences {
            Fences::Ordinary => false,
            Fences::Asymmetric => true,
            Fences::Both => rounds > 0 && has_reached(2),
        };
        if is_switch_due && !std::mem::replace(&mut has_switched, true) {
            match chanmux::enable_asymmetric_fences() {
                Ok(()) => fences = Fences::Asymmetric,
                Err(error) => eprintln!("soak: staying with ordinary fences: {error}"),
            }
        } else if rounds > 0 && has_reached(1) {
            break;
        }
        let round_seed = options.replay.unwrap_or_else(|| seeds.u64(..));
        *CURRENT.lock().unwrap() = (round_seed, fences);
        let plan = Plan::draw(round_seed);
        let outcome = round::run(&plan);
        messages += outcome.received + topics::run(round_seed);
        quiet_rounds += u64::from(outcome.was_quiet);
        busy_rounds += u64::from(plan.is_busy);
        rounds += 1;
        asymmetric_rounds += u64::from(fences == Fences::Asymmetric);
    }
    format!(
        "soak: passed {rounds} rounds ({asymmetric_rounds} with asymmetric fences, \
         {quiet_rounds} quiet, {busy_rounds} busy), \
         {messages} messages, {:.1} seconds, seed {seed}",
        start.elapsed().as_secs_f64()
    )
}

fn main() -> ExitCode {
    let arguments = env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    let text = match Options::parse(arguments) {
        Ok(Some(options)) => {
            let seed = options.seed.or(options.replay).unwrap_or_else(|| {
                let seed = RandomState::new().hash_one(());
                // Told now, since an abort or a fault would not get to tell it.
                eprintln!("soak: chose --seed {seed}");
                seed
            });
            soak(&options, seed)
        }
        Ok(None) => USAGE.to_owned(),
        Err(error) => {
            eprintln!("soak: {error}\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    // The status tells the outcome even if nobody reads this.
    let _ = writeln!(io::stdout(), "{text}");
    ExitCode::SUCCESS
}
