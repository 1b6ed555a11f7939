//! The result as Markdown.

use std::io::{self, Write};
use std::{fs, thread};

use crate::measure::{Outcome, Record};
use crate::options::Options;
use crate::row::Role;
use crate::stats::times;
use crate::verdict::Verdict;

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

pub fn summary(out: &mut impl Write, verdicts: &[Verdict]) -> io::Result<()> {
    if verdicts.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n## Summary\n")?;
    writeln!(
        out,
        "A ratio is chanmux's speed over the other's: the median of the rounds' ratios.\n"
    )?;
    writeln!(
        out,
        "| Row | Against | chanmux, ns | Other, ns | Ratio | Range | Must reach | Aim |"
    )?;
    writeln!(out, "|---|---|--:|--:|--:|--:|---|---|")?;
    for verdict in verdicts {
        let Verdict { label, rival, ratio, target, .. } = verdict;
        let [ours, theirs] = [verdict.ours, verdict.theirs].map(nanos);
        let [median, lowest, highest] = [ratio.median, ratio.lowest, ratio.highest].map(times);
        let [must, aim] = [target.must, target.aim].map(|level| match level {
            Some(level) if verdict.reaches(level) => format!("{level}x met"),
            Some(level) => format!("{level}x **missed**"),
            None => String::new(),
        });
        writeln!(
            out,
            "| {label} | {rival} | {ours} | {theirs} | **{median}** | {lowest} to {highest} | {must} | {aim} |"
        )?;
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
            let medians = (0..outcome.figures.len()).map(|figure| nanos(record.median(figure)));
            let heap = record.peak_heap.map(|bytes| bytes.div_ceil(1024).to_string());
            let cells: Vec<_> = medians.chain(heap).collect();
            writeln!(out, "| {emphasis}{}{emphasis} | {} |", record.name, cells.join(" | "))?;
        }
    }
    Ok(())
}

/// Three significant digits, or all of the whole part.
fn nanos(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}
