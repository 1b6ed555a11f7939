//! The `compare` command.

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;
use std::process::{self, ExitCode};
use std::{env, fs, panic};

use crate::go::{GO, Program};
use crate::measure::{Outcome, measure};
use crate::options::{Options, USAGE};
use crate::row::{Row, answers_to};
use crate::verdict::judge;
use crate::{chart, report};

/// Compares `rows` as the process's arguments say. `go_source` is the Go program's directory.
///
/// A missed target is not a failure. A wrong checksum or a hang ends the process.
pub fn compare(rows: Vec<Row>, go_source: &Path) -> ExitCode {
    // The other threads of a workload would wait for ever for one that has panicked.
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        process::exit(101);
    }));
    let Err(error) = run(rows, go_source) else { return ExitCode::SUCCESS };
    if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    eprintln!("compare: {error}");
    ExitCode::FAILURE
}

fn run(rows: Vec<Row>, go_source: &Path) -> Result<(), Box<dyn Error>> {
    let options = Options::parse(env::args().skip(1)).map_err(|e| format!("{e}\n\n{USAGE}"))?;
    let out = &mut io::stdout();
    if options.help {
        return Ok(write!(out, "{USAGE}")?);
    }
    let mut rows = chosen(rows, &options)?;
    if options.list {
        for row in &rows {
            writeln!(out, "{:<26}{} [{}]", row.name, row.about, entered(row).join(", "))?;
        }
        return Ok(());
    }
    let mut notes = Vec::new();
    if rows.iter().any(|row| row.go.is_some()) {
        match Program::build(go_source) {
            Ok(go) => rows.iter_mut().for_each(|row| {
                row.contenders.extend(row.go.as_deref().map(|workload| go.contender(workload)));
            }),
            Err(why) => notes.push(format!("Go is left out: {why}")),
        }
    }
    rows.retain(|row| !row.contenders.is_empty());
    let outcomes = measure_all(rows, &options, &mut notes);

    let verdicts: Vec<_> = outcomes.iter().flat_map(judge).collect();
    let conditions = report::conditions(&options);
    // Neither output is lost because the other cannot be written.
    let charted = options.chart.as_ref().map_or(Ok(()), |path| {
        let mut svg = Vec::new();
        chart::draw(&mut svg, &verdicts, &conditions)
            .and_then(|()| fs::write(path, svg))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))
    });
    writeln!(out, "# chanmux beside its peers\n\n{conditions}")?;
    notes.iter().try_for_each(|note| writeln!(out, "\n{note}"))?;
    report::summary(out, &verdicts)?;
    report::details(out, &outcomes)?;
    Ok(charted?)
}

/// The names of all who would run `row`.
fn entered(row: &Row) -> Vec<&str> {
    row.contenders.iter().map(|c| c.name.as_str()).chain(row.go.as_ref().map(|_| GO)).collect()
}

/// The rows and contenders that the options ask for.
fn chosen(mut rows: Vec<Row>, options: &Options) -> Result<Vec<Row>, String> {
    let names: Vec<_> = rows.iter().map(|row| row.name.clone()).collect();
    let picked = options.pick_rows(&names)?;
    rows.retain(|row| picked.contains(&row.name));
    for wanted in &options.only {
        if !rows.iter().flat_map(entered).any(|name| answers_to(name, wanted)) {
            return Err(format!("no contender `{wanted}` in these rows; --list shows them"));
        }
    }
    for row in &mut rows {
        row.contenders.retain(|contender| options.wants_contender(&contender.name));
        row.go.take_if(|_| !options.wants_contender(GO));
    }
    rows.retain(|row| !entered(row).is_empty());
    Ok(rows)
}

/// Runs the rows that change the process last, but returns the outcomes in the order given.
fn measure_all(rows: Vec<Row>, options: &Options, notes: &mut Vec<String>) -> Vec<Outcome> {
    let mut queue: Vec<_> = rows.into_iter().enumerate().collect();
    queue.sort_by_key(|(_, row)| row.switch.is_some());
    let (total, mut outcomes) = (queue.len(), Vec::new());
    for (done, (place, row)) in queue.into_iter().enumerate() {
        eprintln!("[{}/{total}] {}", done + 1, row.name);
        match row.switch.map_or(Ok(()), |switch| switch()) {
            Ok(()) => outcomes.push((place, measure(row, options))),
            Err(why) => notes.push(format!("The row {} is left out: {why}", row.name)),
        }
    }
    outcomes.sort_by_key(|(place, _)| *place);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
