//! Comparing chanmux with another build of itself.
//!
//! Every measurement of either build is a new process that runs `compare --measure ROW COUNT`, so
//! neither gains from a warm heap or suffers from what ran before.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use chanmux_testkit::watchdog;

use crate::row::{Against, Contender, Figures, Role, Row};
use crate::stats::times;
use crate::verdict::Verdict;

/// The name of the other build.
const BASELINE: &str = "baseline";
/// A ratio below this counts as slower.
const FLOOR: f64 = 0.9;

/// `row`, with the chanmux of the programs `ours` and `baseline` as its only contenders.
pub fn between_builds(row: Row, ours: &Path, baseline: &Path) -> Row {
    let build = |program: &Path| {
        let (program, row) = (program.to_owned(), row.name.clone());
        Contender::ours(move |count| run_child(&program, &row, count))
    };
    let contenders = vec![build(ours), build(baseline).reference(BASELINE)];
    let row = Row { contenders, targets: Vec::new(), weighed: false, go: None, ..row };
    row.target(Against::Named(BASELINE), FLOOR, None)
}

fn run_child(program: &Path, row: &str, count: u64) -> Figures {
    let mut child = Command::new(program);
    child.args(["--measure", row, &count.to_string()]).stderr(Stdio::inherit());
    let program = program.display();
    let output = child.output().unwrap_or_else(|error| panic!("{program} did not start: {error}"));
    assert!(output.status.success(), "{program} failed in {row}: {}", output.status);
    let printed = String::from_utf8_lossy(&output.stdout);
    printed.split_whitespace().map(|word| word.parse().expect("a child prints numbers")).collect()
}

/// The child's side: runs chanmux in the row `name`, once to warm up and once for its figures.
pub fn measure_once(rows: &[Row], name: &str, count: u64) -> Result<Figures, String> {
    let row = rows.iter().find(|row| row.name == name).ok_or(format!("no row `{name}`"))?;
    row.prepare()?;
    let ours = row.contenders.iter().find(|c| c.role == Role::Subject).expect("chanmux runs");
    let _watchdog = watchdog();
    (ours.run)(count.div_ceil(8));
    Ok((ours.run)(count))
}

/// Lists the rows in which this build is slower than the baseline.
pub fn slower_rows(out: &mut impl Write, verdicts: &[Verdict]) -> io::Result<()> {
    let slower = verdicts.iter().filter(|verdict| !verdict.reaches(FLOOR));
    let slower = Vec::from_iter(slower.map(|v| format!("{} ({})", v.label, times(v.ratio.median))));
    let list = if slower.is_empty() { "none".to_owned() } else { slower.join(", ") };
    writeln!(out, "\nBelow {FLOOR}x: {list}.")
}
