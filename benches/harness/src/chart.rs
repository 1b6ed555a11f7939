//! The ratios as an SVG bar chart, on a logarithmic scale with the bars growing from 1x.

use std::io::{self, Write};

use crate::stats::times;
use crate::verdict::Verdict;

const WIDTH: f64 = 1060.0;
const MARGIN: f64 = 16.0;
/// Where the columns start.
const RIVALS: f64 = 236.0;
const VALUES_END: f64 = 530.0;
const PLOT: f64 = 556.0;
const PLOT_END: f64 = WIDTH - 2.0 * MARGIN;
const TOP: f64 = 118.0;
const LINE: f64 = 20.0;

const INK: &str = "#222222";
const MET: &str = "#3f8fc5";
const MISSED: &str = "#e0662b";
const UNJUDGED: &str = "#b4bac0";

/// The powers of two at the ends of the plot, which stops at 1/8x and 32x so that one outlier does
/// not squeeze the rest.
struct Scale(i32, i32);

impl Scale {
    fn holding(verdicts: &[Verdict]) -> Self {
        let shown =
            verdicts.iter().flat_map(|v| [Some(v.ratio.median), v.target.must, v.target.aim]);
        let powers = shown.flatten().map(|ratio| ratio.log2().clamp(-3.0, 5.0));
        let (low, high) = powers.fold((-1f64, 1f64), |(low, high), p| (low.min(p), high.max(p)));
        Self(low.floor() as i32, high.ceil() as i32)
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.log2() - f64::from(self.0)) / f64::from(self.1 - self.0);
        (PLOT + share.clamp(0.0, 1.0) * (PLOT_END - PLOT)).round()
    }
}

pub fn draw(out: &mut impl Write, verdicts: &[Verdict], conditions: &str) -> io::Result<()> {
    let bottom = TOP + LINE * verdicts.len() as f64;
    let height = bottom + 32.0;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="{INK}">"#
    )?;
    rect(out, [0.0, 0.0, WIDTH, height], "#ffffff")?;
    let title = "chanmux's speed over the other's (right of 1x is faster)";
    text(out, MARGIN, 24.0, r#"font-size="17" font-weight="bold""#, title)?;
    text(out, MARGIN, 47.0, "", conditions)?;
    legend(out, 73.0)?;
    text(out, MARGIN, TOP - 12.0, r#"font-weight="bold""#, "Row")?;
    text(out, RIVALS, TOP - 12.0, r#"font-weight="bold""#, "Against")?;
    for stripe in (0..verdicts.len()).step_by(2) {
        rect(out, [0.0, TOP + LINE * stripe as f64, WIDTH, LINE], "#f4f5f7")?;
    }
    let scale = Scale::holding(verdicts);
    for power in scale.0..=scale.1 {
        let x = scale.x(2f64.powi(power));
        rect(out, [x - 0.5, TOP, 1.0, bottom - TOP], if power == 0 { INK } else { "#d5d9dd" })?;
        let label = format!("{}{}x", if power < 0 { "1/" } else { "" }, 1 << power.abs());
        for y in [TOP - 12.0, bottom + 12.0] {
            text(out, x, y, r#"text-anchor="middle""#, &label)?;
        }
    }
    for (index, verdict) in verdicts.iter().enumerate() {
        bar(out, TOP + LINE * (index as f64 + 0.5), verdict, &scale)?;
    }
    writeln!(out, "</svg>")
}

fn legend(out: &mut impl Write, y: f64) -> io::Result<()> {
    let x = |place: usize| MARGIN + 150.0 * place as f64;
    for (place, colour) in [MET, MISSED, UNJUDGED].into_iter().enumerate() {
        rect(out, [x(place), y - 6.0, 12.0, 12.0], colour)?;
    }
    must_mark(out, x(3) + 6.0, y)?;
    aim_mark(out, x(4) + 6.0, y)?;
    for (place, label) in ["met", "missed", "no target", "must reach", "aim"].iter().enumerate() {
        text(out, x(place) + 18.0, y, "", label)?;
    }
    Ok(())
}

fn bar(out: &mut impl Write, y: f64, verdict: &Verdict, scale: &Scale) -> io::Result<()> {
    let Verdict { label, rival, ratio, target, .. } = verdict;
    text(out, MARGIN, y, "", label)?;
    text(out, RIVALS, y, "", rival)?;
    text(out, VALUES_END, y, r#"text-anchor="end" font-weight="bold""#, &times(ratio.median))?;
    let colour = match target.must.or(target.aim) {
        Some(level) if verdict.reaches(level) => MET,
        Some(_) => MISSED,
        None => UNJUDGED,
    };
    let (from, to) = (scale.x(1.0), scale.x(ratio.median));
    rect(out, [from.min(to), y - 6.0, (to - from).abs().max(2.0), 12.0], colour)?;
    if !(f64::from(scale.0)..=f64::from(scale.1)).contains(&ratio.median.log2()) {
        let tip = 10f64.copysign(to - from);
        writeln!(out, r#"<path d="M{to} {} l{tip} 6 l{} 6 z" fill="{colour}"/>"#, y - 6.0, -tip)?;
    }
    target.must.map_or(Ok(()), |must| must_mark(out, scale.x(must), y))?;
    target.aim.map_or(Ok(()), |aim| aim_mark(out, scale.x(aim), y))
}

fn must_mark(out: &mut impl Write, x: f64, y: f64) -> io::Result<()> {
    rect(out, [x - 1.5, y - 8.0, 3.0, 16.0], INK)
}

fn aim_mark(out: &mut impl Write, x: f64, y: f64) -> io::Result<()> {
    writeln!(out, r#"<circle cx="{x}" cy="{y}" r="3.5" fill="white" stroke="{INK}"/>"#)
}

fn rect(out: &mut impl Write, [x, y, width, height]: [f64; 4], fill: &str) -> io::Result<()> {
    writeln!(out, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}"/>"#)
}

/// Text whose middle is at height `y`.
fn text(out: &mut impl Write, x: f64, y: f64, style: &str, words: &str) -> io::Result<()> {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(out, r#"<text x="{x}" y="{}" {style}>{words}</text>"#, y + 4.0)
}
