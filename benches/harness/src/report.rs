//! The result as Markdown.

use std::collections::HashSet;
use std::io::{self, Write};
use std::{fs, thread};

use crate::measure::{Outcome, Record};
use crate::options::Options;
use crate::row::Role;
use crate::stats::times;
use crate::verdict::Verdict;

const RATIO: &str = "A ratio is chanmux's speed over the other's, or the other's bytes over \
    chanmux's: the median of the rounds' ratios.";
const HEADINGS: &str = "| Row | Against | chanmux | Other | Ratio | Range |";
const RULE: &str = "|---|---|--:|--:|--:|--:|";

/// How the figures were taken, in a line.
pub fn conditions(options: &Options) -> String {
    let cpus = thread::available_parallelism().map_or(1, usize::from);
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    let (rounds, length) = (options.rounds, options.length);
    let mut line =
        format!("Rounds: {rounds}, of about {length:?} a contender. CPUs: {cpus}, {model}.");
    if !options.only.is_empty() {
        line += &format!(" Only these ran: {}.", options.only.join(", "));
    }
    if options.quick || cfg!(debug_assertions) {
        line += " A smoke run or a debug build: the figures mean nothing.";
    }
    line
}

/// The cells under [`HEADINGS`].
fn cells(verdict: &Verdict, against: &str) -> String {
    let Verdict { label, unit, ratio, .. } = verdict;
    let [ours, theirs] = [verdict.ours, verdict.theirs].map(rounded);
    let [median, lowest, highest] = [ratio.median, ratio.lowest, ratio.highest].map(times);
    format!(
        "| {label} | {against} | {ours} {unit} | {theirs} {unit} | **{median}** | {lowest} to {highest} |"
    )
}

/// A table for each section, without targets. A rival that two targets share is shown once.
pub fn plain_tables(
    out: &mut impl Write,
    verdicts: &[Verdict],
    conditions: &str,
) -> io::Result<()> {
    writeln!(out, "{conditions}\n\n{RATIO}")?;
    for section in verdicts.chunk_by(|a, b| a.section == b.section) {
        writeln!(out, "\n## {}\n\n{HEADINGS}\n{RULE}", section[0].section)?;
        let mut shown = HashSet::new();
        for verdict in section.iter().filter(|v| shown.insert((&v.label, &v.rival))) {
            writeln!(out, "{}", cells(verdict, &verdict.rival))?;
        }
    }
    Ok(())
}

/// Every ratio, with its targets.
pub fn summary(out: &mut impl Write, verdicts: &[Verdict]) -> io::Result<()> {
    if verdicts.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n## Summary\n")?;
    writeln!(out, "{RATIO}\n")?;
    writeln!(out, "{HEADINGS} Must reach | Aim |\n{RULE}---|---|")?;
    for verdict in verdicts {
        let target = verdict.target;
        let [must, aim] = [target.must, target.aim].map(|level| match level {
            Some(level) if verdict.reaches(level) => format!("{level}x met"),
            Some(level) => format!("{level}x **missed**"),
            None => String::new(),
        });
        writeln!(out, "{} {must} | {aim} |", cells(verdict, &verdict.against()))?;
    }
    let tally = |level: fn(&Verdict) -> Option<f64>| {
        let results: Vec<_> = verdicts.iter().filter_map(|v| Some(v.reaches(level(v)?))).collect();
        format!("{} of {}", results.iter().filter(|met| **met).count(), results.len())
    };
    let (musts, aims) = (tally(|v| v.target.must), tally(|v| v.target.aim));
    writeln!(out, "\nMet: {musts} that must be reached, {aims} aims.")
}

pub fn details(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    writeln!(
        out,
        "\n## Every contender\n\nMedians, fastest first. Those in italics are not peers."
    )?;
    for outcome in outcomes {
        let mut headings = outcome.figures.to_vec();
        if outcome.records.iter().any(|record| record.peak_heap.is_some()) {
            headings.push("peak heap, KiB");
        }
        writeln!(out, "\n### {}\n\n{}.\n", outcome.name, outcome.about)?;
        writeln!(out, "| Contender | {} |", headings.join(" | "))?;
        writeln!(out, "|---|{}", "--:|".repeat(headings.len()))?;
        let mut records: Vec<&Record> = outcome.records.iter().collect();
        records.sort_by(|a, b| a.median(0).total_cmp(&b.median(0)));
        for record in records {
            let emphasis = match record.role {
                Role::Subject => "**",
                Role::Peer => "",
                Role::Reference => "*",
            };
            let medians = (0..outcome.figures.len()).map(|figure| rounded(record.median(figure)));
            let heap = record.peak_heap.map(|bytes| bytes.div_ceil(1024).to_string());
            let cells: Vec<_> = medians.chain(heap).collect();
            writeln!(out, "| {emphasis}{}{emphasis} | {} |", record.name, cells.join(" | "))?;
        }
    }
    Ok(())
}

/// Three significant digits, or all of the whole part.
fn rounded(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::row::{Against, Target};
    use crate::stats::Ratio;

    #[test]
    fn plain_tables_show_each_rival_once_and_no_target() {
        let verdicts = [Against::FastestPeer, Against::Named("peer")].map(|against| Verdict {
            label: "row".to_owned(),
            section: "Heap",
            unit: "B",
            rival: "peer".to_owned(),
            ours: 400.0,
            theirs: 200.0,
            ratio: Ratio::of_times(&[400.0], &[200.0]),
            target: Target { against, must: Some(1.0), aim: Some(2.0) },
        });
        let mut text = Vec::new();
        plain_tables(&mut text, &verdicts, "").unwrap();
        let line = "| row | peer | 400 B | 200 B | **0.50x** | 0.50x to 0.50x |";
        let table = format!("## Heap\n\n{HEADINGS}\n{RULE}\n{line}\n");
        assert!(text.ends_with(table.as_bytes()));
    }
}
