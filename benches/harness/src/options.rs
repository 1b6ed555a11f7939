//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use crate::drive::load;
use crate::row::answers_to;

pub const USAGE: &str = "\
Usage: compare [FILTER...] [OPTIONS]

Runs chanmux beside its peers and prints the result as Markdown.
A FILTER picks the row of that name or, if there is none, the rows whose names contain it.

  --rounds N          interleaved rounds (default 11)
  --millis N          length of one measurement, up to 10000 (default 60)
  --only A,B          run only these contenders, such as chanmux,crossfire
  --chart FILE.svg    also draw the ratios, without targets
  --tables FILE.md    also write the ratios as tables, without targets
  --baseline PROGRAM  run chanmux beside that of another build of this program, and no peers
  --measure ROW N     run chanmux once with N messages and print its figures, for --baseline
  --generate-load     be the clients of a row with sockets, which starts this itself
  --quick             a smoke run: one round of 1 ms measurements
  --list              list the rows and their contenders, and run nothing
  --help              print this
";

/// The length of a measurement for which the rows' fixed message counts are meant.
pub const USUAL_LENGTH: Duration = Duration::from_millis(60);
/// Keeps a measurement well inside the watchdog's minute.
const MOST_MILLIS: u64 = 10_000;
const MOST_ROUNDS: u64 = 10_000;

#[derive(Debug, Default, PartialEq)]
pub struct Options {
    pub filters: Vec<String>,
    pub only: Vec<String>,
    pub rounds: usize,
    /// How long one measurement should take.
    pub length: Duration,
    pub chart: Option<PathBuf>,
    pub tables: Option<PathBuf>,
    pub baseline: Option<PathBuf>,
    /// A row and a number of messages.
    pub measure: Option<(String, u64)>,
    pub generate_load: bool,
    pub quick: bool,
    pub list: bool,
    pub help: bool,
}

impl Options {
    pub fn parse(arguments: impl IntoIterator<Item = String>) -> Result<Self, String> {
        let mut arguments = arguments.into_iter();
        let mut options = Self::default();
        let (mut rounds, mut length) = (None, None);
        while let Some(argument) = arguments.next() {
            let mut value = || {
                let value = arguments.next().filter(|value| !value.starts_with("--"));
                value.ok_or_else(|| format!("{argument} needs a value"))
            };
            match argument.as_str() {
                "--rounds" => rounds = Some(number(&argument, &value()?, MOST_ROUNDS)? as usize),
                "--millis" => length = Some(number(&argument, &value()?, MOST_MILLIS)?),
                "--only" => options.only.extend(value()?.split(',').map(str::to_owned)),
                "--chart" => options.chart = Some(value()?.into()),
                "--tables" => options.tables = Some(value()?.into()),
                "--baseline" => options.baseline = Some(value()?.into()),
                "--measure" => {
                    options.measure = Some((value()?, number(&argument, &value()?, u64::MAX)?));
                }
                load::OPTION => options.generate_load = true,
                "--quick" => options.quick = true,
                "--list" => options.list = true,
                "--help" | "-h" => options.help = true,
                _ if argument.starts_with('-') => return Err(format!("no option {argument}")),
                _ => options.filters.push(argument),
            }
        }
        if options.baseline.is_some() && !options.only.is_empty() {
            return Err("--baseline runs no peers, so it takes no --only".to_owned());
        }
        let usual = if options.quick { (1, Duration::from_millis(1)) } else { (11, USUAL_LENGTH) };
        options.rounds = rounds.unwrap_or(usual.0);
        options.length = length.map_or(usual.1, Duration::from_millis);
        Ok(options)
    }

    /// Those of `names` that the filters pick, in their own order.
    pub fn pick_rows(&self, names: &[String]) -> Result<Vec<String>, String> {
        let picks = |filter: &String, name: &String| {
            if names.contains(filter) { name == filter } else { name.contains(filter) }
        };
        if let Some(idle) = self.filters.iter().find(|f| !names.iter().any(|name| picks(f, name))) {
            return Err(format!("no row matches `{idle}`; --list shows them"));
        }
        let picked = |name: &&String| {
            self.filters.is_empty() || self.filters.iter().any(|filter| picks(filter, name))
        };
        Ok(names.iter().filter(picked).cloned().collect())
    }

    pub fn wants_contender(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| answers_to(name, wanted))
    }
}

fn number(option: &str, text: &str, most: u64) -> Result<u64, String> {
    let number = text.parse().ok().filter(|number| (1..=most).contains(number));
    number.ok_or_else(|| format!("{option} takes a number from 1 to {most}, not `{text}`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options, String> {
        Options::parse(line.split_whitespace().map(str::to_owned))
    }

    fn picked(line: &str) -> Result<String, String> {
        let names = ["ping-pong", "task-ping-pong", "batches"].map(str::to_owned);
        parse(line)?.pick_rows(&names).map(|names| names.join(" "))
    }

    #[test]
    fn default_is_eleven_rounds_of_everything() {
        let expected = Options { rounds: 11, length: USUAL_LENGTH, ..Options::default() };
        assert_eq!(parse(""), Ok(expected));
        assert_eq!(picked("").unwrap(), "ping-pong task-ping-pong batches");
    }

    #[test]
    fn filters_and_options_mix_in_any_order() {
        let options = parse("a --rounds 3 b --chart out.svg --millis 500 --list").unwrap();
        assert_eq!(options.filters, ["a", "b"]);
        assert_eq!((options.rounds, options.length), (3, Duration::from_millis(500)));
        assert_eq!((options.chart, options.list), (Some("out.svg".into()), true));
    }

    #[test]
    fn quick_shortens_only_what_was_not_given() {
        let quick = parse("--quick").unwrap();
        assert_eq!((quick.rounds, quick.length), (1, Duration::from_millis(1)));
        assert_eq!(parse("--rounds 5 --quick").unwrap().rounds, 5);
    }

    #[test]
    fn bad_arguments_are_named() {
        for (line, complaint) in [
            ("--rounds", "--rounds needs a value"),
            ("--chart --quick", "--chart needs a value"),
            ("--rounds 0", "not `0`"),
            ("--rounds many", "not `many`"),
            ("--millis 10001", "from 1 to 10000"),
            ("--measure batches", "--measure needs a value"),
            ("--baseline old --only kanal", "takes no --only"),
            ("--fast", "no option --fast"),
            ("batches nonesuch", "no row matches `nonesuch`"),
        ] {
            let error = picked(line).unwrap_err();
            assert!(error.contains(complaint), "{line}: {error}");
        }
    }

    #[test]
    fn a_whole_name_picks_one_row_and_a_part_picks_all_that_contain_it() {
        assert_eq!(picked("ping-pong").unwrap(), "ping-pong");
        assert_eq!(picked("batch ping").unwrap(), "ping-pong task-ping-pong batches");
    }

    #[test]
    fn only_takes_a_library_or_one_of_its_ways() {
        let options = parse("--only rtrb,tokio/unconstrained").unwrap();
        let names = ["rtrb", "rtrb/chunks", "tokio/unconstrained", "tokio", "rtrb2"];
        assert_eq!(
            names.map(|name| options.wants_contender(name)),
            [true, true, true, false, false]
        );
    }
}
