//! The `compare` command.

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;
use std::process::{self, ExitCode};
use std::{env, fs, panic};

use crate::drive::load;
use crate::go::{GO, Program};
use crate::measure::{Outcome, measure};
use crate::options::{Options, USAGE};
use crate::row::{Row, answers_to};
use crate::verdict::judge;
use crate::{baseline, chart, report};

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
    if options.generate_load {
        return Ok(load::generate()?);
    }
    if let Some((name, count)) = &options.measure {
        let figures = baseline::measure_once(&rows, name, *count)?;
        return Ok(figures.iter().try_for_each(|figure| writeln!(out, "{figure}"))?);
    }
    let mut rows = chosen(rows, &options)?;
    if let Some(other) = &options.baseline {
        let ours = env::current_exe()?;
        let other =
            other.canonicalize().map_err(|e| format!("cannot find {}: {e}", other.display()))?;
        rows = rows.into_iter().map(|row| baseline::between_builds(row, &ours, &other)).collect();
    }
    if options.list {
        for row in &rows {
            writeln!(out, "{:<29}{} [{}]", row.name, row.about, entered(row).join(", "))?;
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
    // No output is lost because another cannot be written.
    let chart = save(options.chart.as_deref(), |file| chart::draw(file, &verdicts, &conditions));
    let tables =
        save(options.tables.as_deref(), |file| report::plain_tables(file, &verdicts, &conditions));
    let others = if options.baseline.is_some() { "a baseline" } else { "its peers" };
    writeln!(out, "# chanmux beside {others}\n\n{conditions}")?;
    notes.iter().try_for_each(|note| writeln!(out, "\n{note}"))?;
    report::summary(out, &verdicts)?;
    match options.baseline {
        Some(_) => baseline::slower_rows(out, &verdicts)?,
        None => report::details(out, &outcomes)?,
    }
    Ok(chart.and(tables)?)
}

/// Writes the file at `path`, if one was asked for.
fn save(
    path: Option<&Path>,
    write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> Result<(), String> {
    let Some(path) = path else { return Ok(()) };
    let mut contents = Vec::new();
    write(&mut contents)
        .and_then(|()| fs::write(path, contents))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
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
        match row.prepare() {
            Ok(()) => outcomes.push((place, measure(row, options))),
            Err(why) => notes.push(format!("The row {} is left out: {why}", row.name)),
        }
    }
    outcomes.sort_by_key(|(place, _)| *place);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
