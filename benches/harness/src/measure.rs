//! Running a row: calibration, then interleaved rounds.

use std::thread;
use std::time::Duration;

use chanmux_testkit::watchdog;

use crate::drive::busy::beside_computing_threads;
use crate::heap;
use crate::options::{Options, USUAL_LENGTH};
use crate::row::{Contender, Figures, Role, Row, Target};
use crate::stats::median;

/// The fewest messages in a calibrated run.
const FEWEST: u64 = 64;
/// How many times longer the measurements of a busy row are, so that they span many time slices.
const BUSY_STRETCH: u32 = 3;

/// What one contender did in one row.
#[derive(Debug)]
pub struct Record {
    pub name: String,
    pub role: Role,
    pub rounds: Vec<Figures>,
    /// In bytes.
    pub peak_heap: Option<usize>,
}

impl Record {
    /// One figure, round by round.
    pub fn series(&self, figure: usize) -> Vec<f64> {
        self.rounds.iter().map(|figures| figures[figure]).collect()
    }

    pub fn median(&self, figure: usize) -> f64 {
        median(&self.series(figure))
    }
}

/// A row that has been run.
#[derive(Debug)]
pub struct Outcome {
    pub name: String,
    pub section: &'static str,
    pub about: String,
    pub figures: &'static [&'static str],
    pub unit: &'static str,
    pub targets: Vec<Target>,
    pub records: Vec<Record>,
}

pub fn measure(row: Row, options: &Options) -> Outcome {
    let mut entrants: Vec<_> =
        row.contenders.iter().map(|c| Entrant::new(&row, c, options)).collect();
    for round in 0..options.rounds {
        for index in rotation(round, entrants.len()) {
            entrants[index].run_round();
        }
    }
    let records = entrants.into_iter().map(Entrant::finish).collect();
    Outcome {
        name: row.name,
        section: row.section,
        about: row.about,
        figures: row.figures,
        unit: row.unit,
        targets: row.targets,
        records,
    }
}

/// The order in which `count` contenders run in a round.
fn rotation(round: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |place| (round + place) % count)
}

/// How many messages fill `length` at `nanos` each.
fn count_for(length: Duration, nanos: f64) -> u64 {
    FEWEST.max((length.as_nanos() as f64 / nanos) as u64)
}

/// The time per message, from ever longer runs. It takes two in a row that last a sixth of
/// `length`, because one may only have been held up.
fn calibrate(length: Duration, mut nanos_at: impl FnMut(u64) -> f64) -> f64 {
    let (mut count, mut was_long) = (FEWEST, false);
    loop {
        // A clock too coarse to see the run must not make the next one endless.
        let nanos = nanos_at(count).max(0.01);
        let is_long = count >= count_for(length / 6, nanos);
        if is_long && was_long {
            return nanos;
        }
        was_long = is_long;
        count = count_for(length / 3, nanos).min(count * 8);
    }
}

/// A contender while its row runs.
struct Entrant<'a> {
    row: &'a Row,
    contender: &'a Contender,
    length: Duration,
    /// Every time per message so far. Their median sizes the next run, so that one lucky or
    /// unlucky calibration does not set the length of all rounds.
    paces: Vec<f64>,
    rounds: Vec<Figures>,
}

impl<'a> Entrant<'a> {
    fn new(row: &'a Row, contender: &'a Contender, options: &Options) -> Self {
        let length = options.length * if row.busy { BUSY_STRETCH } else { 1 };
        let mut entrant = Self { row, contender, length, paces: Vec::new(), rounds: Vec::new() };
        if row.count.is_none() {
            let pace = entrant.watched(|| calibrate(length, |count| entrant.run(count)[0]));
            entrant.paces.push(pace);
        }
        entrant
    }

    fn count(&self) -> u64 {
        match self.row.count {
            Some(count) => {
                (count as f64 * self.length.div_duration_f64(USUAL_LENGTH)).ceil() as u64
            }
            None => count_for(self.length, median(&self.paces)),
        }
    }

    fn run(&self, count: u64) -> Figures {
        let run = || (self.contender.run)(count);
        if !self.row.busy {
            return run();
        }
        // Far longer than a run should take, and shorter than the watchdog's minute.
        let limit = (self.length * 30).clamp(Duration::from_secs(3), Duration::from_secs(45));
        beside_computing_threads(limit, run)
    }

    fn run_round(&mut self) {
        let figures = self.watched(|| self.run(self.count()));
        assert_eq!(figures.len(), self.row.figures.len(), "figures of {}", self.contender.name);
        self.paces.push(figures[0]);
        self.rounds.push(figures);
    }

    fn finish(self) -> Record {
        let Contender { name, role, run } = self.contender;
        // Counting slows the allocator, so it has a run of its own.
        let weigh = || self.watched(|| heap::peak(|| drop(run(self.count()))));
        let peak_heap = self.row.weighed.then(weigh);
        Record { name: name.clone(), role: *role, rounds: self.rounds, peak_heap }
    }

    /// Runs `work` on a thread whose name tells the watchdog and a panic whom to blame.
    fn watched<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let name = format!("{} in {}", self.contender.name, self.row.name);
        thread::scope(|scope| {
            let runner = thread::Builder::new().name(name).spawn_scoped(scope, || {
                let _watchdog = watchdog();
                work()
            });
            runner.expect("a thread starts").join().expect("the run succeeds")
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;

    #[test]
    fn calibration_looks_past_the_fixed_cost_of_short_runs() {
        let nanos = calibrate(Duration::from_millis(60), |count| 10.0 + 1e5 / count as f64);
        assert!((10.0..10.2).contains(&nanos), "{nanos}");
    }

    #[test]
    fn calibration_looks_past_a_run_that_was_held_up() {
        let mut stall = Some(1e6);
        assert_eq!(calibrate(Duration::from_millis(60), |_| stall.take().unwrap_or(10.0)), 10.0);
    }

    #[test]
    fn calibration_takes_about_as_long_for_a_slow_contender() {
        let length = Duration::from_millis(60);
        for nanos in [10.0, 500.0, 25_000.0] {
            let mut spent = 0.0;
            calibrate(length, |count| {
                spent += nanos * count as f64;
                nanos
            });
            assert!(spent < length.as_nanos() as f64, "{spent} ns at {nanos} ns a message");
        }
    }

    #[test]
    fn slow_contenders_get_fewer_messages() {
        let counts = [10.0, 1e4, 1e9].map(|nanos| count_for(Duration::from_millis(60), nanos));
        assert_eq!(counts, [6_000_000, 6_000, FEWEST]);
    }

    #[test]
    fn contenders_interleave_in_rotating_order_and_keep_their_own_figures() {
        let log = Arc::new(Mutex::new(String::new()));
        let [a, b, c] = [("a", 1.0), ("b", 2.0), ("c", 3.0)].map(|(name, cost)| {
            let log = log.clone();
            Contender::peer(name, move |count| {
                log.lock().unwrap().push_str(name);
                vec![cost * count as f64]
            })
        });
        let row = Row { count: Some(10), ..Row::new("row", "", a, vec![b, c]) };
        let outcome =
            measure(row, &Options { rounds: 4, length: USUAL_LENGTH, ..Options::default() });
        assert_eq!(*log.lock().unwrap(), ["abc", "bca", "cab", "abc"].concat());
        assert_eq!(outcome.records[1].series(0), [20.0; 4]);
    }
}
