//! The ratios as an SVG bar chart, on a logarithmic scale with the bars growing from 1x.
//!
//! Each figure of a row has one bar, against the best of the rivals that the row reports a ratio
//! for. Targets are not shown.

use std::io::{self, Write};

use crate::stats::times;
use crate::verdict::Verdict;

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 16.0;
/// Where the columns start.
const RIVALS: f64 = 226.0;
const VALUES_END: f64 = 456.0;
const PLOT: f64 = 482.0;
const PLOT_END: f64 = WIDTH - 2.0 * MARGIN;
const TOP: f64 = 54.0;
const LINE: f64 = 18.0;

const INK: &str = "#222222";
const AHEAD: &str = "#3f8fc5";
const BEHIND: &str = "#e0662b";

/// The powers of two at the ends of the plot, which stops at 1/8x and 16x so that one outlier does
/// not squeeze the rest.
struct Scale(i32, i32);

impl Scale {
    fn holding(verdicts: &[&Verdict]) -> Self {
        let powers = verdicts.iter().map(|verdict| verdict.ratio.median.log2().clamp(-3.0, 4.0));
        let (low, high) = powers.fold((-1f64, 1f64), |(low, high), p| (low.min(p), high.max(p)));
        Self(low.floor() as i32, high.ceil() as i32)
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.log2() - f64::from(self.0)) / f64::from(self.1 - self.0);
        (PLOT + share.clamp(0.0, 1.0) * (PLOT_END - PLOT)).round()
    }
}

pub fn draw(out: &mut impl Write, verdicts: &[Verdict], conditions: &str) -> io::Result<()> {
    let figures = verdicts.chunk_by(|a, b| a.label == b.label);
    let bars = Vec::from_iter(
        figures.filter_map(|rivals| rivals.iter().min_by(|a, b| a.theirs.total_cmp(&b.theirs))),
    );
    let sections = Vec::from_iter(bars.chunk_by(|a, b| a.section == b.section));
    let height = TOP + LINE * (bars.len() + 2 * sections.len()) as f64 + MARGIN;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="{INK}">"#
    )?;
    rect(out, [0.0, 0.0, WIDTH, height], "#ffffff")?;
    let title = "chanmux beside its peers (right of 1x is better)";
    text(out, MARGIN, 24.0, r#"font-size="17" font-weight="bold""#, title)?;
    text(out, MARGIN, 47.0, "", conditions)?;
    let (scale, mut top) = (Scale::holding(&bars), TOP);
    for bars in sections {
        top += 2.0 * LINE;
        section(out, top, bars, &scale)?;
        top += LINE * bars.len() as f64;
    }
    writeln!(out, "</svg>")
}

/// Bars from `top` down, under a heading and a scale of their own.
fn section(out: &mut impl Write, top: f64, bars: &[&Verdict], scale: &Scale) -> io::Result<()> {
    text(out, MARGIN, top - 11.0, r#"font-size="14" font-weight="bold""#, bars[0].section)?;
    for stripe in (0..bars.len()).step_by(2) {
        rect(out, [0.0, top + LINE * stripe as f64, WIDTH, LINE], "#f4f5f7")?;
    }
    for power in scale.0..=scale.1 {
        let x = scale.x(2f64.powi(power));
        let colour = if power == 0 { INK } else { "#d5d9dd" };
        rect(out, [x - 0.5, top, 1.0, LINE * bars.len() as f64], colour)?;
        let label = format!("{}{}x", if power < 0 { "1/" } else { "" }, 1 << power.abs());
        text(out, x, top - 11.0, r#"text-anchor="middle""#, &label)?;
    }
    for (index, verdict) in bars.iter().enumerate() {
        bar(out, top + LINE * (index as f64 + 0.5), verdict, scale)?;
    }
    Ok(())
}

fn bar(out: &mut impl Write, y: f64, verdict: &Verdict, scale: &Scale) -> io::Result<()> {
    let Verdict { label, rival, ratio, .. } = verdict;
    text(out, MARGIN, y, "", label)?;
    text(out, RIVALS, y, "", rival)?;
    text(out, VALUES_END, y, r#"text-anchor="end" font-weight="bold""#, &times(ratio.median))?;
    let colour = if ratio.median >= 1.0 { AHEAD } else { BEHIND };
    let (from, to) = (scale.x(1.0), scale.x(ratio.median));
    rect(out, [from.min(to), y - 6.0, (to - from).abs().max(2.0), 12.0], colour)?;
    if !(f64::from(scale.0)..=f64::from(scale.1)).contains(&ratio.median.log2()) {
        let tip = 10f64.copysign(to - from);
        writeln!(out, r#"<path d="M{to} {} l{tip} 6 l{} 6 z" fill="{colour}"/>"#, y - 6.0, -tip)?;
    }
    Ok(())
}

fn rect(out: &mut impl Write, [x, y, width, height]: [f64; 4], fill: &str) -> io::Result<()> {
    writeln!(out, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}"/>"#)
}

/// Text whose middle is at height `y`.
fn text(out: &mut impl Write, x: f64, y: f64, style: &str, words: &str) -> io::Result<()> {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(out, r#"<text x="{x}" y="{}" {style}>{words}</text>"#, y + 4.0)
}
