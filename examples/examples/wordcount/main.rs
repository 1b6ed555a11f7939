//! Counts files, lines, words and bytes, and lists the commonest words.
//!
//! ```text
//! cargo run --release --example wordcount -- [PATH...]
//!
//!                         +-> worker --+
//! walker -- distribute ---+-> worker --+-- aggregate --> select! <-- tick
//!    +------------- failures ----------+
//! ```
//!
//! A word is a run of anything but ASCII white space. A file whose byte-order mark says UTF-16 or
//! UTF-32 is decoded first. Any other is taken as bytes, which suits UTF-8 and code pages. Control
//! codes and bytes that are not UTF-8 are printed as escapes.

mod count;
mod decode;
#[cfg(test)]
mod tests;
mod walk;

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, thread};

use chanmux::{aggregate, channel, distribute, select, tick};

use count::{Totals, Words};
use walk::Roots;

const USAGE: &str = "usage: wordcount [PATH...]
Counts files, lines, words and bytes, and lists the commonest words.
A PATH is a file, a folder, or - for standard input. With none, it reads chanmux's own sources.
Lines are line feeds, and ASCII white space parts words. UTF-16 and UTF-32 need a byte-order mark.";

/// How many of the commonest words are listed.
const LISTED: usize = 10;
/// Chunks, or reports, that one channel holds.
const CAPACITY: usize = 16;
/// Returns to the start of a terminal's line and clears it.
const ERASE: &str = "\r\x1b[K";

/// What the walker and the workers tell the main thread.
enum Report {
    Counted(Totals),
    Finished(Words),
    Failed(PathBuf, io::Error),
}

#[derive(Default)]
struct Summary {
    totals: Totals,
    words: Words,
    has_failures: bool,
}

/// Runs the pipeline. Failures go to `log`, as does a progress line once every `progress`.
fn summarise(roots: Roots, progress: Option<Duration>, log: &mut impl Write) -> Summary {
    thread::scope(|scope| {
        let start_worker = |_| {
            let ((chunks_tx, chunks), (reports_tx, reports)) =
                (channel(CAPACITY), channel(CAPACITY));
            scope.spawn(move || count::work(chunks, reports_tx));
            (chunks_tx, reports)
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let (workers, mut reports): (Vec<_>, Vec<_>) = (0..cores).map(start_worker).unzip();
        let (failures_tx, failures) = channel(CAPACITY);
        reports.push(failures);
        scope.spawn(move || roots.walk(distribute(workers), failures_tx));

        let (mut reports, ticks) = (aggregate(reports), progress.map(tick));
        let (mut summary, mut erase) = (Summary::default(), "");
        // A log that cannot be written is no reason to stop counting.
        loop {
            select! {
                recv(reports) -> report => match report {
                    Ok(Report::Counted(totals)) => summary.totals += totals,
                    Ok(Report::Finished(words)) => summary.words.merge(words),
                    Ok(Report::Failed(path, error)) => {
                        summary.has_failures = true;
                        let path = printable(path.as_os_str().as_encoded_bytes());
                        let error = printable(error.to_string().as_bytes());
                        let _ = writeln!(log, "{erase}wordcount: {path}: {error}");
                    }
                    Err(_) => break,
                },
                recv(ticks) -> _ => {
                    erase = ERASE;
                    let _ = write!(log, "{erase}{}", summary.totals);
                }
            }
        }
        let _ = write!(log, "{erase}");
        summary
    })
}

/// Makes any bytes safe to show on a terminal.
fn printable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for piece in bytes.utf8_chunks() {
        for letter in piece.valid().chars() {
            if letter.is_control() { text.extend(letter.escape_debug()) } else { text.push(letter) }
        }
        text.extend(piece.invalid().escape_ascii().map(char::from));
    }
    text
}

fn print(summary: &Summary, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{}", summary.totals)?;
    if summary.words.has_forgotten() {
        writeln!(out, "(too many different words to keep: each count below is a lower bound)")?;
    }
    for (word, count) in summary.words.commonest(LISTED) {
        writeln!(out, "{count:>10} {}", printable(word))?;
    }
    out.flush()
}

fn run(
    roots: Roots,
    progress: Option<Duration>,
    out: &mut impl Write,
    log: &mut impl Write,
) -> ExitCode {
    let summary = summarise(roots, progress, log);
    match print(&summary, out) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            let error = printable(error.to_string().as_bytes());
            let _ = writeln!(log, "wordcount: cannot write the result: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::from(u8::from(summary.has_failures)),
    }
}

fn main() -> ExitCode {
    // Where the system lacks them, the channels keep their ordinary fences.
    let _ = chanmux::enable_asymmetric_fences();
    let paths: Vec<_> = env::args_os().skip(1).map(PathBuf::from).collect();
    if paths.first().is_some_and(|first| matches!(first.to_str(), Some("-h" | "--help"))) {
        let _ = writeln!(io::stdout(), "{USAGE}");
        return ExitCode::SUCCESS;
    }
    let roots = if paths.is_empty() { Roots::repository() } else { Roots::named(paths) };
    let progress = io::stderr().is_terminal().then_some(Duration::from_millis(100));
    run(roots, progress, &mut io::stdout(), &mut io::stderr())
}
