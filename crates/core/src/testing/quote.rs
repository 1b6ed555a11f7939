//! The text of the lines that a report names.
//!
//! The library cannot see which thread holds an end. The names of the variables can show it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::diagnostics::Report;

/// Those of the lines that can be read, under the names of their files.
pub(super) fn lines_of(report: &Report) -> String {
    let mut named = BTreeMap::<_, BTreeSet<_>>::new();
    for wait in &report.waits {
        let made_at = wait.sources.iter().filter_map(|source| source.made_at);
        for location in made_at.chain(wait.thread_started_at).chain([wait.location]) {
            named.entry(location.file()).or_default().insert(location.line() as usize);
        }
    }
    let mut quoted = String::new();
    for (file, numbers) in named {
        let Some(text) = read(file) else { continue };
        let _ = write!(quoted, "\n\nin {file}");
        for (number, line) in (1..).zip(text.lines()).filter(|(at, _)| numbers.contains(at)) {
            let _ = write!(quoted, "\n{number:>5} | {}", line.trim());
        }
    }
    quoted
}

/// Cargo names files from the root of the workspace, and runs tests in the folder of their package.
fn read(file: &str) -> Option<String> {
    // Miri ends a program that touches the file system.
    let here = (!cfg!(miri)).then(std::env::current_dir)?.ok()?;
    here.ancestors().find_map(|folder| std::fs::read_to_string(folder.join(file)).ok())
}
